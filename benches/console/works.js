// What is timed, and what each answer must hold.
import assert from "node:assert/strict";

import { NARROWER_SITE, range } from "./helpdesk.js";

/** @typedef {import("./deployment.js").Deployment} Deployment */
/** @typedef {import("./helpdesk.js").Helpdesk} Helpdesk */
/**
 * @typedef {object} Work
 * @property {string} name
 * @property {number} [goal] In milliseconds.
 * @property {() => Promise<any>} run
 * @property {(answer: any) => void} check
 */

const PAGE_GOAL = 200;
const EVERY_USER_GOAL = 1000;
const DRY_RUN = `mutation($source: String!) { applySite(source: $source, dryRun: true) {
  effects { usernames type right recordsLost } } }`;

/** @type {(path: string, parameters?: Record<string, string>) => string} */
const screen = (path, parameters) => `/admin${path}?${new URLSearchParams(parameters)}`;

/** @type {(text: string) => (html: string) => void} */
const shows = (text) => (html) => assert(html.includes(text), `it does not show: ${text}`);

/** @type {(varco: Deployment, username: string) => (name: string, path: string, text: string) => Work} */
const pagesOf = (varco, username) => (name, path, text) => ({
  name,
  goal: PAGE_GOAL,
  run: () => varco.page(username, path),
  check: shows(text),
});

/** @type {(varco: Deployment, helpdesk: Helpdesk) => Promise<Work[]>} */
export async function allWorks(varco, helpdesk) {
  return [
    ...(await ofAnAgent(varco, helpdesk)),
    ...(await ofAnAdministrator(varco, helpdesk)),
    pagesOf(varco, "u0")("A representative's team page", "/auth/team", `First${helpdesk.users} `),
    ...(await ofEveryUser(varco, helpdesk)),
  ];
}

/** @type {typeof allWorks} */
async function ofAnAgent(varco, helpdesk) {
  const page = pagesOf(varco, "agent");
  const tickets = (parameters) => screen("/records", { type: "Ticket", ...parameters });
  const suggestions = (among, search) => screen("/suggestions", { among, search });
  const ticket = await varco.idOf("ticket", "t501");
  const firm = helpdesk.ticket(501).account;
  const account = await varco.idOf("account", `a${firm}`);
  const open = { order: "priority", direction: "DESCENDING", where: '{"status":{"eq":"OPEN"}}' };
  const totals = screen("/records/totals", { type: "Ticket", group: "status" });
  const withoutGoal = (work) => ({ ...work, goal: undefined });
  return [
    page("The newest tickets", tickets(), `unit u${helpdesk.tickets - 1}<`),
    page("Open ones by priority", tickets(open), "Fault in unit"),
    page("Those of one account", tickets({ where: `{"company":{"id":{"eq":"${account}"}}}` }), `Firm ${firm}<`),
    page("A search for a rare word", tickets({ search: "u999 fault", order: "number" }), "unit u999<"),
    page("A search for a common word", tickets({ search: "fault" }), "Fault in unit"),
    page("All tickets by a field without an index", tickets({ order: "subject" }), "unit u0<"),
    page("A ticket", screen("/record", { type: "Ticket", id: ticket }), "unit u501"),
    page("An account with its lists", screen("/record", { type: "Account", id: account }), `First${firm + helpdesk.contacts - helpdesk.accounts} `),
    page("Contacts to pick, from many matches", suggestions("Contact", "first5"), '"First5 Last5"'),
    page("Contacts to pick, from none", suggestions("Contact", "nobody"), "[]"),
    withoutGoal(page("Totals and a chart of all tickets, which no page waits for", totals, "WAITING")),
  ];
}

