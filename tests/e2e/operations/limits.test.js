// Each limit at its default, in a process that the system would stop if it took too much memory.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, it } from "node:test";

import { times } from "../support/client.js";
import { Deployment, PASSWORD } from "../support/deployment.js";
import { Ledger, READ } from "../support/ledger.js";
import { temporaryDir } from "../support/paths.js";
import { Visitor } from "../support/visitor.js";

/** The cap counts what is reserved too, such as 16 MiB of stack for each thread. */
const CAP_BYTES = 768 << 20;
const MOST_RESIDENT_BYTES = 384 << 20;

let deployment, node;

before(async () => {
  deployment = await Deployment.create();
  const file = join(temporaryDir(), "entries.csv");
  writeFileSync(file, `key,parent\n${list(999, (n) => `child${n},opening\n`)}`);
  await deployment.command(["import", "Entry", file]);
  node = await deployment.start([], { under: ["prlimit", `--data=${CAP_BYTES}`], env: { TOKIO_WORKER_THREADS: "2" } });
});
after(() => deployment.stop());

const list = (count, item) => Array.from({ length: count }, (_, n) => item(n)).join("");
const nested = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);
const ask = (query, variables) => node.ask(deployment.admin, query, variables);

function assertPasses({ code, message, body }, limit) {
  assert.equal(code, "TOO_COMPLEX", body.slice(0, 300));
  assert.ok(message.includes(limit), message);
}

