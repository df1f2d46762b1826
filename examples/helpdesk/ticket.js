// One ticket with its comments, and the form for a reply.
import { fill, find, onSubmit, showView } from "./page.js";
import { SUMMARY, describe } from "./tickets.js";
import { graphql, upload, watch } from "./varco.js";

/**
 * @typedef {object} Reply
 * @property {string} body
 * @property {boolean} internal
 * @property {string} createdAt
 * @property {{firstName: string} | null} author
 * @property {{name: string, url: string} | null} attachment
 */

const TICKET = `subscription ($id: ID!) {
  ticket(id: $id) {
    ...Summary
    internalNote
    comments(orderBy: [{createdAt: ASC}]) {
      nodes { body internal createdAt author { firstName } attachment { name url } }
    }
  }
} ${SUMMARY}`;

const REPLY = `mutation ($id: ID!, $comment: CreateCommentInput!, $close: Boolean!) @transaction {
  createComment(input: $comment) { id }
  updateTicket(id: $id, input: {status: CLOSED}) @include(if: $close) { id }
}`;

/** @param {Reply} comment */
function row({ body, internal, createdAt, author, attachment }) {
  // A customer may not read the contacts of the staff, or of a consultant.
  const name = author?.firstName ?? "Someone outside your company";
  const when = new Date(createdAt).toLocaleString();
  const item = fill("comment", { author: internal ? `${name}, internally` : name, when, body, attachment });
  find("li", item).classList.toggle("internal", internal);
  return item;
}

/**
 * @param {import("./page.js").Visit} visit
 * @param {string} id
 */
export function showTicket({ isAgent, signal }, id) {
  showView("ticket-view", isAgent);
  watch(TICKET, { id }, signal, ({ ticket }) => {
    find("#replying").hidden = !ticket || ticket.status === "CLOSED";
    if (!ticket) {
      find("#ticket").replaceChildren(fill("no-ticket"));
      return;
    }
    const details = fill("ticket-details", { ...describe(ticket), internalNote: ticket.internalNote });
    find("ul", details).append(...ticket.comments.nodes.map(row));
    find("#ticket").replaceChildren(details);
  });

  onSubmit("#reply", async (fields) => {
    const comment = {
      ticket: id,
      body: fields.get("body"),
      attachment: await upload(fields.get("attachment")),
      ...(fields.has("internal") && { internal: true }),
    };
    await graphql(REPLY, { id, comment, close: fields.has("close") });
  });
}
