import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { it } from "node:test";

import YAML from "yaml";

import { launchBrowser, openVisit } from "../support/browser.js";
import { startNginx } from "../support/nginx.js";
import { temporaryDir } from "../support/paths.js";
import { portalWith } from "../support/portal.js";
import { freePort } from "../support/processes.js";
import { checkFilesAndSockets } from "../support/proxied.js";
import { startVarco } from "../support/varco.js";

const PASSWORD = "nine bolts and a washer";
const manual = readFileSync(new URL("../../../docs/applications.md", import.meta.url), "utf8");
const snippet = (pattern) => manual.match(pattern)[1];

function serveSite(port, varcoUrl) {
  const dir = temporaryDir();
  // Its workers may run as another user.
  chmodSync(dir, 0o755);
  for (const page of ["help", "orders", "unlisted"]) {
    mkdirSync(join(dir, "site", page), { recursive: true });
    writeFileSync(join(dir, "site", page, "index.html"), `<h1>The ${page} page</h1>`);
  }
  const locations = snippet(/```nginx\n(.*?)```/s)
    .replaceAll("http://127.0.0.1:8080", varcoUrl)
    .replace("/srv/site", join(dir, "site"));
  const http = `types { text/html html; } server { listen 127.0.0.1:${port}; ${locations} }`;
  return startNginx(http, `http://127.0.0.1:${port}/help/`);
}

it("nginx protects a static site by the manual's snippet", async (test) => {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const site = portalWith(YAML.parse(snippet(/```yaml\n(pages:.*?)```/s)));
  const varco = await startVarco({ site, secrets: { VARCO_PUBLIC_URL: url } });
  test.after(() => varco.stop());
  const nginx = await serveSite(port, varco.url);
  test.after(() => nginx.stop());
  await varco.graphql(await varco.token("admin"), `mutation { setUserPassword(username: "jane", password: "${PASSWORD}") { id } }`);

  // Unlike fetch, this sends the path as it is written.
  async function status(path, { method, headers } = {}) {
    const [response] = await once(request({ host: "127.0.0.1", port, path, method, headers }).end(), "response");
    return response.resume().statusCode;
  }
  for (const path of ["/orders/", "/help/../orders/", "/help/%2e%2e/orders/", "/help/..%2forders/", "//orders/", "/assets/app.css"]) {
    assert.equal(await status(path, { headers: { "x-forwarded-uri": "/help" } }), 302, path);
  }
  assert.equal(await status("/auth/assets/varco.css"), 200);
  const headers = { authorization: `Bearer ${await varco.token("jane")}` };
  assert.deepEqual([await status("/unlisted/", { headers }), await status("/orders/", { headers, method: "POST" })], [403, 403]);
  await checkFilesAndSockets(url, await varco.token("admin"));

  const browser = await launchBrowser();
  const { page } = await openVisit(test, browser, "nginx");
  test.after(() => browser.close());
  await page.goto(`${url}/orders/`);
  await page.getByLabel("Email or username").fill("jane");
  await page.getByLabel("Password").fill(PASSWORD);
  await page.keyboard.press("Enter");
  await page.getByText("The orders page").waitFor();
  assert.equal((await page.reload()).headers()["x-user"], "jane");
});
