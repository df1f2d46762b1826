import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, it } from "node:test";

import { Deployment, PASSWORD } from "../support/deployment.js";
import { READ } from "../support/ledger.js";
import { freePort, waitFor } from "../support/processes.js";

let deployment;

before(async () => (deployment = await Deployment.create()));
after(() => deployment.stop());

it("the metrics count requests, latency, refusals, sign-ins, the pool and the outbox", async () => {
  const node = await deployment.start(["--smtp", `smtp://127.0.0.1:${await freePort()}`]);
  const atFirst = await node.metrics();
  await node.signIn("clerk", PASSWORD);
  await node.signIn("clerk", "a guess");
  await node.ask("no-such-token", READ);
  await node.ask(deployment.outsider, "{ users { totalCount } }");
  await node.must(null, 'mutation { requestPasswordReset(login: "clerk") }');
  for (const path of ["/nowhere", "/e/nowhere/graphql", "/auth/sign-in"]) await node.send(path);

  const failed = 'varco_outbox_attempts_total{kind="mail",outcome="failed"}';
  await waitFor("the mail to fail", async () => (await node.metrics())[failed]);
  const metrics = await node.metrics();
  const expected = {
    'varco_http_requests_total{route="graphql",status="2xx"}': 4,
    'varco_http_requests_total{route="graphql",status="4xx"}': 2,
    'varco_http_requests_total{route="auth",status="2xx"}': 1,
    'varco_http_requests_total{route="other",status="4xx"}': 1,
    'varco_http_request_duration_seconds_count{route="graphql"}': 6,
    'varco_refusals_total{code="UNAUTHENTICATED"}': 2,
    'varco_refusals_total{code="FORBIDDEN"}': 1,
    'varco_refusals_total{code="INTERNAL"}': 0,
    'varco_sign_ins_total{outcome="done"}': 1,
    'varco_sign_ins_total{outcome="refused"}': 1,
    'varco_outbox_jobs{kind="mail",state="waiting"}': 1,
    'varco_outbox_jobs{kind="mail",state="given_up"}': 0,
    'varco_outbox_jobs{kind="webhook",state="waiting"}': 0,
    'varco_database_max_connections{pool="main"}': deployment.databaseUrl ? 16 : 1,
    varco_http_requests_in_flight: 0,
  };
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, metrics[name]])), expected);
  assert.ok(metrics['varco_http_request_duration_seconds_sum{route="graphql"}'] > 0);
  assert.ok(metrics['varco_database_connections{pool="main",state="idle"}'] + metrics['varco_database_connections{pool="main",state="busy"}'] > 0);
  assert.deepEqual(Object.keys(metrics), Object.keys(atFirst), "a request has added a series");

  const text = (await node.send("/metrics")).body;
  const manual = readFileSync(join(import.meta.dirname, "../../../docs/monitoring.md"), "utf8");
  const names = (source, pattern) => [...new Set(Array.from(source.matchAll(pattern), ([, name]) => name))].sort();
  assert.deepEqual(names(manual, /`(varco_\w+)`/g), names(text, /# TYPE (\w+)/g));
  await node.stop();
});

it("the metrics are not public", async () => {
  const status = async (node, headers) => (await node.send("/metrics", { headers })).status;
  const local = await deployment.start();
  assert.deepEqual([await status(local), await status(local, { "x-forwarded-for": "192.0.2.1" })], [200, 403]);
  const published = await deployment.start(["--public-url", "https://portal.example.com"]);
  assert.equal(await status(published), 403);

  const guarded = await deployment.start(["--public-url", "https://portal.example.com", "--metrics-token", "the-token"]);
  const statuses = ["the-token", "the-toke", "", deployment.admin].map((token) => status(guarded, { authorization: `Bearer ${token}` }));
  assert.deepEqual(await Promise.all([...statuses, status(guarded)]), [200, 401, 401, 401, 401]);
});

it("the log is JSON, names slow queries, and holds no value or secret", async () => {
  const node = await deployment.start(["--log-format", "json", "--slow-query-ms", "0"]);
  const { value, headers } = await node.signIn("clerk", PASSWORD);
  await node.must(value.token, '{ entries(where: {note: {eq: "a private value"}}) { nodes { note } } }');
  await node.send("/auth/invitation?code=a-private-code");
  await node.stop();

  const lines = node.output().trim().split("\n").filter((line) => !line.startsWith("Varco is listening")).map((line) => JSON.parse(line));
  const answered = lines.find(({ message, span }) => message === "answered" && span.id === headers["x-request-id"]);
  assert.deepEqual([answered.level, answered.status, answered.span.path, typeof answered.elapsed_ms], ["INFO", 200, "/graphql", "number"]);
  const operation = lines.findLast(({ message }) => message === "slow GraphQL operation");
  assert.deepEqual([operation.query, operation.user], ["query { entries(where) { nodes { note } } }", "clerk"]);
  assert.ok(lines.some(({ target, sql, span }) => target === "varco::slow" && sql?.includes("_entry_") && span.id === operation.span.id));
  for (const secret of [PASSWORD, value.token, "private", deployment.env.VARCO_SECRET_KEY]) assert.ok(!node.output().includes(secret), secret);

  const quiet = await deployment.start(["--slow-query-ms", "600000"]);
  await quiet.must(deployment.clerk, READ);
  await quiet.stop();
  assert.doesNotMatch(quiet.output(), /slow/);

  const failure = await deployment.command(["token", "nobody", "--log-format", "json"]).catch(({ stderr }) => JSON.parse(stderr));
  assert.deepEqual([failure.level, failure.message], ["ERROR", "there is no user `nobody`"]);
});
