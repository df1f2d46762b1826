// The list of tickets, and the form for a new one.
import { fill, find, joined, offerCompanies, onSubmit, showView } from "./page.js";
import { graphql, upload, watch } from "./varco.js";

/**
 * @typedef {object} Summary
 * @property {string} id
 * @property {string} number
 * @property {string} subject
 * @property {string} status
 * @property {{name: string} | null} company
 * @property {{nodes: {name: string}[]}} tags
 */

export const SUMMARY = "fragment Summary on Ticket { id number subject status company { name } tags { nodes { name } } }";

const TICKETS = `subscription ($search: String) {
  tickets(search: $search, orderBy: [{number: DESC}], first: 50) { totalCount nodes { ...Summary } }
} ${SUMMARY}`;

const CHOICES = `{
  accounts(orderBy: [{name: ASC}]) { nodes { id name } }
  tags(orderBy: [{name: ASC}]) { nodes { id name } }
}`;

const OPEN = "mutation ($input: CreateTicketInput!) { createTicket(input: $input) { id } }";

/** @param {Summary} ticket */
export function describe({ number, subject, status, company, tags }) {
  return {
    title: `${number} ${subject}`,
    status: status[0] + status.slice(1).toLowerCase(),
    about: joined([company?.name, ...tags.nodes.map(({ name }) => name)]),
  };
}

/** @param {Summary} ticket */
function row(ticket) {
  const { title, ...rest } = describe(ticket);
  return fill("ticket-row", { ...rest, title: { name: title, url: `#ticket/${ticket.id}` } });
}

/** @param {{id: string, name: string}} tag */
function tagBox({ id, name }) {
  const box = fill("tag", { name });
  find("input", box).setAttribute("value", id);
  return box;
}

/** @param {import("./page.js").Visit} visit */
export async function showTickets({ isAgent, signal }) {
  const { accounts, tags } = await graphql(CHOICES);
  if (signal.aborted) return;
  showView("tickets-view", isAgent);
  offerCompanies(accounts.nodes);
  find("#tags").append(...tags.nodes.map(tagBox));

  const search = /** @type {HTMLInputElement} */ (find("#search"));
  let searching = new AbortController();
  const list = () => {
    searching.abort();
    searching = new AbortController();
    watch(TICKETS, { search: search.value }, searching.signal, ({ tickets }) => {
      find("#count").textContent = tickets.totalCount === 1 ? "1 ticket" : `${tickets.totalCount} tickets`;
      find("#tickets").replaceChildren(...tickets.nodes.map(row));
    });
  };
  signal.addEventListener("abort", () => searching.abort());
  search.addEventListener("input", list);
  list();

  onSubmit("#new-ticket", async (fields) => {
    const comment = { body: fields.get("body"), attachment: await upload(fields.get("attachment")) };
    // The ticket is saved with its first comment, or not at all.
    const input = {
      subject: fields.get("subject"),
      company: fields.get("company"),
      tags: { set: fields.getAll("tags") },
      comments: { create: [comment] },
    };
    const { createTicket } = await graphql(OPEN, { input });
    location.hash = `ticket/${createTicket.id}`;
  });
}
