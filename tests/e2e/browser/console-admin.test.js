import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { after, before, it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { consoleOn } from "../support/console.js";
import { writeSite } from "../support/services.js";
import { startVarco } from "../support/varco.js";

const MARKUP = "<img src=x>&lt;";
const PASSWORD = "nine bolts and a washer";
const SECRET = `whsec_${Buffer.alloc(32, "secret").toString("base64")}`;
const SDL = "type Query { rating(of: String): Rating } type Rating { grade: String }";
const marked = (text) => `${text} ${MARKUP}`;

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser?.close());

async function signIn(test, varco, name, password) {
  const visit = await openVisit(test, browser, name);
  const { page } = visit;
  const screens = consoleOn(visit);
  await page.goto(`${varco.url}/admin`);
  await screens.fill({ "Email or username": "admin", Password: password });
  await screens.press("Sign in");
  return {
    ...screens,
    page,
    tick: (group, label) => page.getByRole("group", { name: group, exact: true }).getByLabel(label, { exact: true }).check(),
    async save(button) {
      await screens.press(button);
      await screens.press("Confirm");
    },
    async check(step) {
      await screens.check(step);
      assert.equal(await page.locator("main img").count(), 0, `${step} has markup`);
      assert.deepEqual([[...visit.origins], visit.problems], [[varco.url], []], step);
    },
  };
}

it("in the helpdesk demo, an administrator adds a field and a role", async (test) => {
  const varco = await startVarco({ flags: ["helpdesk"] });
  test.after(() => varco.stop());
  const { page, open, follow, fill, pick, press, button, field, save, says, check } = await signIn(test, varco, "admin-demo", varco.demoPassword("admin"));

  await open("Types");
  await check("01-types");
  await page.locator(".diagram").getByText("Ticket", { exact: true }).first().click();
  await follow("Add a field");
  await fill({ Name: "channel", Kind: ["Choice"], Label: "Came by", Values: "PHONE\nMAIL", Default: "MAIL" });
  assert.equal(await field("Links to").isVisible(), false);
  await check("02-field");
  await save("Save the field");
  await check("03-type");

  await open("Roles");
  await follow("Add a role");
  await fill({ Name: "Triage" });
  await save("Add the role");
  await fill({ Type: ["Ticket"] });
  await press("Add a permission");
  await fill({ Scope: ["All records"] });
  await button("Add a condition").click();
  await fill({ Field: ["Company"] });
  await pick("Value", "acm", "Acme");
  await save("Save the permission");
  await check("04-role");

  await open("Users");
  await follow("gus");
  await fill({ Role: ["Triage"] });
  await press("Give the role");
  await page.getByRole("row", { name: "gus Ticket Read 1 record" }).waitFor();
  await press("Confirm");
  await says("Your change is saved.");
  const { tickets } = await varco.graphql(await varco.token("gus"), "{ tickets(orderBy: [{subject: ASC}]) { nodes { key channel } } }");
  assert.deepEqual(tickets.nodes, [{ key: "cafe", channel: "MAIL" }, { key: "printer", channel: "MAIL" }]);
});

