// Clients that are slow, that leave, or that are too many.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { it } from "node:test";

import { times } from "../support/client.js";
import { databaseKind } from "../support/database.js";
import { deploy, ledgerSite } from "../support/deployment.js";
import { Ledger, READ } from "../support/ledger.js";
import { waitFor } from "../support/processes.js";
import { CLIENT, startStandIn } from "../support/stand-in.js";

const ONCE = { skip: databaseKind !== "sqlite" && "the database plays no part" };

/** A raw connection that has sent `text`. `ended` gives all that it was told. */
async function dial(test, node, text) {
  const socket = connect(node.port, "127.0.0.1").on("error", () => {});
  test.after(() => socket.destroy());
  await once(socket, "connect");
  socket.write(text);
  let received = "";
  socket.on("data", (piece) => (received += piece));
  return Object.assign(socket, { ended: new Promise((resolve) => socket.on("close", () => resolve(received))) });
}

const head = (token, length) =>
  `POST /graphql HTTP/1.1\r\nhost: varco\r\nauthorization: Bearer ${token}\r\ncontent-type: application/json\r\ncontent-length: ${length}\r\n\r\n`;

function assertShed({ status, code, message, headers }, limit) {
  assert.deepEqual([status, code, headers["retry-after"]], [503, "UNAVAILABLE", "1"]);
  assert.match(message, limit);
}

const gauge = (node, name, value) =>
  waitFor(`${name} to be ${value}`, async () => (await node.metrics())[name] === value);

it("slow connections are dropped, and what they had begun to send is not run", ONCE, async (test) => {
  const site = ledgerSite();
  site.seed.records.Entry.push({ key: "long", note: "n".repeat(100_000) });
  const deployment = await deploy(test, { site });
  const node = await deployment.start(["--max-client-wait-ms", "3000"]);
  const write = JSON.stringify({ query: 'mutation { createEntry(input: {key: "unfinished"}) { id } }' });
  // Far more than the sockets' buffers hold.
  const large = JSON.stringify({
    query: `{ entry(key: "long") { ${Array.from({ length: 300 }, (_, n) => `n${n}: note`).join(" ")} } }`,
  });

  const deaf = (await dial(test, node, head(deployment.clerk, large.length) + large)).pause();
  const [silent, idle, slowHead, slowBody] = await Promise.all(
    [
      "",
      "GET /healthz HTTP/1.1\r\nhost: varco\r\n\r\n",
      "POST /graphql HTTP/1.1\r\nx-slow: ",
      head(deployment.clerk, 10_000) + write,
    ].map((text) => dial(test, node, text)),
  );
  const dripping = setInterval(() => [slowHead, slowBody].forEach((socket) => socket.write(" ")), 200);
  test.after(() => clearInterval(dripping));

  assert.deepEqual([await silent.ended, await slowHead.ended], ["", ""]);
  assert.match(await idle.ended, /^HTTP\/1.1 200/);
  assert.match(await slowBody.ended, /^HTTP\/1.1 408.*3000 milliseconds/s);
  await gauge(node, "varco_http_connections", 1);
  const cutOff = await deaf.resume().ended;
  assert.ok(cutOff.startsWith("HTTP/1.1 200") && cutOff.length < 30_000_000, cutOff.slice(0, 500));
  assert.equal(await node.must(deployment.admin, '{ entry(key: "unfinished") { id } }'), null);
});

it("slow senders take no one's place, and their bodies fill only so much memory", ONCE, async (test) => {
  const deployment = await deploy(test);
  const node = await deployment.start(["--max-requests", "2", "--max-client-wait-ms", "600000"]);
  await times(200, () => dial(test, node, `${head(deployment.clerk, 100)}{`));
  const hogs = await times(40, () => dial(test, node, head(deployment.clerk, 1 << 20) + " ".repeat((1 << 20) - 1)));
  await waitFor(
    "bodies to be shed",
    async () => (await node.metrics())['varco_shed_requests_total{limit="bodies"}'] >= 8,
  );
  assert.ok(await node.must(deployment.clerk, READ));

  hogs.forEach((socket) => socket.destroy());
  const large = () => node.ask(deployment.clerk, READ, { padding: "p".repeat(1_000_000) });
  await waitFor("a large body to be taken again", () =>
    large().then(
      ({ value }) => value,
      () => false,
    ),
  );
});

it("answers that nobody reads fill only so much memory", ONCE, async (test) => {
  const site = ledgerSite();
  site.seed.records.Entry.push({ key: "long", note: "n".repeat(100_000) });
  const deployment = await deploy(test, { site });
  const node = await deployment.start(["--max-answer-bytes", "13000000", "--max-client-wait-ms", "600000"]);
  const query = `{ entry(key: "long") { ${Array.from({ length: 120 }, (_, n) => `n${n}: note`).join(" ")} } }`;
  const request = JSON.stringify({ query });

  const deaf = await times(4, async () => {
    const socket = await dial(test, node, head(deployment.clerk, request.length) + request);
    await once(socket, "data");
    return socket.pause();
  });
  assertShed(await node.ask(deployment.clerk, query), /large answers/);
  assert.ok(await node.must(deployment.clerk, READ));

  deaf.forEach((socket) => socket.destroy());
  await waitFor("a large answer to be sent again", async () => (await node.ask(deployment.clerk, query)).value);
});

