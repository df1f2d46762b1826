import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { consoleOn } from "../support/console.js";
import { startOidcProvider } from "../support/oidc.js";
import { startVarco } from "../support/varco.js";

const PASSWORD = "nine bolts and a washer";
const ROLE = 'Tenant <img src=x onerror="alert(1)">';
const SURNAME = "<b>Rossi</b>";

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser?.close());

async function register(page, url, email) {
  await page.goto(url);
  await page.getByLabel("Email", { exact: true }).fill(email);
  await page.getByLabel("Password", { exact: true }).fill(PASSWORD);
  await Promise.all([page.waitForEvent("load"), page.keyboard.press("Enter")]);
}

it("builds a portal on an empty server with the console alone", async (test) => {
  const varco = await startVarco({ isEmpty: true, flags: ["--webhook-networks", "127.0.0.1"] });
  const callback = `${varco.url}/auth/providers/acme/callback`;
  const provider = await startOidcProvider({ redirectUri: callback });
  const visit = await openVisit(test, browser, "console-empty", { permissions: ["clipboard-read", "clipboard-write"] });
  const guest = await openVisit(test, browser, "console-invitee");
  test.after(() => Promise.all([varco.stop(), provider.stop()]));
  const { page } = visit;
  const { open, follow, fill, pick, press, button, field, says, check } = consoleOn(visit);

  await register(page, varco.output().match(/http\S+setup\S+/)[0], "admin@example.com");
  await follow("Open the console");
  await check("01-overview");

  await follow("Add a record type");
  await fill({ Name: "repair" });
  await press("Add the type");
  assert.equal(await field("Name").inputValue(), "repair");
  await check("02-mistake");
  await fill({ Name: "Repair" });
  await press("Add the type");
  for (const values of [
    { Name: "subject", Kind: ["Text"], Required: true },
    { Name: "cost", Kind: ["Decimal"] },
    { Name: "tenant", Kind: ["Link"], "Links to": ["Contact"] },
  ]) {
    await follow("Add a field");
    await fill(values);
    await press("Save the field");
    await press("Confirm");
  }

  await open("Roles");
  await check("03-no-roles");
  await follow("Add a role");
  await fill({ Name: ROLE });
  await press("Add the role");
  await press("Confirm");
  await fill({ Type: ["Repair"] });
  await press("Add a permission");
  await fill({ Scope: ["Linked to their contact"], Via: ["tenant"] });
  await page.getByRole("group", { name: "Hidden fields" }).getByLabel("cost").check();
  await press("Save the permission");
  await press("Confirm");
  assert.equal(await page.getByRole("heading", { level: 1 }).innerText(), ROLE);

  await open("Providers");
  await follow("OpenID Connect");
  await fill({
    Name: "acme",
    "Issuer URL": provider.issuer,
    "Client ID": provider.clientId,
    "Client secret": provider.clientSecret,
  });
  await press("Add the provider");
  assert.ok(!(await page.content()).includes(provider.clientSecret));
  await press("Confirm");
  await button("Copy").click();
  await button("Copied").waitFor();
  assert.equal(await page.evaluate("navigator.clipboard.readText()"), callback);
  await press("Test the connection");
  await says("The test passed");
  assert.ok(!(await page.content()).includes(provider.clientSecret));
  await check("04-provider");

  await open("Contacts");
  await follow("Add");
  await fill({ "First name": "Ada", "Last name": SURNAME, Email: "ada@example.com", Key: "ada" });
  await press("Add the record");
  await follow("Invite");
  await fill({ [ROLE]: true });
  await press("Make the invitation");
  await press("Confirm");
  const link = await page.locator("code").first().innerText();
  await check("05-invitation");
  await follow("Go on to send it by mail");
  await press("Send the mail");
  await button("Send it again").waitFor();

  await open("Records");
  await follow("Repairs");
  await follow("Import or export");
  const choose = (rows) =>
    field("CSV or xlsx file").setInputFiles({
      name: "repairs.csv",
      mimeType: "text/csv",
      buffer: Buffer.from(`key,subject,cost,tenant\n${rows}`),
    });
  await choose("tap,Dripping tap,<b>dear</b>,ada\n");
  await button("Preview").click();
  await says("<b>dear</b>");
  assert.ok(await button("Import").isDisabled());
  await check("06-import");
  await choose("tap,Dripping tap,40,ada\nroof,Loose tiles,900,\n");
  await button("Preview").click();
  await says("Nothing is saved yet. The import would give: 2 created");
  await button("Import").click();
  await says("Imported: 2 created");
  const [download] = await Promise.all([page.waitForEvent("download"), button("Download CSV").click()]);
  assert.match(readFileSync(await download.path(), "utf8"), /Loose tiles/);

  await register(guest.page, link, "ada@example.com");
  await guest.page.getByText("Dripping tap").waitFor();
  assert.equal(await guest.page.getByText("Loose tiles").count(), 0);
  assert.equal((await guest.page.goto(`${varco.url}/admin`)).status(), 403);

  await open("Explorer");
  await fill({ User: "ada@example.com", Type: ["Repair"] });
  await press("Show");
  await says("Hidden");
  await follow("Why?");
  await says("it leads to the user's contact");
  await pick("Record", "loo", "Loose tiles");
  await press("Explain");
  await says("ada may not read Loose tiles");
  await says("it does not lead to the user's contact");
  await says(ROLE);
  await check("07-refusal");

  await open("Roles");
  await follow(ROLE);
  await field("Write Repair").focus();
  await page.keyboard.press("Space");
  await press("Save the rights");
  await page.getByRole("row", { name: "ada Repair Write 1 record" }).waitFor();
  await check("08-preview");

  await open("Audit trail");
  const [trail] = await Promise.all([page.waitForEvent("download"), button("Download CSV").click()]);
  assert.match(readFileSync(await trail.path(), "utf8"), /record\.import/);
  assert.equal(await page.locator("main img, main td b:not(.change > b)").count(), 0);
  assert.deepEqual([...visit.origins], [varco.url]);
  assert.deepEqual(visit.problems, []);
});
