// Lists under load: a search, a count and a source, each beside what it is compared with.
import { median } from "../peers/report.js";
import { PAGE, comparable, range } from "../peers/shop.js";
import { Work } from "../peers/work.js";
import { GOODS } from "./orders.js";
import { atLeast, atMost, shown } from "./report.js";

const NEWEST = `first: ${PAGE}, orderBy: [{placedAt: DESC}]`;
const NODES = "nodes { id number status total placedAt orderer { firstName lastName } }";
const SEARCH = `query($words: String) { salesOrders(search: $words, ${NEWEST}) { totalCount ${NODES} } }`;
const RARE_WORDS = 1000;

/** The works on one portal that `server` serves. */
class Lists {
  constructor(portal, server) {
    Object.assign(this, { portal, server, orders: portal.orders });
  }

  #work(name, details) {
    return new Work({ name: `${name} of ${this.orders.orders}`, url: this.server.endpoint, ...details });
  }

  newest(field) {
    // SQLite keeps no zeros at the end of a source's number.
    const withCents = (order) => ({ ...order, total: Number(order.total).toFixed(2) });
    return this.#work(field, {
      users: this.portal.users.Representative,
      request: (contact) => this.portal.request(contact, `{ ${field}(${NEWEST}) { ${NODES} } }`),
      read: ({ data }) => comparable(data[field].nodes).map(withCents),
      expected: (contact) => this.orders.newestOfAccount(contact),
    });
  }

  /** Each of `searches` is `{ contact, words, matches }`. */
  #search(name, searches) {
    return this.#work(name, {
      users: searches,
      request: ({ contact, words }) => this.portal.request(contact, SEARCH, { words }),
      read: ({ data }) => [data.salesOrders.totalCount, comparable(data.salesOrders.nodes)],
      expected: ({ matches }) => [matches.length, matches.slice(0, PAGE).map((order) => this.orders.order(order))],
    });
  }

  searchForGoods() {
    const search = (contact) => {
      const words = GOODS[contact % GOODS.length];
      const matches = this.orders.ofAccount(contact).filter((order) => this.orders.goodsOf(order) === words);
      return { contact, words, matches };
    };
    return this.#search("search for goods", this.portal.users.Representative.map(search));
  }

  searchForAll() {
    const search = (contact) => ({ contact, words: "deliv contract", matches: this.orders.ofAccount(contact) });
    return this.#search("search for all", this.portal.users.Representative.map(search));
  }

  /** By agents, who see all orders. */
  rareWord() {
    const agents = this.portal.users.Agent;
    const search = (nth) => {
      const orderer = 1 + (nth * this.orders.contacts) / RARE_WORDS;
      const contact = agents[nth % agents.length];
      return { contact, words: this.orders.codeOf(orderer), matches: this.orders.ofContact(orderer) };
    };
    return this.#search("rare word", range(RARE_WORDS).map(search));
  }

  overlappingCount() {
    return this.#work("count", {
      users: this.portal.users.Overlapping,
      request: (contact) => this.portal.request(contact, "{ salesOrders { totalCount } }"),
      read: ({ data }) => data.salesOrders.totalCount,
      expected: (contact) => this.orders.ofAccount(contact).length,
      marker: '"totalCount":100',
    });
  }
}

const withLists = (portal, task) => portal.serving([], (server) => task(new Lists(portal, server)));

/** Checks the works, and lets them take turns. Gives the median sample of each. */
async function inTurns(works, { rounds, seconds }) {
  for (const work of works) {
    await work.check();
    await work.load(1);
  }
  const samples = works.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, work] of works.entries()) samples[index].push(await work.load(seconds));
  }
  return samples.map(median);
}

const share = (work, sample, plain, goal) =>
  atLeast(work, sample.rate / plain.rate, goal, { basis: `${shown(sample.rate)} and ${shown(plain.rate)} a second` });

async function growth(title, pick, { large, tenth, options }) {
  const both = (one, other) => inTurns([pick(one), pick(other)], options);
  const [many, few] = await withLists(large, (one) => withLists(tenth, (other) => both(one, other)));
  return [atMost(title, many.p50 / few.p50, 1.5, { unit: "×", basis: `${shown(many.p50, 1)} and ${shown(few.p50, 1)} ms` })];
}

export async function search({ large, options }) {
  const works = (lists) => [lists.newest("salesOrders"), lists.searchForGoods(), lists.searchForAll()];
  const [plain, some, all] = await withLists(large, (lists) => inTurns(works(lists), options));
  return [
    share("A customer's search with its count, of the plain list's rate", some, plain, 0.5),
    share("The same for two words that all their orders have", all, plain, 0.5),
  ];
}

export async function source({ large, options }) {
  const works = (lists) => [lists.newest("salesOrders"), lists.newest("purchases")];
  const [own, fromSource] = await withLists(large, (lists) => inTurns(works(lists), options));
  return [share("The list from a source, of the plain list's rate", fromSource, own, 0.85)];
}

export const rare = (setting) => growth("A rare word: latency with ten times the rows", (lists) => lists.rareWord(), setting);

export const count = (setting) =>
  growth("A count under five overlapping permissions: latency with ten times the rows", (lists) => lists.overlappingCount(), setting);
