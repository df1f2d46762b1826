// Loads the helpdesk as an operator would: by site file, import and the management API.
import { mapInTurn } from "../peers/work.js";
import { SITE, range } from "./helpdesk.js";

/** @typedef {import("./deployment.js").Deployment} Deployment */
/** @typedef {import("./helpdesk.js").Helpdesk} Helpdesk */

const USERS_PER_FILE = 10_000;
const RECORDS_PER_FILE = 50_000;
/** As `varco invite` makes them. */
const CONTACTS_PER_INVITATION = 500;
const INVITE = "mutation($input: CreateInvitationInput!) { createInvitation(input: $input) { code } }";
const ASSIGN = `mutation($username: String!, $account: ID) {
  assignRole(username: $username, role: "Customer", account: $account) { id } }`;
const REGISTER = "mutation($input: RegisterInput!) { register(input: $input) { token } }";
const CONTACTS = `query($keys: [String!]) { contacts(where: {key: {in: $keys}}, first: ${CONTACTS_PER_INVITATION}) {
  nodes { id } } }`;

/** @param {Deployment} varco */
export const applySite = (varco) => varco.runWithFile(["apply"], "site.yaml", SITE);

/** The steps, each with its name. @type {(varco: Deployment, helpdesk: Helpdesk) => [string, () => Promise<unknown>][]} */
export function loading(varco, helpdesk) {
  const imports = (type, count, perFile, header, line) =>
    range(Math.ceil(count / perFile)).map((file) => [
      `${type} ${file + 1}`,
      () => {
        const lines = range(Math.min(count, (file + 1) * perFile), file * perFile).map(line);
        return varco.runWithFile(["import", type], "import.csv", `${header}\n${lines.join("\n")}\n`);
      },
    ]);
  const account = (a) => `a${a},Firm ${a}`;
  const contact = (c) => `c${c},First${c},Last${c},person${c}@example.com,a${helpdesk.accountOf(c)}`;
  const user = (u) => `u${u},person${u}@example.com,c${u},${helpdesk.rolesOf(u).join(";")}`;
  const ticket = (t) => {
    const { account, reporter, status, priority } = helpdesk.ticket(t);
    return `t${t},Fault in unit u${t},${status},${priority},a${account},c${reporter}`;
  };
  return [
    ["the site", () => applySite(varco)],
    ...imports("Account", helpdesk.accounts, RECORDS_PER_FILE, "key,name", account),
    ...imports("Contact", helpdesk.contacts, RECORDS_PER_FILE, "key,firstName,lastName,email,account", contact),
    ...imports("User", helpdesk.users, USERS_PER_FILE, "username,email,contact,roles", user),
    ...imports("Ticket", helpdesk.tickets, RECORDS_PER_FILE, "key,subject,status,priority,company,reporter", ticket),
    ["consultants", () => bindConsultants(varco, helpdesk)],
    ["single invitations", () => inviteSingly(varco, helpdesk)],
    ["group invitations", () => inviteInGroups(varco, helpdesk)],
    ["newcomers", () => registerNewcomers(varco, helpdesk)],
    ["statistics", async () => varco.postgres?.psql(varco.database, "-c", "VACUUM ANALYZE")],
  ];
}

/** @type {(varco: Deployment, helpdesk: Helpdesk) => Promise<void>} */
async function bindConsultants(varco, helpdesk) {
  await varco.token("admin");
  await mapInTurn(range(helpdesk.users, helpdesk.firstConsultant), async (user) => {
    for (const account of helpdesk.accountsOf(user)) {
      await varco.ask("admin", ASSIGN, { username: `u${user}`, account: await varco.idOf("account", `a${account}`) });
    }
  });
}

/** The first representative's is the oldest, so that all others lie before it. @type {typeof bindConsultants} */
async function inviteSingly(varco, helpdesk) {
  const invite = async (author, contact) => {
    const input = {
      name: `For c${contact}`,
      kind: "SINGLE",
      contactIds: [await varco.idOf("contact", `c${contact}`)],
      accountId: await varco.idOf("account", `a${helpdesk.accountOf(contact)}`),
      roles: ["Customer"],
    };
    await varco.ask(author, INVITE, { input });
  };
  await invite("u0", helpdesk.users);
  await mapInTurn(range(helpdesk.firstOfAGroup, helpdesk.users + 1), (contact) => invite("admin", contact));
}

/** @type {typeof bindConsultants} */
async function inviteInGroups(varco, helpdesk) {
  for (let first = helpdesk.firstOfAGroup; first < helpdesk.contacts; first += CONTACTS_PER_INVITATION) {
    const keys = range(first + CONTACTS_PER_INVITATION, first).map((contact) => `c${contact}`);
    const contactIds = (await varco.ask("admin", CONTACTS, { keys })).nodes.map((contact) => contact.id);
    await varco.ask("admin", INVITE, { input: { name: `From c${first}`, kind: "GROUP", contactIds } });
  }
}

/** All by one link, which is the newest invitation. @type {typeof bindConsultants} */
async function registerNewcomers(varco, helpdesk) {
  const { code } = await varco.ask("admin", INVITE, { input: { name: "Open day", kind: "GROUP" } });
  for (const number of range(helpdesk.newcomers)) {
    const input = { email: `newcomer${number}@example.com`, password: "only for the benchmark", invitationCode: code };
    await varco.ask(null, REGISTER, { input });
  }
}
