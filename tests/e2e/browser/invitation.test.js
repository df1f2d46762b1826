import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { runQuery, writeQuery } from "../support/graphiql.js";
import { inviteBuyer, startPortal } from "../support/portal.js";

const PASSWORD = "nine bolts and a washer";

const running = [];
let portal;
let browser;

describe("an invited buyer", () => {
  before(async () => {
    portal = await startPortal(running);
    browser = await launchBrowser();
  });
  after(() => Promise.all([browser?.close(), ...running.map((server) => server.stop())]));

  it("goes from the mail to their order with a password", async (test) => {
    const buyer = newBuyer("Paula", "SO-101");
    const visit = await openVisit(test, browser, "password");

    await followInvitation(visit, buyer, {
      async register(page) {
        await field(page, "Email").fill(buyer.email);
        await field(page, "Password").fill(PASSWORD);
        await button(page, "Create account").click();
      },
      async signIn(page) {
        await field(page, "Email or username").fill(buyer.email);
        await field(page, "Password").fill(PASSWORD);
        await button(page, "Sign in").click();
      },
    });

    assert.deepEqual(visit.origins, new Set([portal.url]));
  });

  it("goes from the mail to their order through an OpenID provider", async (test) => {
    const buyer = newBuyer("Oscar", "SO-102");
    const visit = await openVisit(test, browser, "openid");
    async function continueWithAcme(page) {
      await page.getByRole("link", { name: "Continue with acme" }).click();
      await portal.acme.signIn(page, buyer.email);
    }

    await followInvitation(visit, buyer, { register: continueWithAcme, signIn: continueWithAcme });

    assert.deepEqual(visit.origins, new Set([portal.url, portal.acme.issuer]));
  });
});

const field = (page, label) => page.getByLabel(label, { exact: true });
const button = (page, name) => page.getByRole("button", { name, exact: true });

function newBuyer(firstName, orderNumber) {
  const name = firstName.toLowerCase();
  const [email, email2] = [`${name}@x.example`, `${name}@home.example`];
  return { firstName, email, email2, legalEntity: "EU", orderNumber };
}

async function followInvitation(visit, buyer, { register, signIn }) {
  const { page, screenshot } = visit;
  const code = await inviteBuyer(portal, buyer);

  await page.goto(await mailedLink(buyer, code));
  await screenshot("1-invitation");
  await register(page);
  await assertAtHome(page, buyer);
  await screenshot("2-home");

  await assertGraphiQLServes(page, buyer);
  await screenshot("3-graphiql");

  await signOut(page);
  await page.goto(`${portal.url}/auth/sign-in`);
  await screenshot("4-sign-in");
  await signIn(page);
  await assertAtHome(page, buyer);

  // Last, so that a stray mail has had time to arrive.
  assert.deepEqual(await portal.smtp.messagesTo(buyer.email2), []);
  assert.deepEqual(visit.problems, []);
}

async function mailedLink(buyer, code) {
  const { recipients, text } = await portal.smtp.firstMessageTo(buyer.email);
  assert.deepEqual(recipients, [buyer.email]);
  const [link] = text.match(/http:\S+\/auth\/invitation\?code=[^\s>]+/) ?? [];
  assert.ok(link, `no invitation link in:\n${text}`);
  assert.equal(new URL(link).origin, portal.url);
  assert.equal(new URL(link).searchParams.get("code"), code);
  return link;
}

async function ordersShown(page) {
  const text = await page.locator("body").innerText();
  return [...new Set(text.match(/SO-\d+/g))];
}

async function assertAtHome(page, buyer) {
  await page.waitForURL(`${portal.url}/`);
  const text = await page.locator("body").innerText();
  for (const expected of [buyer.email, "Authorized user"]) {
    assert.ok(text.includes(expected), `no "${expected}" in:\n${text}`);
  }
  assert.deepEqual(await ordersShown(page), [buyer.orderNumber]);
}

async function assertGraphiQLServes(page, buyer) {
  await page.goto(`${portal.url}/graphiql`);
  const firstTab = await runQuery(page);
  assert.equal(firstTab.errors, undefined);
  const { username, email, roles, contact } = firstTab.data.me;
  assert.equal(email, buyer.email);
  assert.equal(contact.firstName, buyer.firstName);
  assert.ok(roles.some(({ name }) => name === "Authorized user"));

  await writeQuery(page, "MyOrderNumbers", "{ salesOrders { nodes { number } } }");
  assert.deepEqual(await runQuery(page), {
    data: { salesOrders: { nodes: [{ number: buyer.orderNumber }] } },
  });

  // The buyer's role cannot read accounts, so the administrator confirms the link.
  const { user } = await portal.asAdmin(
    `query ($username: String) {
      user(username: $username) { contact { legalEntity account { name } } }
    }`,
    { username },
  );
  assert.deepEqual(user.contact, { legalEntity: "EU", account: { name: "Customer X" } });
}

async function signOut(page) {
  await page.goto(`${portal.url}/`);
  await button(page, "Sign out").click();
  await button(page, "Sign out").waitFor({ state: "detached" });
  await page.goto(`${portal.url}/`);
  assert.deepEqual(await ordersShown(page), []);
}
