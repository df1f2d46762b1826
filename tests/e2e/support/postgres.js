// A PostgreSQL server of one test's own, to stop and start; and PgBouncer.
import { execFile } from "node:child_process";
import { chmodSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

import { temporaryDir } from "./paths.js";
import { freePort, startProcess } from "./processes.js";

const run = promisify(execFile);

async function shell(script, ...args) {
  const prelude = "for part in common install postgres; do source scripts/lib/$part.sh; done; find_postgres";
  const cwd = resolve(import.meta.dirname, "../../..");
  return (await run("bash", ["-c", `${prelude}; ${script}`, "bash", ...args], { cwd })).stdout.trim();
}

export async function startPostgres() {
  const [dir, url] = (await shell('start_postgres && echo "$postgres_dir $postgres_url"')).split(" ");
  const control = (...args) => shell('postgres_dir=$1; as_postgres_owner pg_ctl "${@:2}" --pgdata=data --wait --silent', dir, ...args);
  return {
    url,
    execute: (statement) => run("psql", ["--no-psqlrc", "--quiet", "--command", statement, url]),
    /** `immediate` is a crash: the next start replays the log. */
    stop: (mode) => control("stop", `--mode=${mode}`),
    start: () => control("start", "--log=server.log"),
    remove: () => shell("postgres_dir=$1; stop_postgres", dir),
  };
}

/** Set up as docs/deployment.md says. Gives the URL of the same database through it. */
export async function startPgBouncer(databaseUrl) {
  const [dir, server, url] = [temporaryDir(), new URL(databaseUrl), new URL(databaseUrl)];
  url.port = await freePort();
  chmodSync(dir, 0o755);
  writeFileSync(join(dir, "users.txt"), `"${server.username}" "${server.password}"\n`);
  const settings = `[databases]
* = host=127.0.0.1 port=${server.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${url.port}
unix_socket_dir =
auth_type = trust
auth_file = ${join(dir, "users.txt")}
pool_mode = session
default_pool_size = 60
ignore_startup_parameters = extra_float_digits, options
`;
  writeFileSync(join(dir, "pgbouncer.ini"), settings);
  // It refuses to run as root.
  const user = process.getuid() === 0 ? ["--user", "nobody"] : [];
  const { kill } = await startProcess("pgbouncer", [...user, join(dir, "pgbouncer.ini")], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    isReady: () => run("psql", ["--no-psqlrc", "--command", "SELECT 1", url.href]),
  });
  return { url: url.href, stop: kill };
}
