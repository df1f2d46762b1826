// A source of many tables: how long it takes to introspect, and to start on the site that this prints.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";

import { scratch } from "../peers/processes.js";
import { range } from "../peers/shop.js";
import { graphql, send } from "../peers/work.js";
import { Deployment } from "./deployment.js";
import { atMost } from "./report.js";

const TABLES = 500;
const VISITOR = `
roles:
  Visitor: {default: anonymous, permissions: [{type: "*", scope: global, rights: [read]}]}
`;

/** Twelve columns, of which two are foreign keys. */
const creation = (n) => `CREATE TABLE ledger${n} (
  id integer PRIMARY KEY, code varchar(20) UNIQUE, title text NOT NULL, remark text, amount numeric(12, 2), pieces integer,
  serial bigint, is_open boolean, due date, seen_at timestamp,
  previous_id integer REFERENCES ledger${Math.max(1, n - 1)}, parent_id integer REFERENCES ledger${Math.ceil(n / 10)})`;

async function timed(title, task) {
  const started = performance.now();
  let seconds;
  await task(() => (seconds = (performance.now() - started) / 1000));
  return atMost(`${TABLES} tables: ${title}`, seconds, 5, { unit: " s" });
}

export async function tables({ database }) {
  const source = database("tables");
  await source.empty();
  const row = `INSERT INTO ledger${TABLES} (id, title) VALUES (1, 'Last')`;
  await source.sql("BEGIN", ...range(TABLES, 1).map(creation), row, "COMMIT");
  const deployment = new Deployment(database("small"), source);
  await deployment.database.empty();

  const file = scratch("introspected.yaml");
  const introspect = async (done) => {
    const site = await deployment.command("introspect");
    done();
    assert.equal(site.match(/source: store/g).length, TABLES);
    writeFileSync(file, site + VISITOR);
  };
  const start = (done) =>
    deployment.serving(["--site", file], async (server) => {
      const { data } = await send(server.endpoint, graphql(undefined, `{ ledger${TABLES}(id: "1") { title } }`));
      done();
      assert.equal(data[`ledger${TABLES}`].title, "Last");
    });
  return [
    await timed("`introspect`", introspect),
    await timed("the first start, up to an answer", start),
    await timed("a later start, up to an answer", start),
  ];
}
