// The helpdesk that is measured. Its data follow from formulas, and so do the right answers.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

const EXAMPLE = readFileSync(new URL("../../examples/helpdesk.yaml", import.meta.url), "utf8");
const STATUSES = ["OPEN", "WAITING", "CLOSED"];
const PRIORITIES = ["LOW", "MEDIUM", "HIGH"];
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** @type {(text: string, from: string, to: string) => string} */
function edited(text, from, to) {
  assert(text.includes(from), `examples/helpdesk.yaml no longer has: ${from}`);
  return text.replace(from, to);
}

export const SITE = edited(
  EXAMPLE,
  "\nmailTemplates:",
  `
  Representative: {mayAssign: [Customer]}
groups:
  Customers: {roles: [Customer]}
mailTemplates:`,
);
/** Customers no longer read closed tickets. */
export const NARROWER_SITE = edited(
  SITE,
  "        hide: [internalNote]\n",
  "        hide: [internalNote]\n        where: {status: {neq: CLOSED}}\n",
);

/** @type {(end: number, start?: number) => number[]} */
export const range = (end, start = 0) => Array.from({ length: end - start }, (_, index) => start + index);

/** Accounts, contacts, users and tickets are numbered from 0. User `u7` has contact `c7`. */
export class Helpdesk {
  /** @param {number} users */
  constructor(users) {
    this.users = users;
    this.accounts = users / 10;
    /** The rest have no user yet. */
    this.contacts = users + users / 5;
    /** From here on, contacts are invited in groups. */
    this.firstOfAGroup = users + users / 50;
    this.tickets = users * 10;
    /** From here on, users hold their role for two accounts. */
    this.firstConsultant = users - users / 100;
    this.newcomers = users / 500;
  }

  /** @param {number} contact */
  accountOf(contact) {
    return contact % this.accounts;
  }

  /** @param {number} user */
  rolesOf(user) {
    if (user >= this.firstConsultant) return [];
    return user < this.accounts ? ["Customer", "Representative"] : ["Customer"];
  }

  /** Those whose tickets the user reads. @param {number} user */
  accountsOf(user) {
    const own = this.accountOf(user);
    return user < this.firstConsultant ? [own] : [own, this.accountOf(user * 7 + 1)];
  }

  /** The first accounts have by far the most. @param {number} number */
  ticket(number) {
    const account = Math.floor(this.accounts * ((number * GOLDEN_RATIO) % 1) ** 2);
    return {
      account,
      reporter: account + this.accounts * (number % 9),
      status: STATUSES[number % 3],
      priority: PRIORITIES[Math.floor(number / 7) % 3],
    };
  }

  /** By account. @param {(status: string) => boolean} counts */
  ticketCounts(counts) {
    const byAccount = new Array(this.accounts).fill(0);
    for (let number = 0; number < this.tickets; number++) {
      const { account, status } = this.ticket(number);
      if (counts(status)) byAccount[account]++;
    }
    return byAccount;
  }
}
