// One database on either server, as the benchmark itself reaches it.
import { existsSync, mkdirSync, rmSync } from "node:fs";

import { run, scratch } from "../peers/processes.js";

/** @typedef {PostgresDatabase | SqliteDatabase} Database */

export class PostgresDatabase {
  isPostgres = true;

  /**
   * @param {import("../peers/processes.js").Postgres} server
   * @param {string} name
   */
  constructor(server, name) {
    this.server = server;
    this.name = `varco_portal_${name}`;
    /** As `--source` takes it. */
    this.url = server.urlOf(this.name);
    /** Makes it Varco's own. */
    this.env = { VARCO_DATABASE: this.url, VARCO_DATA_DIR: scratch(`postgres-${name}`) };
  }

  exists() {
    return this.server.has(this.name);
  }

  async empty() {
    rmSync(this.env.VARCO_DATA_DIR, { recursive: true, force: true });
    await this.server.create(this.name);
  }

  /** Runs each statement. Gives a line for each row, with `|` between the cells. */
  sql(...statements) {
    return this.server.psql(this.name, ...statements.flatMap((statement) => ["-c", statement]));
  }
}

export class SqliteDatabase {
  isPostgres = false;

  /** @param {string} name */
  constructor(name) {
    this.env = { VARCO_DATA_DIR: scratch(`sqlite-${name}`) };
    this.file = `${this.env.VARCO_DATA_DIR}/varco.sqlite`;
    this.url = `sqlite:${this.file}`;
  }

  async exists() {
    return existsSync(this.file);
  }

  async empty() {
    rmSync(this.env.VARCO_DATA_DIR, { recursive: true, force: true });
    mkdirSync(this.env.VARCO_DATA_DIR, { recursive: true });
  }

  sql(...statements) {
    return run("sqlite3", ["-bail", this.file, ...statements]);
  }
}
