// Varco's commands and server on one database, with their defaults.
import { writeFileSync } from "node:fs";

import { run, scratch, serve } from "../peers/processes.js";

export class Deployment {
  /**
   * @param {import("./databases.js").Database} database
   * @param {import("./databases.js").Database} [source] The site knows it as `store`.
   */
  constructor(database, source) {
    this.database = database;
    this.env = { ...database.env, ...(source && { VARCO_SOURCE: `store=${source.url}` }) };
  }

  /** Gives what the command prints. */
  command(...args) {
    return run(process.env.VARCO_BIN, args, this.env);
  }

  apply(site) {
    writeFileSync(scratch("site.json"), JSON.stringify(site));
    return this.command("apply", scratch("site.json"));
  }

  /** Imports the lines of a CSV file. */
  import(type, header, lines) {
    writeFileSync(scratch("import.csv"), `${header}\n${lines.join("\n")}\n`);
    return this.command("import", type, scratch("import.csv"));
  }

  /** Runs `task(server)` beside a server of its own. */
  async serving(flags, task) {
    const command = (port) => [process.env.VARCO_BIN, "serve", "--listen", `127.0.0.1:${port}`, ...flags];
    const server = await serve("varco", command, { env: this.env, readyPath: "/readyz" });
    try {
      return await task({ ...server, endpoint: `${server.url}/graphql` });
    } finally {
      await server.stop();
    }
  }
}
