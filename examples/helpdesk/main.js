// A frontend for examples/helpdesk.yaml. It has no server of its own and filters nothing: customers
// and agents send the same queries, and Varco answers each with what they may see.
import { showInvoices } from "./invoices.js";
import { find, report, showView } from "./page.js";
import { showTicket } from "./ticket.js";
import { showTickets } from "./tickets.js";
import { graphql } from "./varco.js";

const STAFF_ROLES = ["Agent", "Administrator"];

addEventListener("error", (event) => report(event.error));
addEventListener("unhandledrejection", (event) => report(event.reason));

/** @type {{me: {username: string, roles: {name: string}[]} | null}} */
const { me } = await graphql("{ me { username roles { name } } }");
const isAgent = Boolean(me?.roles.some(({ name }) => STAFF_ROLES.includes(name)));
let shown = new AbortController();

function route() {
  shown.abort();
  shown = new AbortController();
  find("#problem").hidden = true;
  const visit = { isAgent, signal: shown.signal };
  const [view, id] = location.hash.slice(1).split("/");
  if (view === "ticket") showTicket(visit, id);
  else if (view === "invoices") showInvoices(visit);
  else showTickets(visit);
}

if (me) {
  find("#name").textContent = me.username;
  find("#user").hidden = false;
  find("#sign-out").addEventListener("click", async () => {
    shown.abort();
    await graphql("mutation { signOut }");
    location.replace(location.pathname);
  });
  addEventListener("hashchange", route);
  route();
} else {
  showView("welcome-view", false);
}