const tokens = (count) => `{ entries(where: {key: {in: [${'"k" '.repeat(count - 20)}]}}) { totalCount } }`;
const nesting = (depth) => `{ entries(where: ${nested("{not: ", "{}", "}", depth - 2)}) { totalCount } }`;
const levels = (depth) => `{ entry(key: "opening") { ${nested("parent {", "key", "}", depth - 2)} } }`;
const fields = (count) => `{ ${"__typename ".repeat(count)} }`;
const doubling = `{ ...F0 } ${list(40, (n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`)} fragment F40 on Query { __typename }`;
const estimate = (inner) =>
  `{ entries(first: 1000, where: {key: {eq: "child0"}}) { nodes { children(first: ${inner}) { nodes { key } } } } }`;
const siblings = (count) =>
  `{ entries(first: ${count}, where: {key: {startsWith: "child"}}) { nodes { parent { children(first: 498) { nodes { key } } } } } }`;

// What just fits, what just does not, and what is far beyond.
for (const [limit, within, past, far] of [
  ["15000 tokens", tokens(15_000), tokens(15_001), tokens(150_000)],
  ["64 levels of nesting", nesting(64), nesting(65), `{ entries(where: ${"[".repeat(900_000)}`],
  ["20 levels of fields", levels(20), levels(21), levels(60)],
  ["5000 fields", fields(5000), fields(5001), doubling],
  [
    "500000 records by estimate",
    estimate(500),
    estimate(501),
    `{ entries { nodes { ${nested("children(first: 1000) { nodes {", "id", "} }", 8)} } } }`,
  ],
  ["50000 records in one answer", siblings(100), siblings(101), siblings(999)],
]) {
  it(limit, async () => {
    await node.must(deployment.admin, within);
    assertPasses(await ask(past), limit);
    for (const answer of await times(4, () => ask(far))) {
      assert.equal(answer.code, "TOO_COMPLEX", answer.body.slice(0, 300));
    }
  });
}

it("1048576 bytes in a request body, whatever length it states", async () => {
  const send = (bytes, headers) =>
    node.ask(deployment.admin, "", {}, { body: '{"query": "{ __typename }"}'.padEnd(bytes), headers, agent: false });
  assert.equal((await send(1 << 20)).value, "Query");
  for (const headers of [{}, { "transfer-encoding": "chunked" }]) {
    const answer = await send((1 << 20) + 1, headers);
    assertPasses(answer, "1048576 bytes");
    assert.equal(answer.status, 413);
  }
  // The server reads on, or it would hang up before the client has read why.
  const large = await times(8, () => send(16 << 20, { "transfer-encoding": "chunked" }));
  assert.deepEqual(large.map(({ status }) => status), Array(8).fill(413));
});

it("5 failed sign-ins for a user from an address, and 50 from an address", async () => {
  for (let n = 0; n < 5; n++)
    assert.equal((await node.signIn("clerk", "a guess", "192.0.2.1")).code, "UNAUTHENTICATED");
  assert.equal((await node.signIn("clerk", PASSWORD, "192.0.2.1")).code, "RATE_LIMITED");
  const visitor = new Visitor(node.url);
  const typed = { login: "clerk", password: PASSWORD };
  const page = await visitor.submit(await visitor.open("/auth/sign-in"), typed, {
    headers: { "x-forwarded-for": "192.0.2.1" },
  });
  assert.deepEqual([page.status, page.headers.get("retry-after")], [429, "60"]);

  const answers = await times(49, (n) => node.signIn(`stranger${n}`, "a guess", "192.0.2.2"));
  assert.deepEqual([...new Set(answers.map(({ code }) => code))], ["UNAUTHENTICATED"]);
  assert.ok((await node.signIn("clerk", PASSWORD, "192.0.2.2")).value.token);
  assert.equal((await node.signIn("stranger", "a guess", "192.0.2.2")).code, "UNAUTHENTICATED");
  assert.equal((await node.signIn("clerk", PASSWORD, "192.0.2.2")).code, "RATE_LIMITED");
});

it("10 seconds for one statement", async () => {
  const catalogue = deployment.databaseUrl
    ? "SELECT tablename AS name FROM pg_tables"
    : "SELECT name FROM sqlite_master WHERE type = 'table'";
  const [table] = (await deployment.sql(catalogue)).filter((name) => name.includes("_entry_"));
  const endless =
    "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 2000000000) SELECT count(*) FROM c";
  const stall = deployment.databaseUrl ? "SELECT count(*) FROM pg_sleep(600)" : endless;
  await deployment.sql(`ALTER TABLE ${table} RENAME TO kept`);
  await deployment.sql(`CREATE VIEW ${table} AS SELECT * FROM kept WHERE (${stall}) > 0`);
  assertPasses(await ask(READ), "time limit for one database statement");
  await deployment.sql(`DROP VIEW ${table}`);
  await deployment.sql(`ALTER TABLE kept RENAME TO ${table}`);
});

it("no cache grows with what clients send", async () => {
  const entries = async (cache) => (await node.metrics())[`varco_cache_entries{cache="${cache}"}`];
  const before = [await entries("callers"), await entries("environments")];
  for (let n = 0; n < 200; n++) {
    await node.must(deployment.admin, `{ __typename } # ${n} ${"c".repeat(20_000)}`);
    assert.equal((await node.ask(`unknown${n}`, READ)).status, 401);
    assert.equal((await node.send(`/e/unknown${n}/graphql`)).status, 404);
  }
  assert.ok((await entries("queries")) < 100);
  assert.deepEqual([await entries("callers"), await entries("environments")], before);

  for (const name of ["One", "Two"])
    await node.must(deployment.admin, `mutation { createRole(name: "${name}", input: {}) { name } }`);
  await node.must(deployment.admin, READ);
  assert.equal(await entries("schemas"), 1);
});

it("after all that, the same process works, and never came near its cap", async (test) => {
  const ledger = new Ledger(deployment);
  for (let turn = 0; turn < 7; turn++) assert.ok(await ledger.step(node));
  await ledger.verify(node);
  assert.match(readFileSync(`/proc/${node.pid}/limits`, "utf8"), new RegExp(`data size +${CAP_BYTES}`));
  const peak = readFileSync(`/proc/${node.pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/)[1] * 1024;
  test.diagnostic(`at most ${peak >> 20} MiB resident`);
  assert.ok(peak < MOST_RESIDENT_BYTES);
});
