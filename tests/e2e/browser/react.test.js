// Makes the files of docs/react.md, and runs its commands.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, before, it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { pagesIn } from "../support/pages.js";
import { temporaryDir } from "../support/paths.js";
import { freePort, waitFor } from "../support/processes.js";
import { startVarco } from "../support/varco.js";

const packages = join(import.meta.dirname, "../node_modules");
const guide = readFileSync(join(import.meta.dirname, "../../../docs/react.md"), "utf8");
const MARKUP = "<img src=x>";

/** The words that follow `start` in one of the guide's commands. */
const argumentsOf = (text, start) => text.match(new RegExp(`^${start} (.*)$`, "m"))[1].split(" ");

let browser, varco, bundler, origin;
before(async () => {
  const [pagePort, port] = [await freePort(), await freePort()];
  const text = guide.replaceAll(":5173", `:${pagePort}`).replaceAll(":8080", `:${port}`);
  origin = `http://127.0.0.1:${pagePort}`;

  const project = temporaryDir();
  symlinkSync(packages, join(project, "node_modules"));
  for (const [, name, code] of text.matchAll(/^`(\S+)`\n\n```\w+\n(.*?)^```$/gms)) {
    mkdirSync(dirname(join(project, name)), { recursive: true });
    writeFileSync(join(project, name), code);
  }
  // esbuild serves for as long as its input is open.
  bundler = spawn(join(packages, ".bin/esbuild"), argumentsOf(text, "npx esbuild"), { cwd: project });
  varco = await startVarco({ port, flags: argumentsOf(text, "varco demo") });
  const script = await waitFor("esbuild", () => fetch(`${origin}/main.js`).catch(() => null));
  const body = await script.text();
  assert.ok(script.ok, body);
  browser = await launchBrowser();
});
after(() => {
  bundler?.stdin.end();
  return Promise.all([browser?.close(), varco?.stop()]);
});

async function signIn(test, username) {
  const visit = await openVisit(test, browser, `react-${username}`);
  const user = pagesIn("en", visit);
  await visit.page.goto(origin);
  await user.link("Sign in").click();
  await user.enter({ "Email or username": username, Password: varco.demoPassword(username) });
  await user.reach(`Hello, ${username}`);
  return {
    ...user,
    ...visit,
    /** Waits until the list has just these lines. */
    async lists(name, lines) {
      const items = visit.page.getByRole("region", { name }).getByRole("listitem");
      await items.getByText(lines.at(-1), { exact: true }).waitFor();
      await items.getByText(lines[0], { exact: true }).waitFor();
      assert.deepEqual(await items.allInnerTexts(), lines);
    },
  };
}

it("the guide installs the versions that this test runs", () => {
  for (const wanted of argumentsOf(guide, "npm install")) {
    const [, name, major] = wanted.match(/^(.[^@]*)(?:@(\d+))?$/);
    const { version } = JSON.parse(readFileSync(join(packages, name, "package.json"), "utf8"));
    if (major) assert.equal(version.split(".")[0], major, name);
  }
});

it("a customer pages through invoices, opens a ticket and sees it closed", async (test) => {
  const ann = await signIn(test, "ann");
  const printer = "T-1001 Printer on fire: OPEN";
  await ann.lists("Invoices", ["2026-02-01: 50", "2026-01-31: 0.20"]);
  await ann.button("More invoices").click();
  await ann.lists("Invoices", ["2026-02-01: 50", "2026-01-31: 0.20", "2026-01-10: 100.10"]);
  await ann.lists("Tickets", [printer]);

  await ann.field("Subject").fill("x".repeat(201));
  await ann.button("Open the ticket").click();
  await ann.page.getByRole("alert").filter({ hasText: /200/ }).waitFor();
  assert.equal(await ann.field("Subject").inputValue(), "x".repeat(201));
  await ann.field("Subject").fill(MARKUP);
  await ann.button("Open the ticket").click();
  await ann.lists("Tickets", [`T-1004 ${MARKUP}: OPEN`, printer]);

  const agent = await varco.token("agent");
  const { tickets } = await varco.graphql(agent, "{ tickets(orderBy: [{number: DESC}], first: 1) { nodes { id } } }");
  await varco.graphql(agent, "mutation ($id: ID!) { updateTicket(id: $id, input: {status: CLOSED}) { id } }", tickets.nodes[0]);
  await ann.lists("Tickets", [`T-1004 ${MARKUP}: CLOSED`, printer]);
  await ann.screenshot("closed");

  await ann.button("Sign out").click();
  await ann.link("Sign in").waitFor();
  assert.deepEqual([ann.problems, ann.origins], [[], new Set([origin, varco.url])]);
});

it("a consultant chooses the company, and loses the page with her session", async (test) => {
  const connie = await signIn(test, "connie");
  await connie.field("Subject").fill("For Globex");
  await connie.page.getByRole("combobox").selectOption("Globex");
  await connie.button("Open the ticket").click();
  await connie.page.getByText("For Globex: OPEN").waitFor();
  const { tickets } = await varco.graphql(await varco.token("gus"), "{ tickets { nodes { subject } } }");
  assert.ok(tickets.nodes.some(({ subject }) => subject === "For Globex"));

  await varco.graphql(await varco.token("admin"), 'mutation { revokeSessions(username: "connie") }');
  await connie.link("Sign in").waitFor();
});
