// Varco on one database, with its defaults.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";

import { run, scratch, serve } from "../peers/processes.js";
import { graphql, send } from "../peers/work.js";

export class Deployment {
  /** @type {Record<string, string>} */
  #tokens = {};
  /** The others that Varco has set, to which its forms are bound. @type {Map<string, string>} */
  #cookies = new Map();

  /**
   * @param {string} binary
   * @param {number} users
   * @param {import("../peers/processes.js").Postgres} [postgres] Without it, on SQLite.
   */
  constructor(binary, users, postgres) {
    this.binary = binary;
    this.postgres = postgres;
    this.name = postgres ? "PostgreSQL" : "SQLite";
    this.database = `varco_console_${users}`;
    this.folder = scratch(`console-${this.name.toLowerCase()}-${users}`);
    this.env = { VARCO_DATA_DIR: this.folder, VARCO_DATABASE: postgres?.urlOf(this.database) ?? "" };
  }

  /** Does each step that no earlier run has done. @param {[string, () => Promise<unknown>][]} steps */
  async prepare(steps) {
    const file = `${this.folder}/loaded.json`;
    if (!existsSync(file) || (this.postgres && !(await this.postgres.has(this.database)))) {
      rmSync(this.folder, { recursive: true, force: true });
      mkdirSync(this.folder, { recursive: true });
      await this.postgres?.create(this.database);
      writeFileSync(file, "[]");
    }
    const done = JSON.parse(readFileSync(file, "utf8"));
    for (const [name, step] of steps.filter(([name]) => !done.includes(name))) {
      console.error(`${this.name}: loading ${name}`);
      await step();
      done.push(name);
      writeFileSync(file, JSON.stringify(done));
    }
  }

  /** Runs a command whose last argument is a file. @type {(args: string[], name: string, text: string) => Promise<void>} */
  async runWithFile(args, name, text) {
    const file = `${this.folder}/${name}`;
    writeFileSync(file, text);
    await run(this.binary, [...args, file], this.env);
    rmSync(file);
  }

  async url() {
    const command = (port) => [this.binary, "serve", "--listen", `127.0.0.1:${port}`];
    this.server ??= serve(`console-${this.name.toLowerCase()}`, command, { env: this.env, readyPath: "/readyz" });
    return (await this.server).url;
  }

  async stop() {
    await (await this.server)?.stop();
    this.server = undefined;
  }

  /** @param {string} username */
  async token(username) {
    return (this.#tokens[username] ??= await run(this.binary, ["token", username], this.env));
  }

  /** Gives the value of the only root field. @type {(username: string | null, query: string, variables?: object) => Promise<any>} */
  async ask(username, query, variables) {
    const token = username === null ? undefined : await this.token(username);
    const { data } = await send(`${await this.url()}/graphql`, graphql(token, query, variables));
    return Object.values(data)[0];
  }

  /** @type {(field: string, key: string) => Promise<string>} */
  async idOf(field, key) {
    return (await this.ask("admin", `query($key: String) { ${field}(key: $key) { id } }`, { key })).id;
  }

  /** Gives the HTML. With `form`, it is posted. @type {(username: string, path: string, form?: URLSearchParams) => Promise<string>} */
  async page(username, path, form) {
    const url = await this.url();
    const cookie = [`varco_session=${await this.token(username)}`, ...this.#cookies.values()].join("; ");
    const headers = { cookie, origin: url };
    const response = await fetch(url + path, { method: form ? "POST" : "GET", headers, body: form, redirect: "manual" });
    for (const set of response.headers.getSetCookie()) this.#cookies.set(set.split("=")[0], set.split(";")[0]);
    const html = await response.text();
    assert.equal(response.status, 200, `${path} answered ${response.status}`);
    return html;
  }
}
