// Live answers with the clients that others wrote: through the manual's nginx, across nodes, and in GraphiQL.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";

import { createClient as createEventClient } from "graphql-sse";
import { createClient as createSocketClient } from "graphql-ws";
import WebSocket from "ws";

import { launchBrowser, openVisit } from "../support/browser.js";
import { times } from "../support/client.js";
import { databaseKind } from "../support/database.js";
import { Deployment } from "../support/deployment.js";
import { runQuery, writeQuery } from "../support/graphiql.js";
import { startNginx } from "../support/nginx.js";
import { temporaryDir } from "../support/paths.js";
import { pgBouncerVersion, startPgBouncer } from "../support/postgres.js";
import { freePort, waitFor } from "../support/processes.js";

const COMPANIES = 10;
const SUBJECTS = "subscription { tickets { nodes { subject } } }";
const manual = readFileSync(new URL("../../../docs/deployment.md", import.meta.url), "utf8");
const each = (make) => Array.from({ length: COMPANIES }, (_, n) => make(n));

const site = {
  version: 2,
  types: {
    Ticket: { fields: { subject: { type: "text" }, company: { type: "link", to: "Account", inverse: "tickets" } } },
    Notice: { fields: { text: { type: "text" } } },
  },
  roles: {
    Everyone: { default: "anonymous", permissions: [{ type: "Notice", scope: "global", rights: ["read"] }] },
    Customer: { permissions: [{ type: "Ticket", scope: "account", via: "company", rights: ["read"] }] },
  },
  seed: {
    records: {
      Account: each((n) => ({ key: `a${n}`, name: `Company ${n}` })),
      Contact: each((n) => ({ key: `c${n}`, account: `a${n}` })),
      Ticket: each((n) => ({ key: `t${n}`, subject: "New", company: `a${n}` })),
    },
    users: {
      admin: { roles: ["Administrator"] },
      ...Object.fromEntries(each((n) => [`user${n}`, { contact: `c${n}`, roles: ["Customer"] }])),
    },
  },
};

const transports = {
  "graphql-ws": (url, token, more) =>
    createSocketClient({
      url: `${url.replace("http", "ws")}/graphql`,
      webSocketImpl: WebSocket,
      connectionParams: { authorization: `Bearer ${token}` },
      retryAttempts: 0,
      ...more,
    }),
  "graphql-sse": (url, token, more) =>
    createEventClient({ url: `${url}/graphql`, headers: { authorization: `Bearer ${token}` }, retryAttempts: 0, ...more }),
};

/** Gathers the subjects that come, and what ends them. It waits for the first. */
async function follow(test, client) {
  const seen = { subjects: [] };
  test.after(
    client.subscribe(
      { query: SUBJECTS },
      {
        next: ({ data, errors }) =>
          errors ? (seen.end = errors[0].extensions.code) : seen.subjects.push(data.tickets.nodes[0].subject),
        error: (error) => (seen.end = error.code ?? error),
        complete: () => {},
      },
    ),
  );
  seen.until = (subject) => waitFor(`"${subject}"`, () => seen.subjects.at(-1) === subject);
  await waitFor("the first answer", () => seen.subjects.length || seen.end);
  assert.equal(seen.end, undefined);
  return seen;
}

