import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { URI } from "otpauth";

import { launchBrowser, openVisit } from "../support/browser.js";
import { pagesIn } from "../support/pages.js";
import { inviteBuyer, portalWith } from "../support/portal.js";
import { waitFor } from "../support/processes.js";
import { startSmtp } from "../support/smtp.js";
import { startVarco } from "../support/varco.js";

const PASSWORD = "nine bolts and a washer";
const NEW_PASSWORD = "seven herons at dusk";
const PHONE = { width: 375, height: 740 };
const DOT = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";
// Users, records, codes and the names of languages.
const DATA = /\S+@\S+|visitor-\w+|Notices|Title|Terms and conditions|Contacts|Email|GraphiQL|English|Italiano|\w{32}|\w{4}(-\w{4}){4}/g;

let smtp;
let varco;
let browser;

describe("a visitor", () => {
  before(async () => {
    smtp = await startSmtp();
    const settings = { name: "Acme portal", registration: "confirmedEmail" };
    varco = await startVarco({ site: portalWith({ settings }), smtpUrl: smtp.url });
    browser = await launchBrowser();
  });
  after(() => Promise.all([browser?.close(), varco?.stop(), smtp?.stop()]));

  for (const [language, options] of Object.entries({
    en: { colorScheme: "dark" },
    it: { viewport: PHONE },
    ar: { viewport: PHONE },
  })) {
    it(`goes through the life of an account in ${language}`, async (test) => {
      const visit = await openVisit(test, browser, `account-${language}`, { ...options, locale: language });
      const life = { ...visit, ...pagesIn(language, visit, DATA), email: `visitor-${language}@z.example` };

      await register(life);
      await editProfile(life);
      const { app, recoveryCodes } = await setUpSecondFactor(life);
      await resetPassword(life);
      // The code of the next time step is accepted too, and has not been used.
      await signIn(life, app.generate({ timestamp: Date.now() + 30_000 }));
      await changePassword(life);
      await life.button("Sign out").click();
      await signIn(life, recoveryCodes[0], PASSWORD);
      await acceptInvitation(life, language);

      assert.deepEqual(visit.problems, []);
      assert.deepEqual(visit.origins, new Set([varco.url]));
    });
  }

  it("signs in with neither JavaScript nor a pointer, and is sent back", async (test) => {
    const token = await varco.token("admin");
    await varco.graphql(token, `mutation { setUserPassword(username: "jane", password: "${PASSWORD}") { id } }`);
    const { page } = await openVisit(test, browser, "keyboard", { javaScriptEnabled: false });
    await page.goto(`${varco.url}/auth/account`);
    for (const text of ["jane", PASSWORD]) {
      await page.keyboard.press("Tab");
      await page.keyboard.type(text);
    }
    await page.keyboard.press("Enter");
    await page.waitForURL(`${varco.url}/auth/account`);
  });
});

async function follow({ page }, email, route) {
  const pattern = new RegExp(`http:\\S+/auth/${route}\\?code=\\S+`);
  const mail = await waitFor(`a link to ${route}`, async () =>
    (await smtp.messagesTo(email)).find(({ text }) => pattern.test(text)),
  );
  const [link] = mail.text.match(pattern);
  assert.ok(mail.html.includes(`href="${link}"`), mail.html);
  // As a mail scanner would.
  assert.equal((await fetch(link)).status, 200);
  await page.goto(link);
}

async function register(life) {
  await life.page.goto(varco.url);
  await life.reach("Sign in");
  await life.link("Create an account").click();
  await life.enter({ Email: life.email, Password: "password123" });
  await life.says("This password is too common, or too easy to guess.");
  await life.reach("Create an account");
  await life.enter({ Password: PASSWORD });
  await life.reach("Check your mail");
  await follow(life, life.email, "confirm");
  await life.reach("Confirm your address");
  await life.button("Confirm").click();
  await life.reach("Welcome, {}");
}

async function editProfile(life) {
  await life.link("My account").click();
  await life.link("Edit profile").click();
  const picture = { name: "me.png", mimeType: "image/png", buffer: Buffer.from(DOT, "base64") };
  await life.field("Picture").setInputFiles(picture);
  await life.enter({ "Job title": '"><b>Buyer</b>', Phone: "+39 02 555 0100" });
  await life.says("Your change is saved.");
  await life.reach("Edit profile");
  assert.equal(await life.field("Job title").inputValue(), '"><b>Buyer</b>');
  assert.equal(await life.page.locator(".portrait").evaluate((image) => image.naturalWidth), 1);
  await life.link("My account").click();
}

async function setUpSecondFactor(life) {
  await life.link("Set up a second factor").click();
  await life.reach("Set up a second factor");
  const app = URI.parse(`otpauth://totp/test?secret=${await life.page.locator("code").innerText()}`);
  await life.enter({ Code: app.generate() });
  await life.reach("Your recovery codes");
  const recoveryCodes = await life.page.locator("code").allInnerTexts();
  await life.link("Continue").click();
  await life.reach("My account");
  await life.button("Sign out").click();
  return { app, recoveryCodes };
}

async function resetPassword(life) {
  await life.link("Forgot your password?").click();
  await life.reach("Forgot your password?");
  await life.enter({ "Email or username": life.email });
  await follow(life, life.email, "reset");
  await life.reach("Choose a new password");
  const link = life.page.url();
  await life.enter({ "New password": NEW_PASSWORD });
  await life.says("Your password has been changed.");
  await life.page.goto(link);
  await life.reach("That did not work");
  await life.link("Go to sign-in").click();
}

async function signIn(life, code, password = NEW_PASSWORD) {
  await life.enter({ "Email or username": life.email, Password: password });
  await life.enter({ Code: "not a code" });
  await life.says("The code is wrong, or has been used.");
  await life.reach("Second factor");
  await life.enter({ Code: code });
  await life.page.waitForURL(`${varco.url}/`);
}

async function changePassword(life) {
  await life.link("My account").click();
  await life.enter({ "Current password": NEW_PASSWORD, "New password": PASSWORD });
  await life.says("Your password has been changed.");
}

async function acceptInvitation(life, language) {
  const token = await varco.token("admin");
  const asAdmin = (query, variables) => varco.graphql(token, query, variables);
  const email = `buyer-${language}@x.example`;
  await inviteBuyer({ asAdmin }, { email, orderNumber: `SO-${language}` });
  await follow(life, email, "invitation");
  await life.reach("Accept your invitation");
  await life.enter({ Password: PASSWORD });
  await life.page.getByText(`SO-${language}`).waitFor();
}
