// The loaded portal on one kind of database. Its data and its users' tokens are kept between runs.
import { existsSync, readFileSync, writeFileSync } from "node:fs";

import { scratch } from "../peers/processes.js";
import { range } from "../peers/shop.js";
import { graphql, mapInTurn, send } from "../peers/work.js";
import { Deployment } from "./deployment.js";
import { Orders } from "./orders.js";
import { site } from "./site.js";

const PASSWORD = "only for the benchmark";
const PASSWORD_HASH = "$argon2id$v=19$m=19456,t=2,p=1$K1yNMcYLZwXWbmIWMGblaQ$t0Zm5Un8huGBUe+TdRpoAH2xCvLs8U5fmM3D5wWF63U";
const SIGN_IN = "mutation($input: SignInInput!) { signIn(input: $input) { token } }";
/** A kept token is used again only while it is far from expiring. */
const TOKEN_MILLISECONDS = 6 * 3_600_000;
const ORDERS_IN_AN_IMPORT = 100_000;

export class Portal extends Deployment {
  /** `steps` counts the steps of loading that are done. */
  #kept = { steps: 0, tokens: {} };

  /**
   * @param {(name: string) => import("./databases.js").Database} database
   * @param {number} records
   */
  constructor(database, records) {
    const source = database(`source_${records}`);
    super(database(`${records}`), source);
    this.source = source;
    this.orders = new Orders(records);
    this.file = scratch(`${source.isPostgres ? "postgres" : "sqlite"}-${records}.json`);
    /** By role, the numbers of the contacts who have a user. Each is of another account. */
    this.users = {
      Representative: this.orders.colleagues(0),
      Overlapping: this.orders.colleagues(1).slice(0, 100),
      Agent: this.orders.colleagues(2).slice(0, 20),
    };
  }

  /** Goes on from where the last run stopped, and signs in the users who have these roles. */
  async load(roles = Object.keys(this.users)) {
    const isKept = existsSync(this.file) && (await this.database.exists());
    if (isKept) this.#kept = JSON.parse(readFileSync(this.file, "utf8"));
    const steps = this.#steps();
    for (const step of steps.slice(this.#kept.steps)) {
      console.error(`loading ${this.orders.orders} orders: step ${this.#kept.steps + 1} of ${steps.length}`);
      await step();
      this.#kept.steps += 1;
      this.#keep();
    }
    const lackToken = roles.flatMap((role) => this.users[role]).filter((user) => !(this.#kept.tokens[user]?.until > Date.now()));
    if (lackToken.length === 0) return;
    console.error(`signing in ${lackToken.length} users`);
    await this.serving([], (server) => mapInTurn(lackToken, (contact) => this.#signIn(server, contact)));
  }

  #steps() {
    const { orders, database, source } = this;
    const contact = (c) => `c${c},First${c},Last${c},a${orders.accountOf(c)}`;
    const users = Object.entries(this.users).flatMap(([role, contacts]) =>
      contacts.map((c) => `c${c},"${PASSWORD_HASH}",c${c},${role}`),
    );
    const order = (o) => {
      const { number, status, total, placedAt } = orders.order(o);
      const links = `a${orders.accountOf(o)},c${orders.ordererOf(o)}`;
      return `o${o},${number},"${orders.subjectOf(o)}",${status},${total},${placedAt},${links}`;
    };
    const importOrders = (nth) => () => {
      const before = nth * ORDERS_IN_AN_IMPORT;
      const lines = range(Math.min(ORDERS_IN_AN_IMPORT, orders.orders - before), before + 1).map(order);
      return this.import("SalesOrder", "key,number,subject,status,total,placedAt,customer,orderer", lines);
    };
    return [
      () => source.empty().then(() => source.sql(...orders.plainTables(source.isPostgres))),
      () => database.empty().then(() => this.apply(site(false))),
      () => this.import("Account", "key,name", range(orders.accounts, 1).map((a) => `a${a},Account ${a}`)),
      () => this.import("Contact", "key,firstName,lastName,account", range(orders.contacts, 1).map(contact)),
      () => this.import("User", "username,passwordHash,contact,roles", users),
      ...range(Math.ceil(orders.orders / ORDERS_IN_AN_IMPORT)).map(importOrders),
      () => this.apply(site(true)),
      () => database.isPostgres && database.sql("VACUUM ANALYZE"),
    ];
  }

  #keep() {
    writeFileSync(this.file, JSON.stringify(this.#kept));
  }

  async #signIn(server, contact) {
    const request = graphql(undefined, SIGN_IN, { input: { login: `c${contact}`, password: PASSWORD } });
    const { token } = (await send(server.endpoint, request)).data.signIn;
    this.#kept.tokens[contact] = { token, until: Date.now() + TOKEN_MILLISECONDS };
    this.#keep();
  }

  /** Of that contact's user. */
  token(contact) {
    return this.#kept.tokens[contact].token;
  }

  request(contact, query, variables) {
    return graphql(this.token(contact), query, variables);
  }

  async ask(server, contact, query, variables) {
    return (await send(server.endpoint, this.request(contact, query, variables))).data;
  }
}
