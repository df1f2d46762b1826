import assert from "node:assert/strict";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";

import { temporaryDir } from "../support/paths.js";
import { freePort, startProcess } from "../support/processes.js";
import { REACH_LOOPBACK, ask, writeSite } from "../support/services.js";
import { introspect } from "../support/shipping.js";
import { startVarco } from "../support/varco.js";

const page = readFileSync(join(import.meta.dirname, "../../../docs/services.md"), "utf8");
const block = (language) => page.match(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s"))[1];

it("the manual's example of one's own logic gives the answer that it shows", async (test) => {
  const port = await freePort();
  const varco = await startVarco({ site: writeSite(block("yaml").replaceAll("4000", port)), flags: REACH_LOOPBACK });
  test.after(() => varco.stop());

  const folder = temporaryDir();
  symlinkSync(join(import.meta.dirname, "../node_modules"), join(folder, "node_modules"));
  const program = join(folder, "pricing.mjs");
  writeFileSync(program, block("js").replaceAll("4000", port).replaceAll("http://127.0.0.1:8080", varco.url));
  const url = `http://127.0.0.1:${port}`;
  const pricing = await startProcess(process.execPath, [program], { isReady: async () => (await fetch(`${url}/health`)).ok });
  test.after(pricing.stop);

  assert.deepEqual(await ask(varco.url, await varco.token("jane"), block("graphql")), JSON.parse(block("json")));
  const query = '{ quote(customer: "acme", quantity: 1) { total } deliveryDays(country: "IT") }';
  for (const token of [undefined, await varco.token("jane")]) {
    const direct = await ask(url, token, query);
    assert.deepEqual([direct.data, direct.errors.length], [{ quote: null, deliveryDays: null }, 2]);
  }
  assert.match(await introspect("--service", `pricing=${url}/graphql`), /deliveryDays\(country: String!\): Int/);
});
