// Checks every answer, then measures all works in turn, round after round. Run it by benches/compare.
import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";

import { betterAuth, handWritten, postgraphile } from "./peers.js";
import { pgbench } from "./pgbench.js";
import { postgrest } from "./postgrest.js";
import { Postgres, run, scratch } from "./processes.js";
import { chart, median, tables } from "./report.js";
import { RoleChanges } from "./role-changes.js";
import { Shop } from "./shop.js";
import { Varco } from "./varco.js";

const { values: options } = parseArgs({
  options: {
    postgres: { type: "string" },
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "3" },
    orders: { type: "string", default: "1000000" },
    only: { type: "string", default: "" },
  },
});
const [postgres, only] = [new Postgres(options.postgres), new RegExp(options.only)];
const orders = Number(options.orders);
assert(orders > 0 && orders % 10_000 === 0, "--orders must be a multiple of 10000");
const [large, small] = [new Shop(orders), new Shop(orders / 10)];
/** Lists of samples, by the name of the work or of the figure. */
const samples = {};
const note = (name, sample) => (samples[name] ??= []).push(sample);
const wanted = (works) => works.filter((work) => only.test(work.name));

/** `others()` gives the works that need this Varco running, besides its reads. */
async function prepare(varco, others) {
  await varco.loadOnce();
  await varco.start();
  await varco.checkRefusals();
  for (const work of wanted([...varco.works(), ...others()])) await work.check().finally(() => varco.keepTokens());
  // Afresh, so that the sign-ins above do not count towards its memory.
  for (let round = 0; round < options.rounds; round++) {
    await varco.server.stop();
    await varco.start();
    note(`${varco.name}: start`, varco.server.startMilliseconds);
    await varco.ask("c1", "{ me { id } }");
    note(`${varco.name}: idle`, varco.server.megabytes("VmRSS"));
    note(`${varco.name}: idle, its own`, varco.server.megabytes("RssAnon"));
  }
  return wanted(varco.works());
}

/** Of the set-ups of one peer for one work, only the fastest goes on to the rounds. */
async function warmUp(works) {
  const best = new Map();
  for (const work of works) {
    // Node.js takes some seconds to compile what it runs most.
    await work.load(work.runsOnNode ? 10 : 2);
    const [kind, setUp] = work.name.split(" (");
    const rate = setUp ? (await work.load(options.seconds)).rate : 0;
    if (setUp) console.error(`${work.name}: ${rate.toFixed()}/s`);
    if (!(best.get(kind)?.rate > rate)) best.set(kind, { work, rate });
  }
  return [...best.values()].map(({ work }) => work);
}

async function measure(works) {
  const contenders = await warmUp(works);
  for (let round = 1; round <= options.rounds && contenders.length > 0; round++) {
    console.error(`round ${round}`);
    for (const work of contenders) {
      // Node.js is slow again after a rest.
      if (work.runsOnNode) await work.load(options.seconds);
      note(work.name, await work.load(options.seconds));
    }
  }
}

async function measureRoleChanges(varco, changes) {
  if (!only.test(changes.name)) return;
  const [list] = varco.works();
  for (let round = 0; round < options.rounds; round++) {
    // The last round's changes have emptied the cache of callers.
    await list.load(1);
    note(`${varco.name}: list while quiet`, await list.load(options.seconds));
    const reading = list.load(options.seconds);
    const [reads, rate] = await Promise.all([reading, changes.during(reading)]);
    note(`${varco.name}: list during role changes`, reads);
    note(changes.name, { rate });
  }
}

async function measureSignIns(varco) {
  const [signIns, [list]] = [varco.signIns(), varco.works()];
  if (!only.test(signIns.name)) return;
  await Promise.all([signIns.check(), list.check()]);
  for (let round = 0; round < options.rounds; round++) {
    note("Argon2", Number(await run(process.env.BASELINE_BIN, ["argon2", options.seconds])));
    note(signIns.name, await signIns.load(options.seconds));
    const [, reads] = await Promise.all([signIns, list].map((work) => work.load(options.seconds)));
    note(`${varco.name}: list during sign-ins`, reads);
  }
}

mkdirSync(scratch(""), { recursive: true });
const [works, varcos] = [[], []];
for (const [name, peer, kinds] of [
  ["PostGraphile", postgraphile, ["list", "one"]],
  ["PostgREST", postgrest, ["list", "one", "update"]],
  ["better-auth", betterAuth, ["me"]],
  ["Hand-written", handWritten, ["list"]],
]) {
  if (!kinds.some((kind) => only.test(`${name}: ${kind}`))) continue;
  for (const work of wanted(await peer(large, postgres, note))) works.push(await work.check().then(() => work));
}
const onPostgres = new Varco("Varco", large, postgres);
const [replays, roleChanges] = [pgbench(onPostgres), new RoleChanges(onPostgres)];
for (const varco of [onPostgres, new Varco("Varco, a tenth", small, postgres), new Varco("Varco on SQLite", large)]) {
  const others = () => (varco === onPostgres ? [varco.updates(), roleChanges, ...replays] : []);
  if (wanted([...varco.works(), varco.signIns(), ...others()]).length === 0) continue;
  works.push(...(await prepare(varco, others)));
  varcos.push(varco);
}
works.push(...wanted([onPostgres.updates(), ...replays]));

// Updates come after the reads, as they leave PostgreSQL rows to vacuum.
const isUpdate = (work) => work.name.includes(": update");
await measure(works.filter((work) => !isUpdate(work)));
await measureRoleChanges(onPostgres, roleChanges);
await measure(works.filter(isUpdate));
for (const varco of varcos) {
  if (varco.shop === large) await measureSignIns(varco);
  note(`${varco.name}: peak`, varco.server.megabytes("VmHWM"));
}

writeFileSync(scratch("samples.json"), JSON.stringify(samples, null, 1));
const figures = new Map(Object.entries(samples).map(([name, all]) => [name, median(all)]));
writeFileSync(scratch("performance.svg"), chart(figures));
console.log(tables(figures));
process.exit();
