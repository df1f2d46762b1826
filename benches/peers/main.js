// Checks every answer, then measures all works in turn, round after round. Run it by benches/compare.
import { mkdirSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";

import { betterAuth, handWritten, postgraphile } from "./peers.js";
import { Postgres, run, scratch } from "./processes.js";
import { chart, median, tables } from "./report.js";
import { Shop } from "./shop.js";
import { Varco } from "./varco.js";

const { values: options } = parseArgs({
  options: {
    postgres: { type: "string" },
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "3" },
    only: { type: "string", default: "" },
  },
});
const [postgres, only] = [new Postgres(options.postgres), new RegExp(options.only)];
const [large, small] = [new Shop(1_000_000), new Shop(100_000)];
/** Lists of samples, by the name of the work or of the figure. */
const samples = {};
const note = (name, sample) => (samples[name] ??= []).push(sample);
const wanted = (works) => works.filter((work) => only.test(work.name));

async function prepare(varco) {
  await varco.loadOnce();
  await varco.start();
  await varco.checkRefusals();
  for (const work of wanted(varco.works())) await work.check().finally(() => varco.keepTokens());
  // Afresh, so that the sign-ins above do not count towards its memory.
  for (let round = 0; round < options.rounds; round++) {
    await varco.server.stop();
    await varco.start();
    note(`${varco.name}: start`, varco.server.startMilliseconds);
    await varco.ask("c1", "{ me { id } }");
    note(`${varco.name}: idle`, varco.server.megabytes("VmRSS"));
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
for (const [name, peer] of [["PostGraphile", postgraphile], ["better-auth", betterAuth], ["Hand-written", handWritten]]) {
  if (!["list", "one", "me"].some((work) => only.test(`${name}: ${work}`))) continue;
  for (const work of wanted(await peer(large, postgres))) works.push(await work.check().then(() => work));
}
for (const varco of [
  new Varco("Varco", large, postgres),
  new Varco("Varco, a tenth", small, postgres),
  new Varco("Varco on SQLite", large),
]) {
  if (wanted([...varco.works(), varco.signIns()]).length === 0) continue;
  works.push(...(await prepare(varco)));
  varcos.push(varco);
}

const contenders = await warmUp(works);
for (let round = 1; round <= options.rounds; round++) {
  console.error(`round ${round}`);
  for (const work of contenders) {
    // Node.js is slow again after a rest.
    if (work.runsOnNode) await work.load(options.seconds);
    note(work.name, await work.load(options.seconds));
  }
}
for (const varco of varcos) {
  if (varco.shop === large) await measureSignIns(varco);
  note(`${varco.name}: peak`, varco.server.megabytes("VmHWM"));
}

writeFileSync(scratch("samples.json"), JSON.stringify(samples, null, 1));
const figures = new Map(Object.entries(samples).map(([name, all]) => [name, median(all)]));
writeFileSync(scratch("performance.svg"), chart(figures));
console.log(tables(figures));
process.exit();
