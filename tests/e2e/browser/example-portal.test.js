import assert from "node:assert/strict";
import { it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { pagesIn } from "../support/pages.js";
import { startVarco } from "../support/varco.js";

it("in the demo's portal a buyer orders, and a representative invites a colleague", async (test) => {
  const varco = await startVarco({});
  test.after(() => varco.stop());
  const browser = await launchBrowser();
  const visit = await openVisit(test, browser, "example-portal");
  test.after(() => browser.close());
  const { page } = visit;
  const { field, link, button, enter, reach } = pagesIn("en", visit);
  const orders = () => page.locator("[data-field=number]").allInnerTexts();

  async function signIn(username) {
    await link("Sign in").click();
    await enter({ "Email or username": username, Password: varco.demoPassword(username) });
  }

  await page.goto(`${varco.url}/portal`);
  await reach("Your orders, in one place");
  await signIn("jane");
  await field("Your order number").fill("SO-2");
  await field("Product").fill("<b>Washers</b>");
  await button("Place order").click();
  await page.getByRole("alert").waitFor();
  await field("Your order number").fill("SO-4");
  await button("Place order").click();
  await page.getByRole("listitem").filter({ hasText: "Placed" }).getByText("1 × <b>Washers</b>").waitFor();
  await reach("Orders");
  assert.deepEqual(await orders(), ["SO-4", "SO-1"]);

  await button("Sign out").click();
  await signIn("rep");
  await field("Their name").fill("A colleague");
  await button("Make an invitation link").click();
  await page.getByRole("status").waitFor();
  await reach("Orders of Customer X");
  assert.deepEqual((await orders()).sort(), ["SO-1", "SO-2", "SO-4"]);

  const invitation = await page.locator("#invitation-link").innerText();
  await button("Sign out").click();
  await link("Sign in").waitFor();
  await page.goto(invitation);
  await enter({ Email: "colleague@x.example", Password: "nine bolts and a washer" });
  await page.getByText("There are no orders that you may see.").waitFor();
  await button("Place order").waitFor();
  assert.deepEqual([visit.problems, visit.origins], [[], new Set([varco.url])]);
});
