import assert from "node:assert/strict";
import { it } from "node:test";

import { TOTP } from "otpauth";

import { times } from "../support/client.js";
import { deploy, ledgerSite, newKey, PASSWORD } from "../support/deployment.js";
import { freePort, waitFor } from "../support/processes.js";
import { CLIENT, newSigner, startStandIn } from "../support/stand-in.js";

it("the secret key is changed as docs/deployment.md says, and nothing encrypted is lost", async (test) => {
  const provider = await startStandIn();
  test.after(() => provider.stop());
  provider.serveOpenId({ signer: newSigner() });
  const site = ledgerSite({
    providers: { idp: { kind: "oidc", issuer: provider.url, ...CLIENT } },
    // More invitation codes than are encrypted again in one transaction.
    records: { Contact: Array.from({ length: 1100 }, (_, n) => ({ key: `c${n}`, email: `c${n}@example.com` })) },
  });
  const deployment = await deploy(test, { site });
  const { admin, clerk } = deployment;
  const [old, fresh] = [deployment.env.VARCO_SECRET_KEY, newKey()];
  const keys = (key, fallback = "") => ({ VARCO_SECRET_KEY: key, VARCO_FALLBACK_SECRET_KEY: fallback });
  // With nothing behind it, so that mail stays queued.
  const deadSmtp = ["--smtp", `smtp://127.0.0.1:${await freePort()}`];
  const signingKeys = async (node) => {
    const { jwks_uri: url } = JSON.parse((await node.send("/.well-known/openid-configuration")).body);
    return JSON.parse((await node.send(new URL(url).pathname)).body).keys;
  };
  async function invite(node, first, filter) {
    const { nodes } = await node.must(admin, `{ contacts(first: ${first}, where: {key: ${filter}}) { nodes { id } } }`);
    const input = { name: "Welcome", kind: first === 1 ? "SINGLE" : "GROUP", contactIds: nodes.map(({ id }) => id) };
    return (await node.must(admin, "mutation ($input: CreateInvitationInput!) { createInvitation(input: $input) { invitation { id } } }", { input })).invitation.id;
  }

  // One node is at the first step and one at the second: each reads what the other encrypts.
  const [behind, ahead] = await times(2, (n) => deployment.start(deadSmtp, { env: n ? keys(fresh, old) : keys(old, fresh) }));
  const { secret } = await ahead.must(clerk, "mutation { beginSecondFactor { secret } }");
  const totp = new TOTP({ secret });
  await behind.must(clerk, `mutation { confirmSecondFactor(code: "${totp.generate()}") }`);
  const { challenge } = (await behind.signIn("clerk", PASSWORD)).value;
  const invitation = await invite(behind, 1, '{eq: "c0"}');
  await invite(behind, 1000, '{startsWith: "c"}');
  await invite(behind, 100, '{startsWith: "c10"}');
  const published = await signingKeys(behind);
  assert.equal(published.length, 1);
  await behind.must(null, 'mutation { requestPasswordReset(login: "clerk") }');
  await waitFor("the mail to fail", async () => (await ahead.must(admin, "{ failedOutboxJobs { nodes { id } } }")).nodes.length);
  await behind.stop();

  await assert.rejects(deployment.command(["reencrypt"], keys(fresh)), /under another key/);
  const report = await deployment.command(["reencrypt"], keys(fresh, old));
  assert.ok(Number(report.match(/Encrypted (\d+)/)[1]) > 1101, report);
  assert.match(await deployment.command(["reencrypt"], keys(fresh)), /Encrypted 0 /);
  await ahead.stop();

  const node = await deployment.start([], { env: keys(fresh) });
  const code = totp.generate({ timestamp: Date.now() + 30_000 });
  assert.ok((await node.must(null, `mutation { continueSignIn(input: {challenge: "${challenge.token}", code: "${code}"}) { token } }`)).token);
  assert.deepEqual(await signingKeys(node), published);
  assert.equal((await node.must(admin, 'mutation { testProvider(name: "idp") { ok } }')).ok, true);
  assert.equal(await node.must(admin, `mutation { sendInvitations(ids: ["${invitation}"]) }`), 1);
  for (const { id } of (await node.must(admin, "{ failedOutboxJobs { nodes { id } } }")).nodes) {
    await node.ask(admin, `mutation { retryOutboxJob(id: "${id}") { id } }`);
  }
  await waitFor("the queued mail to be delivered", async () => (await deployment.sql("SELECT count(*) FROM outbox_jobs"))[0] === "0");
  assert.match(await deployment.command(["audit", "verify"], keys(fresh)), /intact/);
  assert.doesNotMatch(node.output(), /another secret key/);

  await assert.rejects(deployment.command(["reencrypt"], keys(old)), { stdout: /Encrypted 0 secrets again; 0 were/ });
});

it("the test above knows of every column that holds something encrypted", async (test) => {
  const deployment = await deploy(test);
  const columns = await deployment.sql(
    deployment.databaseUrl
      ? "SELECT table_name || '.' || column_name FROM information_schema.columns WHERE table_schema = 'public'"
      : "SELECT t.name || '.' || c.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'",
  );
  const known = ["invitees.sealed_code", "outbox_jobs.sealed", "second_factors.sealed_seed", "secrets.sealed", "tickets.sealed"];
  assert.deepEqual(columns.filter((name) => name.includes("sealed")).sort(), known);
});
