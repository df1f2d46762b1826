// The shop of the peers' benchmark, with a subject to search in each order.
import { Shop, range } from "../peers/shop.js";

export const GOODS = ["toner", "paper", "cables", "chairs", "lamps", "screens", "folders"];
const URGENCIES = ["Urgent", "Monthly", "Trial"];

export class Orders extends Shop {
  /** The orders of an account differ in their goods. */
  goodsOf(order) {
    return GOODS[Math.floor((order - 1) / this.accounts) % GOODS.length];
  }

  /** A word that the ten orders of this contact have, and no other. */
  codeOf(contact) {
    return `q${contact.toString(36).padStart(5, "0")}`;
  }

  subjectOf(order) {
    const urgency = URGENCIES[order % URGENCIES.length];
    return `${urgency} delivery of ${this.goodsOf(order)}, contract ${this.codeOf(this.ordererOf(order))}`;
  }

  /** The numbers of the orders of a contact's account, the newest first. */
  ofAccount(contact) {
    return range(100).map((back) => this.orders - (back + 1) * this.accounts + this.accountOf(contact));
  }

  /** The same of the orders that the contact has placed. */
  ofContact(contact) {
    return this.ofAccount(contact).filter((order) => this.ordererOf(order) === contact);
  }

  /** Statements that make the same contacts and orders as plain tables, for a source. */
  plainTables(isPostgres) {
    const upTo = (last) => `WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${last})`;
    const account = `'a' || ((n - 1) % ${this.accounts} + 1)`;
    const placedAt = isPostgres
      ? "timestamptz '2024-01-01 00:00Z' + n * interval '1 minute'"
      : "datetime('2024-01-01', n || ' minutes')";
    const status = "CASE n % 3 WHEN 0 THEN 'open' WHEN 1 THEN 'shipped' ELSE 'invoiced' END";
    return [
      "CREATE TABLE person (id integer PRIMARY KEY, first_name text, last_name text, account text)",
      `${upTo(this.contacts)} INSERT INTO person SELECT n, 'First' || n, 'Last' || n, ${account} FROM numbers`,
      `CREATE TABLE purchase (id integer PRIMARY KEY, number text NOT NULL, subject text, status text, total numeric(12, 2),
         placed_at ${isPostgres ? "timestamptz" : "datetime"} NOT NULL, customer text, orderer_id integer)`,
      `${upTo(this.orders)} INSERT INTO purchase SELECT n, 'SO-' || n, 'Monthly delivery of paper, contract ' || n, ${status},
         n % 100000 / 100.0, ${placedAt}, ${account}, (n - 1) % ${this.contacts} + 1 FROM numbers`,
      "CREATE INDEX purchase_newest ON purchase (customer, placed_at, id)",
      "CREATE INDEX person_account ON person (account)",
      isPostgres ? "VACUUM ANALYZE" : "ANALYZE",
    ];
  }
}