/** @type {typeof allWorks} */
async function ofAnAdministrator(varco, helpdesk) {
  const page = pagesOf(varco, "admin");
  const last = `u${helpdesk.users - 1}`;
  const newest = await varco.ask("admin", "{ invitations(first: 3) { nodes { id } } }");
  const [openDay, , ofAGroup] = newest.nodes.map(({ id }) => screen("/invitation", { id }));
  // The example's seed has five users, of whom two are customers.
  const users = helpdesk.users + helpdesk.newcomers + 5;
  const customers = `${helpdesk.firstConsultant + 2} users`;
  return [
    page("The overview", screen(""), `>${users}<`),
    page("Users", screen("/users"), "newcomer1@example.com"),
    page("A search for one user", screen("/users", { search: `person${helpdesk.users - 1}@` }), `>${last}<`),
    page("Users to pick, from none", screen("/suggestions", { among: "users", search: "nobody" }), "[]"),
    page("A user", screen("/user", { name: last }), `Firm ${helpdesk.accountOf(helpdesk.users - 1)}<`),
    page("Their sign-ins", screen("/user/sign-in", { name: "u0" }), "End all sessions"),
    page("Their history", screen("/user/history", { name: "u7" }), "user.create"),
    page("Contacts", screen("/contacts"), "newcomer"),
    page("Roles", screen("/roles"), "Representative"),
    page("A role that nearly all hold, with its rights", screen("/role", { name: "Customer" }), customers),
    page("A role that a tenth hold", screen("/role", { name: "Representative" }), `${helpdesk.accounts} users`),
    page("Groups", screen("/groups"), "Role Customer"),
    page("A group of nearly all", screen("/group", { name: "Customers" }), customers),
    page("Invitations", screen("/invitations"), "500 contacts"),
    page("Revoked invitations, of which there are none", screen("/invitations", { status: "REVOKED" }), "None here"),
    page("An invitation of 500 contacts", ofAGroup, "and 450 more"),
    page("An invitation that many have accepted", openDay, `newcomer${helpdesk.newcomers - 1}<`),
    page("The audit trail", screen("/audit"), "invitation.redeem"),
    page("Its sign-ins", screen("/audit", { kind: "SIGN_IN" }), "session."),
    page("Its events of one user", screen("/audit", { username: "u0" }), "invitation.create"),
    page("Its events of one type", screen("/audit", { type: "Account" }), "import"),
    page("Tickets as a user sees them", screen("/explorer", { user: "u0", type: "Ticket" }), "Fault in unit"),
  ];
}

/** What a browser would send of the form with that button. @type {(html: string, button: string) => URLSearchParams} */
function formOf(html, button) {
  const form = html.match(/<form.*?<\/form>/gs).find((form) => form.includes(`>${button}</button>`));
  const id = form.match(/ id="(.*?)"/)[1];
  const inputs = (text) => text.match(/<input[^>]*>/g);
  const hidden = inputs(form).filter((input) => input.includes('type="hidden"'));
  const ticked = inputs(html).filter((input) => input.includes(`form="${id}"`) && input.includes(" checked"));
  const pair = (input) => [input.match(/ name="(.*?)"/)[1], input.match(/ value="(.*?)"/)[1]];
  return new URLSearchParams([...hidden, ...ticked].map(pair));
}

/** @type {typeof allWorks} */
async function ofEveryUser(varco, helpdesk) {
  const users = range(helpdesk.users);
  const total = (byAccount, user) => helpdesk.accountsOf(user).reduce((sum, account) => sum + byAccount[account], 0);
  const all = helpdesk.ticketCounts(() => true);
  const closed = helpdesk.ticketCounts((status) => status === "CLOSED");
  const { account } = helpdesk.ticket(501);
  // With the administrator and the agent.
  const readers = users.filter((user) => helpdesk.accountsOf(user).includes(account)).length + 2;
  const explorer = screen("/explorer/record", { type: "Ticket", record: "t501" });

  const role = screen("/role", { name: "Customer" });
  const matrix = await varco.page("admin", role);
  const rights = formOf(matrix, "Save the rights");
  rights.append("rights", matrix.match(/<input[^>]*"Export Ticket"[^>]*>/)[0].match(/ value="(.*?)"/)[1]);
  const user = screen("/user", { name: "u7" });
  const gift = formOf(await varco.page("admin", user), "Give the role");
  gift.set("role", "Agent");

  const works = [
    { name: "Who reaches a ticket", run: () => varco.page("admin", explorer), check: shows(`${readers} users may`) },
    {
      name: "A preview of a role for one user",
      run: () => varco.page("admin", user, gift),
      check: shows(`${helpdesk.tickets + 3 - all[7]} records`),
    },
    {
      name: "A preview of a new right of all customers",
      run: () => varco.page("admin", role, rights),
      check: shows(`${Math.min(...all)} records`),
    },
    {
      name: "A dry run that takes closed tickets from all customers, with every name",
      run: () => varco.ask("admin", DRY_RUN, { source: NARROWER_SITE }),
      check({ effects }) {
        const losses = effects.filter(({ type, right }) => type === "Ticket" && right === "READ");
        const lost = new Map(losses.flatMap((loss) => loss.usernames.map((name) => [name, loss.recordsLost])));
        for (const user of users) assert.equal(lost.get(`u${user}`) ?? 0, total(closed, user), `u${user}`);
      },
    },
  ];
  return works.map((work) => ({ ...work, goal: EVERY_USER_GOAL }));
}
