import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";

const serverUrl = process.env.VARCO_TEST_DATABASE;

export const databaseKind = serverUrl ? "postgres" : "sqlite";

function execute(statement) {
  execFileSync("psql", ["--no-psqlrc", "--quiet", "--command", statement, "--dbname", serverUrl]);
}

/** An empty database: the flags that select it, and a function that drops it. */
export function createDatabase() {
  if (!serverUrl) return { flags: [], drop() {} };

  const name = `e2e_${randomBytes(8).toString("hex")}`;
  execute(`CREATE DATABASE ${name}`);
  const url = new URL(serverUrl);
  url.pathname = name;
  return {
    flags: ["--database", url.href],
    drop: () => execute(`DROP DATABASE ${name} WITH (FORCE)`),
  };
}
