import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { it } from "node:test";

import { Webhook } from "standardwebhooks";

import { portalWith } from "../support/portal.js";
import { freePort, waitFor } from "../support/processes.js";
import { startSmtp } from "../support/smtp.js";
import { startVarco } from "../support/varco.js";

it("mail that is queued while SMTP is down arrives after a restart", async (test) => {
  const port = await freePort();
  const varco = await startVarco({ site: portalWith({}), smtpUrl: `smtp://127.0.0.1:${port}` });
  test.after(() => varco.stop());
  const token = await varco.token("admin");
  await varco.graphql(token, `mutation { requestPasswordReset(login: "jane") }`);
  const failure = await waitFor("the failure to show", async () => {
    const { failedOutboxJobs } = await varco.graphql(token, "{ failedOutboxJobs { nodes { lastError } } }");
    return failedOutboxJobs.nodes[0];
  });
  assert.match(failure.lastError, /refused/i);

  const smtp = await varco.restart(() => startSmtp(port));
  test.after(() => smtp.stop());
  assert.match((await smtp.firstMessageTo("jane@x.example")).text, /\/auth\/reset\?code=/);
});

it("a webhook's signature passes the Standard Webhooks library", async (test) => {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  const receiver = createServer().listen(0, "127.0.0.1");
  await once(receiver, "listening");
  test.after(() => receiver.close().closeAllConnections());
  const site = portalWith({
    webhooks: { erp: { url: `http://localhost:${receiver.address().port}/`, secret } },
    workflows: { tell: { steps: [{ callWebhook: "erp" }] } },
  });
  const varco = await startVarco({ site, secrets: { VARCO_WEBHOOK_NETWORKS: "127.0.0.1" } });
  test.after(() => varco.stop());

  const token = await varco.token("admin");
  const { createInvitation } = await varco.graphql(
    token,
    `mutation { createInvitation(input: {name: "Città", kind: GROUP, workflow: "tell"}) { code } }`,
  );
  const called = once(receiver, "request", { signal: AbortSignal.timeout(60_000) });
  await varco.graphql(token, `mutation { redeemInvitation(code: "${createInvitation.code}") { id } }`);
  const [request, response] = await called;
  const event = new Webhook(secret).verify(await text(request), request.headers);
  response.end();
  assert.deepEqual([event.type, event.data.invitation.name], ["invitation.redeemed", "Città"]);
});
