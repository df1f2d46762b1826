import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, it } from "node:test";

import { buildSchema } from "graphql";

import { launchBrowser, openVisit } from "../support/browser.js";
import { consoleOn } from "../support/console.js";
import { REACH_LOOPBACK, engines, startService, writeSite } from "../support/services.js";
import { startVarco } from "../support/varco.js";

const MARKUP = "<img src=x>&lt;";
const PASSWORD = "nine bolts and a washer";
const SDL = "type Query { rating(of: String): Rating } type Rating { grade: String  secret: String }";
const RATING = "{type: service, service: credit, field: rating, arguments: {of: reference}, give: [Rating.grade]}";
const marked = (text) => `${text} ${MARKUP}`;

let browser, varco, service, admin;
const ask = (query, variables) => varco.graphql(admin, query, variables);

before(async () => {
  const schema = buildSchema(SDL);
  schema.getQueryType().getFields().rating.resolve = (_, { of }) => ({ grade: `Good for ${of}`, secret: "Withheld" });
  service = await startService(engines["graphql-js"](schema));
  const orders = Array.from({ length: 60 }, (_, n) => `      - {key: n${n}, reference: N-${n}, issued: "2026-0${3 + (n % 4)}-05", amount: "${n}"}\n`);
  const site = readFileSync(join(import.meta.dirname, "../../console/desk.yaml"), "utf8")
    .replace(/(name|firstName|subject|note|body|reference|label): (?!\{)([^,}\n]+)/g, (_, key, text) => `${key}: "${marked(text)}"`)
    .replace("      details: {type: json}\n", `$&      rating: ${RATING}\n`)
    .replace("    Invoice:\n      -", `    Invoice:\n${orders.join("")}      -`)
    .concat(`services:\n  credit: {url: "${service.url}", schema: "${SDL}"}\n`);
  [browser, varco] = await Promise.all([launchBrowser(), startVarco({ site: writeSite(site), flags: REACH_LOOPBACK })]);
  admin = await varco.token("admin");
  for (const username of ["ada", "admin"]) {
    await ask(`mutation { setUserPassword(username: "${username}", password: "${PASSWORD}") { __typename } }`);
  }
});
after(() => Promise.all([browser?.close(), varco?.stop(), service?.stop()]));

async function signIn(test, username, options) {
  const visit = await openVisit(test, browser, `staff-${username}`, options);
  const screens = consoleOn(visit);
  await visit.page.goto(`${varco.url}/admin`);
  await screens.fill({ "Email or username": username, Password: PASSWORD });
  await screens.press("Sign in");
  const check = async (name) => {
    await screens.check(name);
    assert.equal(await visit.page.locator("main img").count(), 0, `${name} has markup`);
    assert.deepEqual([[...visit.origins], visit.problems], [[varco.url], []], name);
  };
  return { ...screens, check, page: visit.page };
}

