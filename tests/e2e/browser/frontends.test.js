import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { clients, startFrontend } from "../support/frontend.js";
import { pagesIn } from "../support/pages.js";
import { freePort, waitFor } from "../support/processes.js";
import { startVarco } from "../support/varco.js";

describe("the demo, from a frontend on another origin", () => {
  let browser, frontend, varco, varcoUrl, origin, otherSite;
  const companyOrders = ["SO-1", "SO-2"];

  before(async () => {
    frontend = await startFrontend();
    const port = await freePort();
    varcoUrl = `http://localhost:${port}`;
    origin = `http://localhost:${frontend.port}`;
    otherSite = `http://127.0.0.1:${frontend.port}`;
    const flags = ["--allowed-origins", `${origin},${otherSite}`, "--public-url", varcoUrl];
    varco = await startVarco({ port, flags });
    browser = await launchBrowser();
  });
  after(async () => {
    await browser?.close();
    await varco?.stop();
    frontend.stop();
  });

  /** A browser of its own, which notes each GraphQL request. */
  async function open(test, name, url) {
    const visit = await openVisit(test, browser, `frontend-${name}`);
    const { page } = visit;
    const requests = [];
    page.on("request", (request) => request.url().includes("/graphql") && requests.push(request));
    await page.goto(url);

    return {
      ...visit,
      requests,
      async signIn(username) {
        const password = varco.demoPassword(username);
        await page.getByRole("link", { name: "Sign in" }).click();
        await pagesIn("en", visit).enter({ "Email or username": username, Password: password });
      },
      async submit(button, fields = {}) {
        for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
        await page.getByRole("button", { name: button }).click();
      },
      async shows(user, orders) {
        await page.getByRole("heading", { name: user }).waitFor();
        assert.deepEqual(await page.getByRole("listitem").allInnerTexts(), orders);
      },
    };
  }

  /** Returns the requests that the new user's browser made. */
  async function mainJob(test, name) {
    await frontend.use(clients[name], varcoUrl);
    const rep = await open(test, `${name}-rep`, origin);
    await rep.shows("Nobody", []);
    await rep.signIn("rep");
    await rep.shows("rep", companyOrders);
    await rep.submit("Invite");
    const invitation = await rep.page.getByRole("link", { name: "Invitation" }).getAttribute("href");

    const newcomer = await open(test, `${name}-newcomer`, origin + invitation);
    const username = `new.${name.toLowerCase()}`;
    const number = `SO-${companyOrders.length + 2}`;
    await newcomer.shows("Nobody", []);
    await newcomer.submit("Register", { Email: `${username}@x.example` });
    await newcomer.shows(username, []);
    await newcomer.submit("Order", { Number: number });
    await newcomer.page.getByRole("listitem").waitFor();
    await newcomer.page.reload();
    await newcomer.shows(username, [number]);

    await newcomer.submit("Order", { Number: number });
    await newcomer.page.getByRole("alert").filter({ hasText: "in use" }).waitFor();
    await newcomer.submit("Sign out");
    await newcomer.shows("Nobody", []);

    companyOrders.push(number);
    await rep.page.reload();
    await rep.shows("rep", companyOrders);
    assert.deepEqual([...rep.problems, ...newcomer.problems], []);
    return newcomer.requests;
  }

  const methods = (requests) => new Set(requests.map((request) => request.method()));

  it("runs the main job with Apollo Client at its defaults", async (test) => {
    assert.deepEqual(methods(await mainJob(test, "apollo")), new Set(["POST"]));
  });

  it("runs the main job with urql at its defaults", async (test) => {
    assert.deepEqual(methods(await mainJob(test, "urql")), new Set(["GET", "POST"]));
  });

  it("runs it with Apollo's persisted queries, batches and client name", async (test) => {
    const requests = await mainJob(test, "apolloInFull");
    const batches = requests.map((request) => request.postDataJSON());
    const withText = batches.flat().filter(({ query }) => query);

    assert.ok(batches.some((batch) => batch.length === 2));
    // The representative's browser has stored the others.
    assert.deepEqual(withText.map(({ operationName }) => operationName), ["Register", "Order", "SignOut"]);
    assert.equal(requests[0].headers()["apollographql-client-name"], "portal");
  });

  it("runs it with urql's persisted queries", async (test) => {
    const requests = await mainJob(test, "urqlPersisted");
    const queries = requests.filter((request) => request.method() === "GET");

    assert.ok(queries.length > 0);
    for (const request of queries) {
      const { searchParams } = new URL(request.url());
      assert.deepEqual([searchParams.has("query"), searchParams.has("extensions")], [false, true]);
    }
  });

  it("gives a page of an origin that is not allowed nothing, though it has the cookie", async (test) => {
    const stranger = await startFrontend();
    test.after(() => stranger.stop());
    await Promise.all([frontend, stranger].map((server) => server.use(clients.urql, varcoUrl)));
    const jane = await open(test, "not-allowed", origin);
    await jane.signIn("jane");
    await jane.shows("jane", ["SO-1"]);

    const strangerOrigin = `http://localhost:${stranger.port}`;
    await jane.page.goto(strangerOrigin);
    await jane.page.getByRole("alert").filter({ hasText: "Failed to fetch" }).waitFor();
    await waitFor("the warning", () => varco.output().includes(`a page of ${strangerOrigin} calls Varco`));
    const asLink = await jane.page.goto(`${varcoUrl}/graphql?query={me{username}}`);
    assert.equal(asLink.status(), 403);

    await jane.page.goto(`${varcoUrl}/portal/`);
    const fromOwnPage = await jane.page.evaluate("fetch('/graphql?query={me{username}}').then((it) => it.json())");
    assert.deepEqual(fromOwnPage, { data: { me: { username: "jane" } } });
  });

  it("says in the log why a frontend on another site has empty lists", async (test) => {
    await frontend.use(clients.apollo, varcoUrl);
    const jane = await open(test, "other-site", otherSite);
    await jane.signIn("jane");
    await jane.shows("Nobody", []);

    const warning = `${otherSite} and Varco's public URL ${varcoUrl} are different sites`;
    const ofRequest = (line) => line.includes("/graphql") && line.includes(warning);
    await waitFor("the warning", () => varco.output().split("\n").some(ofRequest));
  });
});
