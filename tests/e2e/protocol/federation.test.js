import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { after, before, it } from "node:test";

import { composeServices } from "@apollo/composition";
import { ApolloGateway, RemoteGraphQLDataSource } from "@apollo/gateway";
import { buildSubgraphSchema } from "@apollo/subgraph";
import { getOperationAST, parse } from "graphql";
import { createSchema } from "graphql-yoga";

import { REACH_LOOPBACK, engines, startService, writeSite } from "../support/services.js";
import { startVarco } from "../support/varco.js";

// The gateway would otherwise report its use, and take a schema from Apollo if it found a key.
for (const name of Object.keys(process.env).filter((name) => name.startsWith("APOLLO_"))) delete process.env[name];
process.env.APOLLO_TELEMETRY_DISABLED = "true";

const TRACKING = "union State = Late | Due  type Late { days: Int }  type Due { on: String }  type Query { state(order: String!): State }";

const site = (url) => `
version: 2
settings: {federation: true}
services: {tracking: {url: "${url}", schema: "${TRACKING}"}}
types:
  SalesOrder:
    fields:
      number: {type: text}
      margin: {type: decimal}
      status: {type: choice, values: [DRAFT, PLACED]}
      customer: {type: link, to: Account, inverse: salesOrders}
      state: {type: service, service: tracking, field: state, arguments: {order: number}, give: [Late.days]}
roles:
  Buyer:
    permissions:
      - {type: Account, scope: account, rights: [read]}
      - {type: SalesOrder, scope: account, via: customer, rights: [read, write], hide: [margin], readOnly: [number]}
seed:
  users: {admin: {roles: [Administrator]}, jane: {contact: jane, roles: [Buyer]}}
  records:
    Account: [{key: acme, name: Acme}, {key: zenith, name: Zenith}]
    Contact: [{key: jane, account: acme}]
    SalesOrder:
      - {key: ours, number: A-1, margin: "5.00", customer: acme}
      - {key: theirs, number: Z-1, margin: "7.00", customer: zenith}
`;

const REVIEWS = parse(`
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@shareable"])
  type Query { reviews: [Review!]!, page: PageInfo }
  type Review { stars: Int!, order: SalesOrder, author: Account }
  type SalesOrder @key(fields: "key") { key: String, stars: Int }
  type Account @key(fields: "id", resolvable: false) { id: ID! }
  type PageInfo @shareable { hasNextPage: Boolean!, hasPreviousPage: Boolean!, startCursor: String, endCursor: String }
`);

let varco, tracking, reviews, gateway, router, tokens;
const asked = [];

before(async () => {
  const resolvers = { Query: { state: () => ({ __typename: "Late", days: 2 }) } };
  tracking = await startService(engines["graphql-js"](createSchema({ typeDefs: TRACKING, resolvers })));
  varco = await startVarco({ site: writeSite(site(tracking.url)), flags: REACH_LOOPBACK });
  tokens = { admin: await varco.token("admin"), jane: await varco.token("jane") };
  const { acme, zenith } = await varco.graphql(tokens.admin, '{ acme: account(key: "acme") { id } zenith: account(key: "zenith") { id } }');
  const all = [
    { stars: 5, order: { key: "ours" }, author: acme },
    { stars: 1, order: { key: "theirs" }, author: zenith },
    { stars: 3, order: { key: "gone" } },
  ];
  const ofReviews = { Query: { reviews: () => all }, SalesOrder: { stars: ({ key }) => all.find((it) => it.order.key === key).stars } };
  reviews = await startService(engines["GraphQL Yoga"](buildSubgraphSchema({ typeDefs: REVIEWS, resolvers: ofReviews })));

  const { _service } = await varco.graphql(tokens.jane, "{ _service { sdl } }");
  const { errors, supergraphSdl } = composeServices([
    { name: "varco", url: `${varco.url}/graphql`, typeDefs: parse(_service.sdl) },
    { name: "reviews", url: reviews.url, typeDefs: REVIEWS },
  ]);
  assert.deepEqual(errors, undefined);

  const willSendRequest = ({ request, context }) => {
    asked.push(request.query);
    if (context.authorization) request.http.headers.set("authorization", context.authorization);
  };
  gateway = new ApolloGateway({
    supergraphSdl,
    buildService: ({ name, url }) => new RemoteGraphQLDataSource({ url, ...(name === "varco" && { willSendRequest }) }),
  });
  const { schema, executor } = await gateway.load();
  router = createServer(async (request, response) => {
    const { query, variables } = await json(request);
    const document = parse(query);
    const context = { authorization: request.headers.authorization };
    const operation = getOperationAST(document);
    const answer = await executor({ request: { query, variables }, document, operation, queryHash: query, context, schema, metrics: {} });
    response.end(JSON.stringify(answer));
  });
  await once(router.listen(0, "127.0.0.1"), "listening");
});

after(async () => {
  router?.close().closeAllConnections();
  await gateway?.stop();
  await varco?.stop();
  [tracking, reviews].forEach((service) => service?.stop());
});

async function through(user, query) {
  const headers = user ? { authorization: `Bearer ${tokens[user]}` } : {};
  const response = await fetch(`http://127.0.0.1:${router.address().port}`, { method: "POST", headers, body: JSON.stringify({ query }) });
  const { data, errors } = await response.json();
  assert.deepEqual(errors, undefined);
  return data;
}

it("a hidden record stays hidden when another subgraph leads to it, by key or by id", async () => {
  const query = "{ reviews { order { number margin } author { name } } }";
  const review = (number, margin, name) => ({ order: { number, margin }, author: { name } });
  const gone = { order: { number: null, margin: null }, author: null };
  const hidden = review(null, null, null);
  assert.deepEqual((await through("admin", query)).reviews, [review("A-1", "5.00", "Acme"), review("Z-1", "7.00", "Zenith"), gone]);
  assert.deepEqual((await through("jane", query)).reviews, [review("A-1", null, "Acme"), hidden, gone]);
  assert.deepEqual((await through(undefined, query)).reviews, [hidden, hidden, gone]);
  assert.ok(asked.some((query) => query.includes("_entities")));
});

it("another subgraph adds to the records that the caller reads and changes", async () => {
  const { nodes } = (await through("jane", "{ salesOrders { nodes { id stars } } }")).salesOrders;
  assert.deepEqual(nodes.map(({ stars }) => stars), [5]);
  const update = `mutation { updateSalesOrder(id: "${nodes[0].id}", input: {status: PLACED}) { status stars } }`;
  assert.deepEqual(await through("jane", update), { updateSalesOrder: { status: "PLACED", stars: 5 } });
});

it("an entity has the fields that a service answers", async () => {
  const { reviews } = await through("jane", "{ reviews { order { state { ... on TrackingLate { days } } } } }");
  assert.deepEqual(reviews.map(({ order }) => order.state), [{ days: 2 }, null, null]);
  assert.deepEqual(tracking.requests.map(({ variables }) => Object.values(variables)), [["A-1"]]);
});
