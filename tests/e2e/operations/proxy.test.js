// The samples that the manual gives for what stands around a node.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { it } from "node:test";

import YAML from "yaml";

import { Client } from "../support/client.js";
import { databaseKind } from "../support/database.js";
import { deploy, ledgerSite } from "../support/deployment.js";
import { startNginx } from "../support/nginx.js";
import { freePort, waitFor } from "../support/processes.js";

const read = (file) => readFileSync(new URL(`../../../${file}`, import.meta.url), "utf8");
const sample = read("docs/deployment.md").match(/```nginx\n(.*?)```/s)[1];
const onPostgres = { skip: databaseKind !== "postgres" };

/** On loopback and without TLS. Where it would wait a minute by default, it waits a second. */
async function startProxy(test, configuration, node) {
  const proxy = new Client(await freePort());
  const local = configuration
    .replace(/(server 10\.0\.0\.\d+:8080;\s*)+/, `server 127.0.0.1:${node.port};`)
    .replace("listen 443 ssl", `listen 127.0.0.1:${proxy.port}`)
    .replaceAll(/ssl_certificate.*/g, "");
  const nginx = await startNginx(`proxy_read_timeout 1s; ${local}`, `${proxy.url}/healthz`);
  test.after(nginx.kill);
  return proxy;
}

/** Keeps every change from being recorded, until the function that it returns is called. */
async function holdChanges(test, deployment) {
  const psql = spawn("psql", ["--no-psqlrc", deployment.databaseUrl], { stdio: ["pipe", "pipe", "inherit"] });
  test.after(() => psql.kill());
  psql.stdin.write("BEGIN \\; LOCK audit_events IN EXCLUSIVE MODE;\n");
  await once(psql.stdout, "data");
  return () => psql.stdin.end();
}

it("a long import finishes behind the manual's nginx", onPostgres, async (test) => {
  const deployment = await deploy(test);
  const node = await deployment.start(["--max-statement-ms", "0"]);
  const manuals = await startProxy(test, sample, node);
  const impatient = await startProxy(test, sample.replace(/proxy_read_timeout.*/, ""), node);
  const send = (proxy, key) =>
    proxy.send("/import/Entry", {
      method: "POST",
      headers: { authorization: `Bearer ${deployment.clerk}` },
      body: `key,note\n${key},imported\n`,
      agent: false,
    });

  const release = await holdChanges(test, deployment);
  const long = send(manuals, "long");
  await waitFor("the import to arrive", async () => (await node.metrics()).varco_http_requests_in_flight);
  assert.equal((await send(impatient, "cut")).status, 504);
  release();
  const { status, body } = await long;
  assert.equal(status, 200, body);
  assert.equal((await node.must(deployment.clerk, '{ entry(key: "long") { note } }')).note, "imported");
});

it("the manual's nginx leaves it to Varco to judge an upload, before its body", onPostgres, async (test) => {
  const site = ledgerSite();
  site.types.Entry.fields.scan = { type: "file" };
  const deployment = await deploy(test, { site });
  const proxy = await startProxy(test, sample, await deployment.start());
  const send = (headers) =>
    proxy.send("/files?name=a", {
      method: "POST",
      headers: { authorization: `Bearer ${deployment.clerk}`, ...headers },
      body: "a scan",
      agent: false,
    });

  assert.equal((await send()).status, 200);
  assert.match((await send({ "content-length": 3e9 })).body, /passes the limit of 2000000000 bytes/);
});

it("the manual's nginx has room for the largest import in a form", () => {
  assert.ok(Number(sample.match(/client_max_body_size (\d+)m;/)[1]) > 512);
});

it("Compose gives a node the time to stop that the manual promises", () => {
  const promised = Number(read("docs/commands.md").match(/gives running requests (\d+) seconds/)[1]);
  const [, given] = YAML.parse(read("docker-compose.yml")).services.varco.stop_grace_period.match(/^(\d+)s$/);
  assert.ok(Number(given) > promised);
});
