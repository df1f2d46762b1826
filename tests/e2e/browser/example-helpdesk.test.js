import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { pagesIn } from "../support/pages.js";
import { startSmtp } from "../support/smtp.js";
import { startVarco } from "../support/varco.js";

const MARKUP = "<img src=x>";
const LOG = { name: "paper jam.txt", mimeType: "text/plain", buffer: Buffer.from("Tray 2 is stuck") };
const PDF = { name: "invoice.pdf", mimeType: "application/pdf", buffer: Buffer.from("%PDF-1.4\n%%EOF\n") };

let browser, smtp, varco;
before(async () => {
  [browser, smtp] = await Promise.all([launchBrowser(), startSmtp()]);
  varco = await startVarco({ smtpUrl: smtp.url, flags: ["helpdesk"] });
});
after(() => Promise.all([browser?.close(), varco?.stop(), smtp?.stop()]));

async function signIn(test, username, options) {
  const visit = await openVisit(test, browser, `helpdesk-${username}`, options);
  const { page } = visit;
  const user = pagesIn("en", visit);
  await page.goto(`${varco.url}/helpdesk`);
  await user.link("Sign in").click();
  await user.enter({ "Email or username": username, Password: varco.demoPassword(username) });
  await user.reach("Tickets");
  return {
    ...user,
    ...visit,
    message: page.getByRole("textbox", { name: "Message" }),
    company: page.getByRole("combobox", { name: "Company" }),
    refused: (why) => page.getByRole("alert").filter({ hasText: why }).waitFor(),
    texts: (selector) => page.locator(selector).allInnerTexts(),
    async download(name) {
      const [file] = await Promise.all([page.waitForEvent("download"), user.link(name).click()]);
      return { url: file.url(), bytes: readFileSync(await file.path()) };
    },
  };
}

it("a customer opens a ticket, and an agent answers it", async (test) => {
  const ann = await signIn(test, "ann");
  const agent = await signIn(test, "agent");
  await ann.says("1 ticket");
  await agent.says("3 tickets");

  await ann.field("Subject").fill("x".repeat(201));
  await ann.field("Hardware").check();
  await ann.message.fill(`Since Monday ${MARKUP}`);
  await ann.field("Attachment").setInputFiles(LOG);
  await ann.button("Open the ticket").click();
  await ann.refused(/subject.*200/);
  await ann.field("Subject").fill(`Paper jam ${MARKUP}`);
  await ann.button("Open the ticket").click();
  const title = `T-1004 Paper jam ${MARKUP}`;
  await ann.reach(title);
  await ann.says("Acme · Hardware");

  await agent.says("4 tickets");
  await agent.link(title).click();
  await agent.says(`Since Monday ${MARKUP}`);
  assert.deepEqual((await agent.download(LOG.name)).bytes, LOG.buffer);
  await agent.message.fill("They never clean it");
  await agent.field("Internal note").check();
  await agent.button("Send").click();
  await agent.says("Ada, internally");
  await agent.page.waitForFunction("document.querySelector('textarea').value === ''");
  await agent.message.fill("Please open tray 2");
  await agent.button("Send").click();
  await ann.says("Please open tray 2");
  await agent.reach(title);
  assert.deepEqual(await ann.texts(".body"), [`Since Monday ${MARKUP}`, "Please open tray 2"]);

  // Mail goes in order, so one for the internal note would have come first.
  await smtp.firstMessageTo("ann@acme.example");
  const mails = (await smtp.messagesTo("ann@acme.example")).map(({ subject, text }) => [subject, text.trim()]);
  assert.deepEqual(mails, [[`T-1004: Paper jam ${MARKUP}`, "Please open tray 2"]]);

  await ann.message.fill("That did it");
  await ann.field("Close the ticket").check();
  await ann.button("Send").click();
  await agent.says("That did it");
  await agent.says("Closed");

  for (const { link, field } of [ann, agent]) {
    await link("Tickets").click();
    await field("Search").fill("third");
  }
  await ann.says("0 tickets");
  await agent.says("1 ticket");
  await agent.field("Search").fill("inv CAFE");
  await agent.link("T-1002 Café invoices missing").waitFor();
  for (const { problems, origins } of [ann, agent]) assert.deepEqual([problems, origins], [[], new Set([varco.url])]);
});

it("an agent issues an invoice, and a consultant reads those of her two customers", async (test) => {
  const agent = await signIn(test, "agent");
  const connie = await signIn(test, "connie", { viewport: { width: 375, height: 700 } });
  assert.deepEqual(await connie.company.locator("option").allInnerTexts(), ["Acme", "Globex"]);
  await connie.link("Invoices").click();
  await connie.says("7100.30");

  await agent.link("Invoices").click();
  await agent.says("2026-03-01 · net 30");
  await agent.company.selectOption("Acme");
  await agent.field("Reference").fill("1");
  await agent.field("Amount").fill("-1");
  await agent.field("PDF").setInputFiles(PDF);
  await agent.button("Issue the invoice").click();
  await agent.refused(/amount/);
  await agent.field("Amount").fill("12.50");
  await agent.button("Issue the invoice").click();
  await agent.refused(/reference/);
  await agent.field("Reference").fill("4");
  await agent.button("Issue the invoice").click();
  await agent.link(PDF.name).waitFor();
  await agent.reach("Invoices");

  const { url, bytes } = await connie.download(PDF.name);
  assert.deepEqual(bytes, PDF.buffer);
  await connie.reach("Invoices");
  const titles = await connie.texts("#invoices strong");
  assert.deepEqual(titles.map((title) => title.split(",")[0]), ["Acme", "Acme", "Acme", "Acme", "Globex"]);
  await connie.says("2026-01-10 · ledger 9007199254740993");
  await agent.says("2026-01-10 · ledger 9007199254740993 · margin 10");

  const ofGlobex = await fetch(url, { headers: { authorization: `Bearer ${await varco.token("gus")}` } });
  assert.equal(ofGlobex.status, 404);
});