describe("live answers", () => {
  let deployment, reader, writer, admin, nginx, proxyUrl;
  const rename = (n, subject) =>
    writer.must(admin, `mutation { upsertTicket(key: "t${n}", input: {subject: "${subject}"}) { id } }`);

  before(async () => {
    deployment = new Deployment({ site });
    await deployment.command(["apply", deployment.siteFile]);
    [reader, writer] = await times(2, () => deployment.start());
    admin = await deployment.token("admin");

    const port = await freePort();
    proxyUrl = `http://127.0.0.1:${port}`;
    const local = manual
      .match(/```nginx\n(.*?)```/s)[1]
      .replace(/(server 10\.0\.0\.\d+:8080;\s*)+/, `server 127.0.0.1:${reader.port};`)
      .replace("listen 443 ssl", `listen 127.0.0.1:${port}`)
      .replaceAll(/ssl_certificate.*/g, "");
    nginx = await startNginx(local, `${proxyUrl}/healthz`);
  });
  after(() => Promise.all([nginx?.kill(), deployment.stop()]));

  for (const [n, [name, connect]] of Object.entries(transports).entries()) {
    it(`reach ${name} through nginx, from another node and from a command, until the session ends`, async (test) => {
      const token = await deployment.token(`user${n}`);
      const seen = await follow(test, connect(proxyUrl, token));
      await rename(9, `Hidden from ${name}`);
      await rename(n, "From a node");
      await seen.until("From a node");

      const file = join(temporaryDir(), "tickets.csv");
      writeFileSync(file, `key,subject\nt${n},From a command\n`);
      await deployment.command(["import", "Ticket", file]);
      await seen.until("From a command");
      assert.deepEqual(seen.subjects, ["New", "From a node", "From a command"]);

      await writer.must(token, "mutation { signOut }");
      assert.equal(await waitFor("the end", () => seen.end), name === "graphql-ws" ? 4403 : "UNAUTHENTICATED");
    });

    it(`go on for ${name} after a restart`, async (test) => {
      const node = await deployment.start();
      const retrying = { retryAttempts: 1000, shouldRetry: () => true };
      const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
      const client = connect(node.url, await deployment.token("user2"), { ...retrying, retry: pause, retryWait: pause });
      const seen = await follow(test, client);
      await node.stop();
      assert.doesNotMatch(node.output(), /cut off/);
      assert.ok(!node.wasKilled());
      await rename(2, `After ${name}`);
      await deployment.start([], { port: node.port });
      await seen.until(`After ${name}`);
    });
  }

  it("run again only for the company that a write concerns", async (test) => {
    const node = await deployment.start();
    const tokens = await times(5, (n) => deployment.token(`user${n + 3}`));
    const seen = await times(5, (n) => follow(test, transports["graphql-ws"](node.url, tokens[n])));
    const idle = async () => (await node.metrics())['varco_live_queries_total{answer="same"}'];
    assert.equal((await node.metrics()).varco_live_subscriptions, 5);

    for (let turn = 0; turn < 10; turn++) {
      await rename(3, `Turn ${turn}`);
      await seen[0].until(`Turn ${turn}`);
    }
    // The first look at the log wakes each once. Every write would otherwise wake the four others.
    assert.ok((await idle()) < 20, `${await idle()} queries changed nothing`);

    if (databaseKind !== "postgres") return;
    let turn = 0;
    await waitFor("a notification", async () => {
      await rename(3, `Notified ${turn++}`);
      return (await node.metrics()).varco_live_notifications_total;
    });
  });

  for (const settings of [{ pool_mode: "session" }, { pool_mode: "transaction", max_prepared_statements: 200 }]) {
    const mode = settings.pool_mode;
    it(`come through PgBouncer in ${mode} mode`, { skip: databaseKind !== "postgres" }, async (test) => {
      if (mode === "transaction" && pgBouncerVersion() < 21) return test.skip("needs PgBouncer 1.21");
      const bouncer = await startPgBouncer(deployment.databaseUrl, settings);
      test.after(bouncer.stop);
      const node = await deployment.start(["--database", bouncer.url]);
      const seen = await follow(test, transports["graphql-ws"](node.url, await deployment.token("user8")));
      for (const subject of [`First in ${mode} mode`, `Second in ${mode} mode`]) {
        await rename(8, subject);
        await seen.until(subject);
      }
    });
  }

  it("leave a quarter of the connections to requests", async (test) => {
    const node = await deployment.start(["--max-connections", "8"]);
    const open = () =>
      new Promise((resolve) => {
        const socket = new WebSocket(`ws://127.0.0.1:${node.port}/graphql`, "graphql-transport-ws");
        test.after(() => socket.terminate());
        socket.on("open", () => resolve("open")).on("error", ({ message }) => resolve(message));
      });
    for (let n = 0; n < 6; n++) assert.equal(await open(), "open");
    assert.match(await open(), /503/);
    await waitFor("a request to be answered", async () => (await node.ask(admin, "{ me { id } }")).status === 200);
  });

  it("show in GraphiQL", async (test) => {
    const browser = await launchBrowser();
    const { page, problems } = await openVisit(test, browser, "live-graphiql");
    test.after(() => browser.close());
    await page.goto(`${reader.url}/graphiql`);
    await writeQuery(page, "Notices", "{ notices { nodes { text } } }", "subscription");
    assert.deepEqual(await runQuery(page), { data: { notices: { nodes: [] } } });
    await writer.must(admin, 'mutation { createNotice(input: {text: "Closed on Friday"}) { id } }');
    await page.locator(".result-window").getByText("Closed on Friday").waitFor();

    await page.locator(".graphiql-execute-button").click();
    await waitFor("it to be stopped", async () => (await reader.metrics()).varco_live_subscriptions === 0);
    assert.deepEqual(problems, []);
  });
});
