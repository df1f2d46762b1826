// The count and the sum of all orders by month, beside SQL written by hand for Varco's own table.
import assert from "node:assert/strict";

import { median } from "../peers/report.js";
import { atLeast, shown } from "./report.js";

const BY_MONTH = `query($zone: String) {
  salesOrders { groups(by: [{placedAt: MONTH}], timeZone: $zone) { by { placedAt } count sum { total } } } }`;

async function milliseconds(task) {
  const started = performance.now();
  await task();
  return performance.now() - started;
}

/** The names that Varco has generated. */
async function physicalNames(database) {
  const listing = database.isPostgres
    ? "SELECT table_name, column_name FROM information_schema.columns"
    : "SELECT t.name, c.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'";
  const columns = await database.sql(listing);
  const find = (field) => columns.match(new RegExp(`^(r_salesorder_[0-9a-f_]+)\\|(f_${field}_[0-9a-f]+)$`, "m"));
  return { table: find("total")[1], total: find("total")[2], placedAt: find("placedat")[2] };
}

/** Statements that give the month, the count and the cents. */
async function byHand(database, zone) {
  const { table, total, placedAt } = await physicalNames(database);
  if (database.isPostgres) {
    // Varco's statement has this limit too. With it PostgreSQL chooses a quicker, parallel plan.
    const months = `SELECT date_trunc('month', ${placedAt} AT TIME ZONE '${zone}') AS month, count(*), sum(${total})
      FROM ${table} GROUP BY 1 ORDER BY 1 LIMIT 1001`;
    // Varco's connections have this setting too.
    return ["SET jit = off", `SELECT to_char(month, 'YYYY-MM'), count, CAST(sum * 100 AS bigint) FROM (${months}) m`];
  }
  // A stored decimal is a letter and the digits, with spaces for the zeros at their end.
  const cents = `CAST(replace(substr(${total}, 2), ' ', '0') AS integer)`;
  return [`SELECT substr(${placedAt}, 1, 7), count(*), sum(${cents}) FROM ${table} GROUP BY 1 ORDER BY 1`];
}

async function inZone(portal, server, zone, rounds) {
  const { database, orders } = portal;
  const statements = await byHand(database, zone);
  const ask = () => portal.ask(server, portal.users.Agent[0], BY_MONTH, { zone });

  const { groups } = (await ask()).salesOrders;
  const month = (instant) => new Date(instant).toLocaleDateString("sv", { timeZone: zone }).slice(0, 7);
  const line = ({ by, count, sum }) => `${month(by.placedAt)}|${count}|${sum.total.replace(".", "")}`;
  assert.equal(groups.map(line).join("\n"), await database.sql(...statements));
  assert.equal(groups.reduce((all, { count }) => all + count, 0), orders.orders);

  const samples = [];
  for (let round = 0; round < rounds; round++) {
    const toConnect = await milliseconds(() => database.sql("SELECT 1"));
    const hand = (await milliseconds(() => database.sql(...statements))) - toConnect;
    samples.push({ hand, varco: await milliseconds(ask) });
  }
  const { hand, varco } = median(samples);
  const basis = `${shown(varco)} and ${shown(hand)} ms`;
  return atLeast(`Sums by month in ${zone}, of the rate of SQL by hand`, hand / varco, 0.7, { basis });
}

export function sums({ large, options }) {
  // SQLite knows no time zones, so there is nothing to compare with.
  const zones = large.database.isPostgres ? ["UTC", "Europe/Rome"] : ["UTC"];
  return large.serving([], async (server) => {
    const figures = [];
    for (const zone of zones) figures.push(await inZone(large, server, zone, options.rounds));
    return figures;
  });
}
