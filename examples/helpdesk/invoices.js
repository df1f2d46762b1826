// Invoices with their totals by month, and the agents' form for a new one.
import { fill, find, joined, offerCompanies, onSubmit, showView } from "./page.js";
import { graphql, upload, watch } from "./varco.js";

/**
 * @typedef {object} Invoice
 * @property {{name: string}} company
 * @property {string} reference
 * @property {string} issued
 * @property {string | null} amount
 * @property {string | null} margin
 * @property {string | null} ledgerNumber Text, since a JavaScript number would round it.
 * @property {{terms?: unknown} | null} details
 * @property {{name: string, url: string} | null} pdf
 */

const INVOICES = `subscription {
  invoices(orderBy: [{company: {name: ASC}}, {issued: ASC}]) {
    nodes { company { name } reference issued amount margin ledgerNumber details pdf { name url } }
    groups(by: [{issued: MONTH}]) { by { issued } sum { amount } }
  }
}`;

const COMPANIES = "{ accounts(orderBy: [{name: ASC}]) { nodes { id name } } }";
const ISSUE = "mutation ($input: CreateInvoiceInput!) { createInvoice(input: $input) { id } }";
const MONTHS = new Intl.DateTimeFormat("en", { month: "long", year: "numeric", timeZone: "UTC" });

/** @param {Invoice} invoice */
function row({ company, reference, issued, amount, margin, ledgerNumber, details, pdf }) {
  const terms = Array.isArray(details?.terms) && details.terms.join(" ");
  const about = joined([issued, ledgerNumber && `ledger ${ledgerNumber}`, terms, margin && `margin ${margin}`]);
  return fill("invoice", { title: `${company.name}, invoice ${reference}`, amount: amount ?? "Not priced", about, pdf });
}

/** @param {{by: {issued: string | null}, sum: {amount: string | null}}} group */
function monthRow({ by, sum }) {
  return fill("month", { month: by.issued ? MONTHS.format(new Date(by.issued)) : "Undated", amount: sum.amount });
}

/** @param {import("./page.js").Visit} visit */
export async function showInvoices({ isAgent, signal }) {
  const { accounts } = await graphql(COMPANIES);
  if (signal.aborted) return;
  showView("invoices-view", isAgent);
  watch(INVOICES, {}, signal, ({ invoices }) => {
    find("#invoices").replaceChildren(...invoices.nodes.map(row));
    find("#months").replaceChildren(...invoices.groups.map(monthRow));
  });
  if (!isAgent) return;

  offerCompanies(accounts.nodes);
  onSubmit("#new-invoice", async (fields) => {
    const input = {
      company: fields.get("company"),
      reference: fields.get("reference"),
      amount: fields.get("amount"),
      ledgerNumber: fields.get("ledgerNumber") || null,
      details: { terms: ["net", Number(fields.get("days"))] },
      pdf: await upload(fields.get("pdf")),
    };
    await graphql(ISSUE, { input });
  });
}
