import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";

import YAML from "yaml";

import { temporaryDir } from "../support/paths.js";
import { portalWith } from "../support/portal.js";
import { freePort, startProcess } from "../support/processes.js";
import { checkFilesAndSockets } from "../support/proxied.js";
import { startVarco } from "../support/varco.js";
import { Visitor } from "../support/visitor.js";

const PASSWORD = "nine bolts and a washer";
const manual = readFileSync(new URL("../../../docs/applications.md", import.meta.url), "utf8");

function startCaddy(url, varcoUrl) {
  const dir = temporaryDir();
  for (const page of ["help", "orders"]) {
    mkdirSync(join(dir, page));
    writeFileSync(join(dir, page, "index.html"), `The ${page} page`);
  }
  const site = manual
    .match(/```caddyfile\n(.*?)```/s)[1]
    .replace("www.example.com", url)
    .replaceAll("127.0.0.1:8080", new URL(varcoUrl).host)
    .replace("/srv/site", dir);
  writeFileSync(join(dir, "Caddyfile"), `{\n admin off\n default_bind 127.0.0.1\n}\n${site}`);
  return startProcess("caddy", ["run", "--config", join(dir, "Caddyfile")], {
    env: { PATH: process.env.PATH, HOME: dir },
    isReady: async () => (await fetch(`${url}/help/`)).ok,
  });
}

it("Caddy protects a static site by the manual's snippet", async (test) => {
  const url = `http://127.0.0.1:${await freePort()}`;
  const site = portalWith(YAML.parse(manual.match(/```yaml\n(pages:.*?)```/s)[1]));
  const varco = await startVarco({ site, secrets: { VARCO_PUBLIC_URL: url } });
  test.after(() => varco.stop());
  const caddy = await startCaddy(url, varco.url);
  test.after(() => caddy.stop());
  await varco.graphql(await varco.token("admin"), `mutation { setUserPassword(username: "jane", password: "${PASSWORD}") { id } }`);
  await checkFilesAndSockets(url, await varco.token("admin"));

  const visitor = new Visitor(url);
  const headers = { authorization: "Basic am86cHc=", "x-forwarded-uri": "/help" };
  assert.equal((await visitor.open("/help/", { headers })).body, "The help page");
  const signIn = await visitor.open("/orders/?a=1&b=2", { headers });
  const arrived = await visitor.submit(signIn, { login: "jane", password: PASSWORD });
  assert.deepEqual([arrived.url, arrived.body], [`${url}/orders/?a=1&b=2`, "The orders page"]);
  assert.equal((await visitor.open("/orders/", { method: "POST" })).status, 403);
});
