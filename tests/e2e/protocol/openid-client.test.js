import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import * as client from "openid-client";

import { portalWith } from "../support/portal.js";
import { startVarco } from "../support/varco.js";
import { Visitor } from "../support/visitor.js";

const PASSWORD = "nine bolts and a washer";
const SECRET = "a secret, with+odd:signs";
// Never visited: each test stops at the redirect.
const CALLBACK = "http://localhost:1/callback";

let varco;
let admin;

describe("openid-client", () => {
  before(async () => {
    const redirectUris = [CALLBACK];
    const applications = { spa: { kind: "spa", redirectUris }, web: { redirectUris, clientSecret: SECRET } };
    varco = await startVarco({ site: portalWith({ applications }) });
    admin = await varco.token("admin");
    await varco.graphql(admin, `mutation { setUserPassword(username: "jane", password: "${PASSWORD}") { id } }`);
  });
  after(() => varco?.stop());

  for (const [id, authentication] of [
    ["spa", client.None()],
    ["web", client.ClientSecretBasic(SECRET)],
    ["web", client.ClientSecretPost(SECRET)],
  ]) {
    it(`signs in, refreshes, asks, revokes and signs out as ${id}`, async () => {
      const config = await discover(id, authentication);
      const visitor = new Visitor(varco.url);
      const tokens = await client.authorizationCodeGrant(config, ...(await authorize(config, visitor)));
      const { sub, roles, email } = tokens.claims();
      assert.deepEqual([roles, email], [["Authorized user"], "jane@x.example"]);

      const refreshed = await client.refreshTokenGrant(config, tokens.refresh_token);
      assert.equal((await client.fetchUserInfo(config, refreshed.access_token, sub)).given_name, "Jane");
      const { salesOrders } = await varco.graphql(refreshed.access_token, "{ salesOrders { totalCount } }");
      assert.equal(salesOrders.totalCount, 1);
      assert.equal((await client.tokenIntrospection(config, refreshed.access_token)).sub, sub);

      await client.tokenRevocation(config, refreshed.refresh_token);
      assert.equal((await client.tokenIntrospection(config, refreshed.access_token)).active, false);
      await assert.rejects(client.fetchUserInfo(config, refreshed.access_token, sub), { status: 401 });

      const again = await client.authorizationCodeGrant(config, ...(await authorize(config, visitor)));
      const parameters = { id_token_hint: again.id_token, post_logout_redirect_uri: CALLBACK };
      const left = await visitor.open(client.buildEndSessionUrl(config, parameters), { stopAt: CALLBACK });
      assert.deepEqual([left.url, await visitor.me()], [CALLBACK, null]);
      await assert.rejects(client.refreshTokenGrant(config, again.refresh_token), { error: "invalid_grant" });
    });
  }

  it("is refused a wrong verifier and a reused code, and follows a new signing key", async () => {
    await varco.graphql(admin, "mutation { rotateSigningKey }");
    const config = await discover("spa", client.None());
    const [url, checks] = await authorize(config, new Visitor(varco.url));
    const wrong = { ...checks, pkceCodeVerifier: client.randomPKCECodeVerifier() };
    await assert.rejects(client.authorizationCodeGrant(config, url, wrong), { error: "invalid_grant" });
    await client.authorizationCodeGrant(config, url, checks);
    await assert.rejects(client.authorizationCodeGrant(config, url, checks), { error: "invalid_grant" });
  });
});

function discover(id, authentication) {
  const execute = [client.allowInsecureRequests, client.enableNonRepudiationChecks];
  return client.discovery(new URL(varco.url), id, undefined, authentication, { execute });
}

/** Signs in if need be. Returns the URL of the callback, and what to check it against. */
async function authorize(config, visitor) {
  const checks = {
    pkceCodeVerifier: client.randomPKCECodeVerifier(),
    expectedState: client.randomState(),
    expectedNonce: client.randomNonce(),
  };
  const start = client.buildAuthorizationUrl(config, {
    redirect_uri: CALLBACK,
    scope: "openid email profile",
    state: checks.expectedState,
    nonce: checks.expectedNonce,
    code_challenge: await client.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: "S256",
  });
  let page = await visitor.open(start, { stopAt: CALLBACK });
  if (page.body) page = await visitor.submit(page, { login: "jane", password: PASSWORD }, { stopAt: CALLBACK });
  return [new URL(page.url), checks];
}
