// The binary under test.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { promisify } from "node:util";

import { createDatabase, databaseKind } from "./database.js";
import { outputDir, temporaryDir } from "./paths.js";
import { freePort, startProcess } from "./processes.js";

/** Serves the site file, nothing, or the demo, on an empty database. The log ends up in target/e2e-logs. */
export async function startVarco({ site, isEmpty, port, smtpUrl, secrets, flags = [] }) {
  const binary = process.env.VARCO_BIN;
  assert.ok(binary, "VARCO_BIN is not set: run `scripts/test e2e`");

  const address = `127.0.0.1:${port ?? (await freePort())}`;
  const url = `http://${address}`;
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("VARCO_"));
  const env = { ...Object.fromEntries(inherited), ...secrets };
  const database = createDatabase();
  const storage = ["--data-dir", temporaryDir(), ...database.flags];
  const smtp = smtpUrl ? ["--smtp", smtpUrl] : [];

  const command = site ? ["serve", "--site", site] : [isEmpty ? "serve" : "demo"];
  const serve = () =>
    startProcess(binary, [...command, "--listen", address, ...storage, ...smtp, ...flags], {
      env,
      isReady: async () => (await fetch(`${url}/readyz`)).ok,
    });
  let server = await serve();

  return {
    url,

    output: () => server.output(),

    demoPassword: (username) => server.output().match(new RegExp(`^ +${username} +(\\S+)`, "m"))[1],

    async token(username) {
      const { stdout } = await promisify(execFile)(binary, ["token", username, ...storage], { env });
      return stdout.trim();
    },

    /** Returns the answer's data, and fails on any error in it. */
    async graphql(token, query, variables) {
      const response = await fetch(`${url}/graphql`, {
        method: "POST",
        headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
        body: JSON.stringify({ query, variables }),
      });
      const body = await response.text();
      assert.equal(response.status, 200, body);
      const { data, errors } = JSON.parse(body);
      assert.equal(errors, undefined, body);
      return data;
    },

    /** Returns what `meanwhile` does, which runs while the server is down. */
    async restart(meanwhile) {
      await server.stop();
      const result = await meanwhile();
      server = await serve();
      return result;
    },

    async stop() {
      await server.stop();
      const log = `${basename(process.argv[1], ".test.js")}-${databaseKind}.log`;
      writeFileSync(join(outputDir("e2e-logs"), log), server.output());
      database.drop();
    },
  };
}