it("an agent's day, with markup in every value", async (test) => {
  const { page, open, follow, fill, pick, press, button, field, says, check } = await signIn(test, "ada", { timezoneId: "Europe/Rome" });
  await says("Time zone: Europe/Rome");
  await check("01-overview");

  await open("Tickets");
  await says("2026-07-02 00:30");
  await button("Add a condition").click();
  await fill({ Field: ["Status"], Value: ["OPEN"] });
  await button("Add a condition").click();
  await page.keyboard.type("Company");
  await page.getByLabel("Value").last().pressSequentially("acm");
  await page.getByRole("option", { name: marked("Acme") }).waitFor();
  await check("02-filter");
  await page.keyboard.press("Enter");
  await press("Apply");
  await says("1 record");
  await fill({ "Name of the view": marked("Mine") });
  await press("Save this view");
  await open("Overview");
  await follow(marked("Mine"));
  await field(`Keep ${marked("Acme")}`).waitFor();
  await check("03-view");

  await follow(marked("Printer on fire"));
  await follow("New comment");
  await fill({ Body: marked("Try water.\nOr sand.") });
  const attach = (bytes) => field("Attachment").setInputFiles({ name: "<b>how.txt", mimeType: "text/plain", buffer: Buffer.from(bytes) });
  await attach("x".repeat(2000));
  await says("Not uploaded");
  await attach("Pour slowly.");
  await says("Save to attach it");
  await check("04-comment");
  await press("Add the record");
  await says("Or sand.");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name: "<b>how.txt" }).click()]);
  assert.equal(readFileSync(await download.path(), "utf8"), "Pour slowly.");
  await check("05-ticket");

  await fill({ Status: ["CLOSED"], Due: "2026-08-01T09:00" });
  await pick("Tags", "urg", marked("Urgent"));
  await field(`Keep ${marked("Hardware")}`).press("Space");
  const id = new URL(page.url()).searchParams.get("id");
  await ask(`mutation { updateTicket(id: "${id}", input: {priority: LOW}) { id } }`);
  await press("Save");
  await says("Someone else has changed this record (Priority)");
  await check("06-conflict");
  await press("Save");
  const { ticket } = await ask(`{ ticket(id: "${id}") { status priority due tags { nodes { key } } } }`);
  assert.deepEqual({ ...ticket, due: Date.parse(ticket.due) }, { status: "CLOSED", priority: "LOW", due: Date.parse("2026-08-01T07:00Z"), tags: { nodes: [{ key: "urgent" }] } });
  await follow("History");
  await page.getByRole("row", { name: "ada Status OPEN CLOSED" }).waitFor();
  await check("07-history");

  await open("Tickets");
  await field("Tick all").check();
  await press("Change or delete the ticked");
  await fill({ Priority: ["HIGH"] });
  await check("08-bulk");
  await press("Change them");
  assert.equal((await ask("{ tickets(where: {priority: {eq: HIGH}}) { totalCount } }")).tickets.totalCount, 3);

  await open("Invoices");
  await page.getByText("Order, columns and chart").press("Enter");
  await fill({ "Chart by": ["Issued"], "Bars show the sum of": ["Amount"] });
  await check("09-options");
  await press("Apply");
  await page.getByRole("row", { name: "January 2026 2 800.10" }).waitFor();
  await check("10-chart");
  await fill({ Search: "a-1" });
  await press("Apply");
  const [sheet] = await Promise.all([page.waitForEvent("download"), button("Export all that match").click()]);
  assert.match(sheet.suggestedFilename(), /\.xlsx$/);
  await follow(marked("A-1"));
  await says(`Grade: Good for ${marked("A-1")}`);
  await fill({ Details: JSON.stringify({ note: MARKUP }), [marked("Number in the ledger")]: "9007199254740995" });
  await press("Save");
  assert.deepEqual((await ask('{ invoice(key: "a1") { ledger details } }')).invoice, { ledger: "9007199254740995", details: { note: MARKUP } });
  await check("11-invoice");

  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 375, height: 700 });
  await page.goto(`${varco.url}/admin/record?type=Ticket&id=${id}`);
  await check("12-phone-ticket");
  const where = JSON.stringify({ or: [{ status: { in: ["OPEN"] } }, { comments: { some: { internal: { eq: true } } } }] });
  await page.goto(`${varco.url}/admin/records?${new URLSearchParams({ type: "Ticket", where, group: "company" })}`);
  await field("Which must hold").waitFor();
  await check("13-phone-list");
});

it("the filter builder gives back any filter with its meaning", async (test) => {
  const { page, button, check } = await signIn(test, "admin");
  const { account } = await ask('{ account(key: "acme") { id } }');
  const open = { status: { eq: "OPEN" } };
  const high = { priority: { gte: "HIGH" } };
  // Each a filter, and what it becomes if that is not itself.
  const cases = [
    [{ ...open, subject: { contains: MARKUP, neq: "" } }, { and: [open, { subject: { contains: MARKUP } }, { subject: { neq: "" } }] }],
    [{ and: [open, high] }, { ...open, ...high }],
    [{ or: [{ ...open, ...high }, { not: open }, {}] }, { or: [{ and: [open, high] }, { not: open }, { and: [] }] }],
    [{ not: { or: [open, high] } }],
    [{ not: { not: open } }],
    [{ or: [] }],
    [{ status: { in: [] }, due: { lt: "2026-01-01T00:00:00.123456Z" }, note: { isNull: false } }],
    [{ company: { id: { eq: account.id } }, tags: { none: {} } }],
    [{ not: { company: { id: { in: [account.id, account.id] } } } }],
    [{ company: { and: [{ isNull: true }] } }],
    [{ company: { invoices: { every: { amount: { gt: 1.5 }, details: { isNull: true } } } } }],
    [{ comments: { some: { or: [{ internal: { eq: false } }, { attachment: { isNull: false } }] } } }],
    [{ owner: { user: "ada" }, id: { gt: account.id }, workspace: { isNull: true }, gone: { eq: 1 } }],
  ].map((pair) => pair.map((filter) => JSON.stringify(filter)));
  const ledger = (number) => `{"company":{"invoices":{"some":{"ledger":{"eq":${number}}}}}}`;
  cases.push([ledger("9007199254740993"), ledger('"9007199254740993"')]);

  for (const [where, expected = where] of cases) {
    await page.goto(`${varco.url}/admin/records?${new URLSearchParams({ type: "Ticket", where })}`);
    await button("Add a condition").waitFor();
    const input = page.locator(".filter > input");
    assert.equal(await input.inputValue(), where);
    await page.getByRole("button", { name: "Add a condition" }).last().click();
    assert.match(await input.inputValue(), /"number":\{"eq":null\}/);
    await page.getByRole("button", { name: "Remove the condition" }).last().click();
    assert.equal(await input.inputValue(), expected);
  }
  await check("filter");
});
