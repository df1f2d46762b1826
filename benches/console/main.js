// Times the console's pages, previews and who reaches a record, and fails if a median is over its goal.
import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";

import { Postgres } from "../peers/processes.js";
import { applySite, loading } from "./data.js";
import { Deployment } from "./deployment.js";
import { Helpdesk } from "./helpdesk.js";
import { allWorks } from "./works.js";

const USAGE = `Usage: node benches/console/main.js BINARY [OPTIONS]

  --postgres URL   Measure on this PostgreSQL server too, in a database that it makes and keeps. Needs psql.
  --no-sqlite      Measure only there.
  --users N        A multiple of 10000; 100000 by default. There are ten tickets for each.
  --requests N     How often each work is timed; 5 by default.
  --only PATTERN   Only the works whose names match.
  --folder PATH    Where the data are kept between runs; target/bench by default.`;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    postgres: { type: "string" },
    "no-sqlite": { type: "boolean" },
    users: { type: "string", default: "100000" },
    requests: { type: "string", default: "5" },
    only: { type: "string", default: "" },
    folder: { type: "string", default: resolve(import.meta.dirname, "../../target/bench") },
    help: { type: "boolean" },
  },
});
const users = Number(options.users);
if (options.help || positionals.length !== 1 || !(users > 0 && users % 10_000 === 0 && Number(options.requests) > 0)) {
  console.error(USAGE);
  process.exit(2);
}
for (const name of Object.keys(process.env).filter((name) => name.startsWith("VARCO_"))) delete process.env[name];
process.env.BENCH_DIR = resolve(options.folder);
mkdirSync(process.env.BENCH_DIR, { recursive: true });

/**
 * Checks the first answer, which is not timed. NaN if it is wrong.
 * @param {import("./works.js").Work} work
 */
async function medianMilliseconds(work) {
  try {
    work.check(await work.run());
  } catch (cause) {
    console.error(`${work.name}: ${cause.message}`);
    return NaN;
  }
  const times = [];
  while (times.length < Number(options.requests)) {
    const started = performance.now();
    await work.run();
    times.push(performance.now() - started);
  }
  return Math.round(times.sort((one, other) => one - other)[Math.floor(times.length / 2)]);
}

const helpdesk = new Helpdesk(users);
const binary = resolve(positionals[0]);
const deployments = [];
if (options.postgres) deployments.push(new Deployment(binary, users, new Postgres(options.postgres)));
if (!options["no-sqlite"]) deployments.push(new Deployment(binary, users));

/** By the name of the work. @type {Map<string, {goal?: number, medians: number[]}>} */
const rows = new Map();
for (const varco of deployments) {
  await varco.prepare(loading(varco, helpdesk));
  // Kept data may be from another version of the example.
  await applySite(varco);
  for (const work of await allWorks(varco, helpdesk)) {
    if (!new RegExp(options.only).test(work.name)) continue;
    if (!rows.has(work.name)) rows.set(work.name, { goal: work.goal, medians: [] });
    const median = await medianMilliseconds(work);
    console.error(`${varco.name}: ${median} ms: ${work.name}`);
    rows.get(work.name).medians.push(median);
  }
  await varco.stop();
}

const isMissed = ({ goal, medians }) => !(Math.max(...medians) <= (goal ?? Infinity));
const line = (cells) => console.log(`| ${cells.join(" | ")} |`);
const headings = ["Work", ...deployments.map(({ name }) => `${name}, ms`), "Goal"];
line(headings);
line(headings.map(() => "---"));
for (const [name, row] of rows) {
  const medians = row.medians.map((median) => (Number.isNaN(median) ? "a wrong answer" : median));
  line([name, ...medians, row.goal ? `${row.goal}, ${isMissed(row) ? "missed" : "met"}` : ""]);
}
process.exitCode = [...rows.values()].some(isMissed) ? 1 : 0;