/** It refuses every call. */
async function startReceiver(test) {
  const server = createServer((_, response) => response.writeHead(500).end());
  await once(server.listen(0, "127.0.0.1"), "listening");
  test.after(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/` };
}

async function eventually(holds) {
  for (const deadline = Date.now() + 60_000; !(await holds()); ) {
    assert.ok(Date.now() < deadline, `never: ${holds}`);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

it("an administrator's day, with markup in every value", async (test) => {
  const helpdesk = readFileSync(join(import.meta.dirname, "../../../examples/helpdesk.yaml"), "utf8");
  const site = helpdesk.replace(/(name|firstName|subject|label): (?![{"])([^,}\n]+)/g, (_, key, text) => `${key}: "${marked(text)}"`);
  const varco = await startVarco({ site: writeSite(site), flags: ["--webhook-networks", "127.0.0.1/32"] });
  test.after(() => varco.stop());
  const receiver = await startReceiver(test);
  const token = await varco.token("admin");
  const ask = (query) => varco.graphql(token, query);
  await ask(`mutation { setUserPassword(username: "admin", password: "${PASSWORD}") { __typename } }`);
  const { page, open, follow, fill, pick, press, button, tick, save, says, check } = await signIn(test, varco, "admin-day", PASSWORD);

  await open("Webhooks");
  await fill({ Name: "erp", URL: receiver.url, "Signing secret": SECRET });
  await check("01-webhooks");
  await press("Add the webhook");
  await says("undoes this change");
  await check("02-preview");
  await press("Confirm");

  await open("Workflows");
  await fill({ Name: "closing", "Runs on records of": ["Ticket"], Updated: true });
  await button("Add a condition").click();
  await fill({ Field: ["Status"], Value: ["CLOSED"] });
  await check("03-workflows");
  await save("Add the workflow");
  await fill({ "Next step": ["Add a record of Comment"] });
  await press("Add a step");
  await fill({ Ticket: ["The record that changed"], Body: marked("Closed") });
  await pick("Author: always this one", "ada", marked("Ada"));
  await check("04-step");
  await save("Save the step");
  await fill({ "Next step": ["Call a webhook"] });
  await press("Add a step");
  await fill({ Webhook: ["erp"] });
  await save("Save the step");

  const { ticket } = await ask('{ ticket(key: "printer") { id } }');
  await ask(`mutation { updateTicket(id: "${ticket.id}", input: {status: CLOSED}) { id } }`);
  await page.reload();
  await says(marked("Printer on fire"));
  await check("05-workflow");
  await eventually(async () => (await ask("{ failedOutboxJobs { nodes { id } } }")).failedOutboxJobs.nodes.length);
  await open("Webhooks");
  await follow("erp");
  await check("06-webhook");
  await press("Retry");
  await says("Your change is saved.");
  assert.equal((await ask('{ auditEvents(where: {action: "outbox.retry"}) { nodes { id } } }')).auditEvents.nodes.length, 1);

  await open("Services");
  await fill({ Name: "credit", URL: receiver.url, Schema: SDL });
  await check("07-services");
  await save("Add the service");
  await check("08-service");
  await open("Roles");
  await follow("Customer");
  await fill({ "Field of a service": ["credit Query.rating"] });
  await press("Add a call");
  await fill({ "Fix of to": MARKUP, "Rating.grade": true });
  await check("09-call");
  await save("Save the call");
  await fill({ "New name": marked("Client") });
  await press("Rename");
  await check("10-role");

  await open("Page rules");
  await follow("Add a rule");
  await fill({ Path: "/help", Label: marked("Help") });
  await tick("Roles that may read it", marked("Client"));
  await check("11-page-rule");
  await save("Save the rule");
  await check("12-page-rules");

  await open("Users");
  await follow("gus");
  await fill({ Role: ["Agent"] });
  await page.getByText("Other places").press("Enter");
  await fill({ "Only at a record of the type": ["Ticket"] });
  await page.getByRole("combobox", { name: "The record" }).pressSequentially("repo");
  await page.getByRole("option", { name: marked("Reports are late") }).waitFor();
  await page.keyboard.press("Enter");
  await save("Give the role");
  await says(marked("Reports are late"));
  await check("13-user");

  await open("Audit trail");
  await says(`Agent on Ticket ${marked("Reports are late")}`);
  await check("14-audit");
  await open("Sources");
  await check("15-sources");
  await open("Overview");
  await says("add workflows.closing");
  await check("16-overview");

  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 375, height: 700 });
  for (const path of ["types", "type/field?name=Ticket&field=company", "workflow?name=closing", "sharing/rule"]) {
    await page.goto(`${varco.url}/admin/${path}`);
    await check(`phone-${path.match(/\w+/)}`);
  }
});
