// What only a real browser shows: its rules for cookies across sites, and for where a form may lead.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { startOidcProvider } from "../support/oidc.js";
import { startOpenPortal } from "../support/providers.js";
import { startSamlProvider } from "../support/saml.js";

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"><circle cx="20" cy="20" r="20" fill="teal"/></svg>`;

const running = [];
let portal;
let acme;
let browser;

const button = (page, name) => page.getByRole("button", { name, exact: true });

async function answerAtSamlProvider(page, name) {
  await page.locator("input[name=name]").fill(name);
  await button(page, "Sign in").click();
  await button(page, "Continue").click();
  await page.waitForURL((url) => url.origin === portal.url);
}

async function identitiesOf(username) {
  const { identities } = await portal.asAdmin(`{ user(username: "${username}") { identities { provider } } }`);
  return identities.map(({ provider }) => provider);
}

describe("providers in Chromium", () => {
  before(async () => {
    running.push((portal = await startOpenPortal()));
    running.push((acme = await startOidcProvider({ redirectUri: portal.route("acme", "callback") })));
    const saml = await startSamlProvider([portal.route("sso", "metadata")]);
    running.push(saml);
    const { issuer, clientId, clientSecret } = acme;
    await portal.add("acme", { kind: "oidc", label: "Acme", issuer, clientId, clientSecret, domains: ["acme.example"] });
    await portal.add("sso", { kind: "saml", label: "Campus <SSO>", metadataUrl: saml.metadataUrl });
    await portal.asAdmin(`mutation { setSamlLogo(provider: "sso", logo: "data:image/svg+xml;base64,${btoa(LOGO)}") }`);
    browser = await launchBrowser();
  });
  after(() => Promise.all([browser?.close(), ...running.map((server) => server.stop())]));

  it("shows a SAML provider's logo, and takes its post from another site", async (test) => {
    const { page, problems, screenshot } = await openVisit(test, browser, "saml");
    await page.goto(`${portal.url}/auth/sign-in?return=/auth/account`);
    const link = page.getByRole("link", { name: "Continue with Campus <SSO>" });
    assert.equal(await link.locator("img").evaluate((image) => image.naturalWidth), 40);
    await screenshot("sign-in");
    await link.click();
    await answerAtSamlProvider(page, "ada");
    assert.equal(page.url(), `${portal.url}/auth/account`);
    assert.deepEqual([await identitiesOf("ada"), problems], [["sso"], []]);
  });

  it("routes an address to its provider, then links another and unlinks the first", async (test) => {
    const { page, problems, screenshot } = await openVisit(test, browser, "linking");
    await page.goto(`${portal.url}/auth/sign-in`);
    await page.getByLabel("Email or username").fill("bob@acme.example");
    await button(page, "Sign in").click();
    await page.waitForURL((url) => url.origin === acme.issuer);
    await acme.signIn(page, "bob@acme.example");

    await page.goto(`${portal.url}/auth/account`);
    await button(page, "Link Campus <SSO>").click();
    await answerAtSamlProvider(page, "robert");
    assert.deepEqual(await identitiesOf("bob"), ["acme", "sso"]);
    await screenshot("linked");

    await button(page, "Unlink").first().click();
    await button(page, "Unlink").click();
    assert.match(await page.getByRole("alert").textContent(), /your last way to sign in/);
    assert.deepEqual([await identitiesOf("bob"), problems], [["sso"], []]);
    await page.goto(`${portal.url}/auth/account?language=ar`);
    assert.equal(await button(page, "إلغاء الربط").count(), 1);
  });
});
