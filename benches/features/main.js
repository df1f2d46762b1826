// Runs each part on each database, and prints one table. Run it by benches/portal.
import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { parseArgs } from "node:util";

import { Postgres, scratch } from "../peers/processes.js";
import { PostgresDatabase, SqliteDatabase } from "./databases.js";
import { count, rare, search, source } from "./lists.js";
import { live } from "./live.js";
import { Portal } from "./portal.js";
import { table } from "./report.js";
import { statements } from "./statements.js";
import { sums } from "./sums.js";
import { tables } from "./tables.js";
import { upload } from "./upload.js";

/** Each with the portals that it needs loaded. Those that write come after those that read. */
const PARTS = [
  [search, "large"],
  [rare, "large", "tenth"],
  [count, "large", "tenth"],
  [source, "large"],
  [sums, "large"],
  [live, "large"],
  [statements, "large"],
  [tables],
  [upload],
];

const { values: options } = parseArgs({
  options: {
    postgres: { type: "string" },
    records: { type: "string", default: "1000000" },
    only: { type: "string", default: "" },
    rounds: { type: "string", default: "3" },
    seconds: { type: "string", default: "2" },
    load: { type: "boolean", default: false },
  },
});
const records = Number(options.records);
assert(records > 0 && records % 100_000 === 0, "--records must be a multiple of 100000");
const only = new RegExp(options.only);
const postgres = new Postgres(options.postgres);
const databases = {
  PostgreSQL: (name) => new PostgresDatabase(postgres, name),
  SQLite: (name) => new SqliteDatabase(name),
};

mkdirSync(scratch(""), { recursive: true });
const figures = new Map();
for (const [kind, database] of Object.entries(databases)) {
  const setting = { database, options, large: new Portal(database, records), tenth: new Portal(database, records / 10) };
  const parts = PARTS.filter(([part]) => only.test(`${kind}: ${part.name}`));
  const needed = parts.flatMap(([, ...portals]) => portals);
  if (needed.includes("large")) await setting.large.load();
  if (needed.includes("tenth")) await setting.tenth.load(["Overlapping", "Agent"]);
  if (options.load || parts.length === 0) continue;
  figures.set(kind, []);
  for (const [part] of parts) {
    for (const figure of await part(setting)) {
      console.error(`${kind}: ${figure.work}: ${figure.shown}`);
      figures.get(kind).push(figure);
    }
  }
}
if (!options.load) console.log(table(figures));
process.exit();