it("writes that their clients abandon are whole or absent, and hold nothing", async (test) => {
  const deployment = await deploy(test);
  const [ledger, node] = [new Ledger(deployment), await deployment.start()];
  await ledger.step(node);
  await times(4, async () => {
    // Each loop's patience settles near the time that a write takes, so it leaves at every stage of one.
    for (let turn = 0, patience = 50; turn < 75; turn++) {
      const signal = AbortSignal.timeout(Math.ceil(Math.random() * patience));
      patience *= (await ledger.step(node, { signal })) ? 0.7 : 1.2;
    }
  });
  assert.deepEqual(ledger.codes(), ["BROKEN"]);
  await gauge(node, "varco_http_requests_in_flight", 0);
  await gauge(node, 'varco_database_connections{pool="main",state="busy"}', 0);
  for (let turn = 0; turn < 7; turn++) assert.ok(await ledger.step(node));
  if (deployment.databaseUrl) {
    const open =
      "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND state LIKE 'idle in transaction%'";
    await waitFor("no transaction to be open", async () => (await deployment.sql(open)).length === 0);
  }
  test.diagnostic(await ledger.verify(node));
});

it("requests past capacity are shed, and change nothing", async (test) => {
  const provider = await startStandIn();
  test.after(() => provider.stop());
  const site = ledgerSite({ providers: { idp: { kind: "oidc", issuer: provider.url, ...CLIENT } } });
  const deployment = await deploy(test, { site });
  const [ledger, node] = [new Ledger(deployment), await deployment.start(["--max-requests", "1"])];
  await ledger.write(node);

  // A provider that has not answered yet keeps the one place taken.
  let release;
  const released = new Promise((resolve) => (release = resolve));
  provider.routes["/.well-known/openid-configuration"] = () => released;
  const holder = node.ask(deployment.admin, 'mutation { testProvider(name: "idp") { ok } }');
  await gauge(node, "varco_http_requests_in_flight", 1);
  assertShed(
    await node.ask(deployment.clerk, 'mutation { createEntry(input: {key: "shed"}) { id } }'),
    /requests at once/,
  );
  assert.equal((await node.send("/readyz")).status, 200);
  release([500, ""]);
  await holder;
  assert.equal(await node.must(deployment.admin, '{ entry(key: "shed") { id } }'), null);

  await times(32, async () => {
    for (let turn = 0; turn < 10; turn++) await ledger.step(node);
  });
  for (const failure of ledger.failures) assertShed(failure, /requests at once/);
  assert.ok((await node.metrics())['varco_shed_requests_total{limit="requests"}'] > ledger.failures.length);
  test.diagnostic(await ledger.verify(node));
});

it("connections past capacity are told so", ONCE, async (test) => {
  const deployment = await deploy(test);
  const node = await deployment.start(["--max-connections", "20", "--max-client-wait-ms", "600000"]);
  const held = await times(20, () => dial(test, node, ""));
  const ask = () => node.ask(deployment.clerk, READ, {}, { agent: false });
  // The test's own probe may still have had a place when the twentieth came.
  assertShed(
    await waitFor("a refusal", async () => {
      const answer = await ask();
      return answer.code ? answer : !held.push(await dial(test, node, ""));
    }),
    /open connections/,
  );
  assert.equal((await node.send("/healthz", { agent: false })).status, 200);
  held.forEach((socket) => socket.destroy());
  await waitFor("a place", async () => (await ask()).value);
});

it("a flood of sign-ins is shed before it takes the places of readers", ONCE, async (test) => {
  const deployment = await deploy(test);
  const node = await deployment.start(["--max-requests", "64"], { under: ["taskset", "--cpu-list", firstCpu()] });
  await node.must(deployment.clerk, READ);
  let round = 0;
  const shed = await waitFor("a sign-in to be shed", async () => {
    const signIns = times(60, (n) => node.signIn(`stranger${n}`, "a guess", `10.0.${round}.${n}`));
    assert.ok(await node.must(deployment.clerk, READ));
    const answers = await signIns;
    round++;
    assert.deepEqual(
      answers.filter(({ code }) => !["UNAUTHENTICATED", "UNAVAILABLE"].includes(code)),
      [],
    );
    return answers.find(({ code }) => code === "UNAVAILABLE");
  });
  assertShed(shed, /passwords/);
});

function firstCpu() {
  return readFileSync("/proc/self/status", "utf8").match(/Cpus_allowed_list:\s*(\d+)/)[1];
}
