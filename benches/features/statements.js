// What a link across databases and a service's field add to a page.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

import { PAGE, range } from "../peers/shop.js";
import { graphql, send } from "../peers/work.js";
import { Deployment } from "./deployment.js";
import { atMost } from "./report.js";
import { inSource } from "./site.js";

const TRIES = 5;

/** Answers each `label(number: …)` of a request, and counts the requests. */
async function startService() {
  const service = { requests: 0 };
  service.server = createServer(async (request, response) => {
    service.requests += 1;
    const { query, variables } = await json(request);
    const asked = [...query.matchAll(/(?:(\w+): *)?label\( *number: *\$(\w+)/g)];
    const data = Object.fromEntries(asked.map(([, alias = "label", variable]) => [alias, `Label ${variables[variable]}`]));
    response.setHeader("content-type", "application/json").end(JSON.stringify({ data }));
  });
  await once(service.server.listen(0, "127.0.0.1"), "listening");
  return service;
}

/** Its agent sees all purchases, so that each row of a page has another customer. */
function siteWith(service) {
  const url = `http://127.0.0.1:${service.server.address().port}/graphql`;
  const { Person, Purchase } = inSource.types;
  const shipping = { type: "service", service: "post", field: "label", arguments: { number: "number" } };
  return {
    version: 2,
    services: { post: { url, schema: "type Query { label(number: String!): String }" } },
    types: { Person, Purchase: { ...Purchase, fields: { ...Purchase.fields, shipping } } },
    roles: { Agent: { permissions: ["Purchase", "Account"].map((type) => ({ type, scope: "global", rights: ["read"] })) } },
    seed: {
      users: { agent: { roles: ["Agent"] } },
      records: { Account: range(PAGE, 1).map((a) => ({ key: `a${a}`, name: `Account ${a}` })) },
    },
  };
}

async function measure(server, token, service) {
  const page = async (fields, more) => {
    const { data } = await send(server.endpoint, graphql(token, `{ purchases(first: ${PAGE}) { nodes { number ${fields} } } }`));
    assert.deepEqual(data.purchases.nodes, range(PAGE, 1).map((n) => ({ number: `SO-${n}`, ...more(n) })));
  };
  const statementsSoFar = async () => {
    const metrics = await (await fetch(`${server.url}/metrics`)).text();
    return Number(metrics.match(/^varco_database_statements_total (\d+)/m)[1]);
  };
  // The least counts, as the server also runs statements of its own.
  const statementsOf = async (task) => {
    const counts = [];
    while (counts.length < TRIES) {
      const before = await statementsSoFar();
      await task();
      counts.push((await statementsSoFar()) - before);
    }
    return Math.min(...counts);
  };

  const plain = await statementsOf(() => page("", () => ({})));
  const linked = await statementsOf(() => page("customer { name }", (n) => ({ customer: { name: `Account ${n}` } })));
  await page("shipping", (n) => ({ shipping: `Label SO-${n}` }));
  return [
    atMost(`A link across databases: more statements for a page of ${PAGE}`, linked - plain, 1, { digits: 0 }),
    atMost(`A service's field: requests for a page of ${PAGE}`, service.requests, 1, { digits: 0 }),
  ];
}

export async function statements({ database, large }) {
  const service = await startService();
  const deployment = new Deployment(database("small"), large.source);
  await deployment.database.empty();
  await deployment.apply(siteWith(service));
  const token = await deployment.command("token", "agent");
  const measuring = deployment.serving(["--webhook-networks", "127.0.0.1"], (server) => measure(server, token, service));
  return measuring.finally(() => service.server.close());
}
