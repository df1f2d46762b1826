import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { pagesIn } from "../support/pages.js";
import { startVarco } from "../support/varco.js";

const PASSWORD = "a long and quiet river";
const PHONE = { viewport: { width: 375, height: 700 } };
const BOB = "Bob <img src=x>";
const NINA = 'Nina "<i>';
/** What the site and its users wrote, which no language translates. */
const DATA = /\S+@\S+|http\S+|<img src=x>|Acme|Bob|Buyer|Clerk|Cleo|Globex|Nina|Otto|Rita|connie/g;

let browser, varco;
before(async () => {
  browser = await launchBrowser();
  varco = await startVarco({ site: join(import.meta.dirname, "../../data/team.yaml") });
});
after(() => Promise.all([browser?.close(), varco?.stop()]));

async function signIn(test, username, language) {
  const visit = await openVisit(test, browser, `team-${language}`, { ...PHONE, locale: language });
  const { page } = visit;
  const user = pagesIn(language, visit, DATA);
  await page.goto(`${varco.url}/auth/account`);
  await user.enter({ "Email or username": username, Password: PASSWORD });
  return {
    ...user,
    ...visit,
    async press(control) {
      await Promise.all([page.waitForEvent("load"), control.press("Enter")]);
    },
    async reach(title) {
      await user.reach(title);
      assert.equal(await page.locator("main i, main img").count(), 0, title);
    },
  };
}

it("a representative looks after her team, by keyboard on a phone", async (test) => {
  const rita = await signIn(test, "rita", "en");
  const { button, field, link, page, press, reach, says } = rita;
  await press(link("My team"));
  await rita.enter({ "Name or email": "bob <img" });
  assert.deepEqual(await page.locator("h3").allInnerTexts(), [BOB]);
  await press(link(BOB));
  await press(button("Give Buyer <i>"));
  await says("Has this role");
  await reach(BOB);
  await press(button("Take away Buyer <i>"));
  await button("Give Buyer <i>").waitFor();

  await press(link("My team"));
  await press(link(NINA));
  await field("Buyer <i>").press("Space");
  await field("Clerk").press("Space");
  await reach(NINA);
  await press(button("Send invitation"));
  await says("The invitation is on its way.");
  await says("Buyer <i>, Clerk");

  await rita.enter({ "Who is it for?": "Ed <i>" });
  await reach("Your invitation link");
  const invitation = await page.locator("code").innerText();
  assert.equal((await fetch(invitation)).status, 200);
  await press(link("My team"));
  await reach("My team");
  await press(page.getByRole("group", { name: "Ed <i>" }).getByRole("button"));
  assert.equal((await fetch(invitation)).status, 400);
  assert.deepEqual([rita.problems, rita.origins], [[], new Set([varco.url])]);
});

it("a representative of two companies does so in Arabic", async (test) => {
  const { button, link, page, press, reach } = await signIn(test, "connie", "ar");
  const named = (name) => page.getByRole("link", { name });
  await press(link("My team"));
  await reach("Choose a company");
  await press(named("Acme"));
  await press(named("Otto"));
  await press(button("Send invitation"));
  await page.getByRole("alert").waitFor();
  await page.getByRole("heading", { level: 1, name: "Otto" }).waitFor();

  await press(named("Italiano"));
  await page.getByRole("button", { name: "Invia l’invito" }).waitFor();
  await press(named("العربية"));
  await press(link("My team"));
  await page.getByRole("textbox").first().fill("Bob");
  await press(button("Search"));
  await reach("My team");
});
