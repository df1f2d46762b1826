import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { after, before, beforeEach, describe, it } from "node:test";

import { buildClientSchema, buildSchema, getIntrospectionQuery, lexicographicSortSchema, printSchema, validateSchema } from "graphql";
import { createClient } from "graphql-sse";
import { createRemoteJWKSet, decodeJwt, jwtVerify } from "jose";
import { parse } from "yaml";

import { temporaryDir } from "../support/paths.js";
import { REACH_LOOPBACK, ask, engines, failures, startService, writeSite } from "../support/services.js";
import { introspect, schema, startPortal } from "../support/shipping.js";
import { startVarco } from "../support/varco.js";

let service, varco;
before(async () => {
  service = await startService(engines["graphql-js"](schema));
  varco = await startPortal(service);
});
after(async () => {
  await varco?.stop();
  service?.stop();
});

const as = async (user, query, variables) => ask(varco.url, await varco.tokenOf(user), query, variables);
const data = async (user, query, variables) => {
  const answer = await as(user, query, variables);
  assert.deepEqual(answer.errors, undefined);
  return answer.data;
};
const first = async (selection, rest = "") => (await data("jane", `{ all: shippingShipments ${selection} } ${rest}`)).all[0];
const sent = () => service.requests.map(({ query, variables }) => query + JSON.stringify(variables)).join("\n");
const ORDERS = "salesOrders(orderBy: {key: ASC})";

for (const [name, engine] of Object.entries(engines)) {
  describe(`a service on ${name}`, () => {
    before(() => (service.handler = engine(schema)));
    beforeEach(() => (service.requests.length = 0));

    it("is described whole by varco introspect", async () => {
      const { shipping } = parse(await introspect("--service", `shipping=${service.url}`)).services;
      assert.equal(shipping.url, service.url);
      assert.equal(printSchema(lexicographicSortSchema(buildSchema(shipping.schema))), printSchema(lexicographicSortSchema(schema)));
    });

    it("is asked only for what is given, whatever the aliases, fragments and directives", async () => {
      const answer = await first(
        `{ order: cost  cost: order  __typename: status  kind: __typename  ...Costly
           ... @include(if: true) { again: cost }  eta  local: eta(zone: "CET")  skipped: order @skip(if: true) }`,
        "fragment Costly on ShippingShipment { cost_1: cost ... on ShippingNode { id } }",
      );
      const withheld = { order: null, cost_1: null, again: null, id: null };
      const given = { cost: "A-1", __typename: "SENT", kind: "ShippingShipment", eta: "noon UTC", local: "noon CET" };
      assert.deepEqual(answer, { ...withheld, ...given });
      assert.doesNotMatch(sent(), /cost|\bid\b/);
    });

    it("has interfaces and unions judged by the concrete type", async () => {
      const { pieces, events } = await first(`{
        pieces { __typename id value ... on ShippingParcel { kg: weight } ... on ShippingPallet { tons: weight }
                 holder { id ... on ShippingShipment { order cost } ... on ShippingParcel { weight } } }
        events { ... on ShippingScan { place } ... on ShippingClaim { amount } ... on ShippingEvent { __typename } } }`);
      assert.deepEqual(pieces, [
        { __typename: "ShippingParcel", id: "p1", value: 10, kg: 1.5, holder: { id: null, order: "A-1", cost: null } },
        { __typename: "ShippingPallet", id: "p2", value: null, tons: null, holder: null },
      ]);
      assert.deepEqual(events, [
        { place: "Genoa", __typename: "ShippingScan" },
        { amount: null, __typename: "ShippingClaim" },
      ]);
      assert.match(sent(), /on Pallet \{ id \}/);
    });

    it("cannot be reached through a field that leads back to its root", async () => {
      const { query } = await first('{ query { shipments(customer: "zenith") { order } } }');
      assert.deepEqual(query, { shipments: null });
      assert.doesNotMatch(sent(), /zenith/);
    });

    it("gets what `set` says, whatever the literals, variables and defaults", async () => {
      const orders = [{ order: "A-1" }, { order: "A-2" }];
      const withVariable = (declared) => `query($c: ${declared}) { all: shippingShipments(customer: $c) { order } }`;
      assert.deepEqual(await data("jane", "{ all: shippingShipments { order } }"), { all: orders });
      assert.deepEqual(await data("jane", withVariable("String")), { all: orders });
      assert.deepEqual(await data("jane", withVariable("String"), { c: "acme" }), { all: orders });
      service.requests.length = 0;
      for (const [query, variables] of [
        ['{ all: shippingShipments(customer: "zenith") { order } }'],
        ['{ ...F } fragment F on Query { all: shippingShipments(customer: "ACME") { order } }'],
        ["{ all: shippingShipments(customer: null) { order } }"],
        [withVariable("String"), { c: "zenith" }],
        [withVariable("String"), { c: null }],
        [withVariable('String = "zenith"')],
      ]) {
        const answer = await as("jane", query, variables);
        assert.deepEqual([answer.data, failures(answer)], [{ all: null }, ["FORBIDDEN all"]], query);
      }
      assert.deepEqual(service.requests, []);
    });

    it("gives the fields of just those calls that allow the arguments", async () => {
      const answer = await data("both", '{ own: shippingShipments { id order } other: shippingShipments(customer: "zenith") { id order } }');
      assert.deepEqual(answer.own[0], { id: "s-A-1", order: "A-1" });
      assert.deepEqual(answer.other, [{ id: "s-Z-1", order: null }]);
    });

    it("gets the account that a role is bound for", async () => {
      assert.deepEqual(await data("consultant", "{ all: shippingShipments { order } }"), { all: [{ order: "Z-1" }] });
      assert.deepEqual(failures(await as("consultant", '{ all: shippingShipments(customer: "acme") { order } }')), ["FORBIDDEN all"]);
    });

    it("has the caller's names put into a `set`, at any depth", async () => {
      const { contact } = await data("admin", '{ contact(key: "blinkered") { id account { id } } }');
      const value = { who: "blinkered", ids: ["blinkered", contact.id, contact.account.id] };
      assert.deepEqual(await data("blinkered", "{ shippingEcho(factor: 2.0) }"), { shippingEcho: { value, factor: 2 } });
      assert.deepEqual(failures(await as("blinkered", '{ shippingEcho(value: {who: "jane"}) }')), ["FORBIDDEN shippingEcho"]);
    });

    it("takes and gives custom scalars, numbers, enums and input objects as they are", async () => {
      const text = '") { cost } #\n\\';
      const query = 'query($text: JSON) { shippingEcho(value: {a: [1.5, "1.5", null], b: $text}, factor: 1e-2, range: {statuses: SENT}) }';
      assert.deepEqual((await data("jane", query, { text })).shippingEcho, {
        value: { a: [1.5, "1.5", null], b: text },
        factor: 0.01,
        range: { above: 0.5, statuses: ["SENT"], note: 'a "b"' },
      });
      assert.deepEqual(await first("{ label }"), { label: { lines: ["A-1", 1.5] } });
    });

    it("has its partial errors placed, without their words", async () => {
      const answer = await as("jane", "{ a: shippingShipments { order x: broken } b: shippingShipments { vital } me { username } }");
      assert.deepEqual(answer.data, {
        a: [
          { order: "A-1", x: null },
          { order: "A-2", x: null },
        ],
        b: null,
        me: { username: "jane" },
      });
      assert.deepEqual(failures(answer).sort().slice(0, 3), ["UNAVAILABLE a.0.x", "UNAVAILABLE a.1.x", "UNAVAILABLE b.0.vital"]);
      assert.doesNotMatch(JSON.stringify(answer), /777/);
    });

    it("runs mutations in order, and can refuse one in words meant for the caller", async () => {
      const answer = await as("jane", 'mutation { a: shippingCancel(order: "Z-1") { order } b: shippingCancel(order: "A-1") { order cost } }');
      assert.deepEqual(answer.data, { a: null, b: { order: "A-1", cost: null } });
      assert.deepEqual([failures(answer), answer.errors[0].message], [["NOT_FOUND a"], "No such shipment."]);
      assert.deepEqual(service.requests.map(({ variables }) => Object.values(variables).join()), ["acme,Z-1", "acme,A-1"]);

      const { auditEvents } = await data("admin", '{ auditEvents(first: 4, where: {target: "shipping/Mutation.cancel"}) { nodes { username action detail } } }');
      assert.deepEqual(auditEvents.nodes.reverse(), [
        { username: "jane", action: "service.call", detail: null },
        { username: "jane", action: "service.outcome", detail: "answered with errors" },
        { username: "jane", action: "service.call", detail: null },
        { username: "jane", action: "service.outcome", detail: "answered" },
      ]);
    });

    it("is called side by side", async () => {
      assert.deepEqual(await data("jane", "{ a: shippingMeet b: shippingMeet }"), { a: true, b: true });
    });

    it("gets one request for a page of records, with each look-up once", async () => {
      const { salesOrders } = await data("jane", `{ ${ORDERS} { nodes { shipment { status cost } } edges { node { delivery { s: status } } } } }`);
      const known = { shipment: { status: "SENT", cost: null } };
      assert.deepEqual(salesOrders.nodes, [known, known, known, { shipment: null }]);
      assert.deepEqual(salesOrders.edges[0], { node: { delivery: { s: "SENT" } } });
      assert.deepEqual(service.requests.map(({ variables }) => Object.values(variables)), [["A-1", "A-2", "A-1", "A-2"]]);
    });

    it("hears nothing of a record whose field or argument is hidden", async () => {
      const query = `{ ${ORDERS} { nodes { shipment { status } access { hiddenFields } } } }`;
      const hidden = (...hiddenFields) => ({ shipment: null, access: { hiddenFields } });
      assert.deepEqual((await data("blinkered", query)).salesOrders.nodes, Array(5).fill(hidden("number", "shipment")));
      const feed = await data("jane", "{ salesOrderChangeFeed { entries { record { shipment { status } } } } }");
      assert.deepEqual(feed.salesOrderChangeFeed.entries[0], { record: { shipment: null } });
      assert.deepEqual(service.requests, []);

      const shown = { shipment: { status: "SENT" }, access: { hiddenFields: [] } };
      const { nodes } = (await data("auditor", query)).salesOrders;
      assert.deepEqual(nodes, [hidden("shipment"), shown, hidden("shipment"), hidden("shipment"), hidden("shipment")]);
      assert.deepEqual(service.requests.map(({ variables }) => Object.values(variables)), [["A-1"]]);
    });

    it("gets a link as its target's id only if that is visible, and a key as a number only if it is one", async () => {
      const query = `{ ${ORDERS} { nodes { customer { id } sent } } }`;
      const [padded, plain] = (await data("admin", query)).salesOrders.nodes;
      assert.deepEqual([padded.sent, plain.sent], [null, { value: plain.customer.id, customer: 1 }]);
      assert.deepEqual((await data("jane", query)).salesOrders.nodes[0], { customer: null, sent: null });
    });

    it("answers for a record that has just been saved, and its failure undoes nothing", async () => {
      const create = (key, number) => `${key}: createSalesOrder(input: {number: "${number}"}) { id shipment { status } }`;
      const answer = await as("admin", `mutation @transaction { ${create("a", "A-1")} ${create("b", "A-9")} }`);
      const { a, b } = answer.data;
      assert.deepEqual([a.shipment, b.shipment, failures(answer)], [{ status: "SENT" }, null, ["UNAVAILABLE b.shipment"]]);
      await data("admin", `mutation { a: deleteSalesOrder(id: "${a.id}") b: deleteSalesOrder(id: "${b.id}") }`);
    });
  });
}

it("a service gets a token of its own, which Varco does not take, and nothing of the caller's", async () => {
  const { me } = await data("jane", "{ me { id } shippingShipments { order } }");
  const { headers } = service.requests.at(-1);
  const token = headers.authorization.replace("Bearer ", "");
  const { jwks_uri } = await (await fetch(`${varco.url}/.well-known/openid-configuration`)).json();
  const expected = { issuer: varco.url, audience: service.url, typ: "at+jwt" };
  const { payload } = await jwtVerify(token, createRemoteJWKSet(new URL(jwks_uri)), expected);
  const { contact } = await data("admin", '{ contact(key: "jane") { id account { id } } }');
  assert.deepEqual(
    [payload.sub, payload.preferred_username, payload.contact, payload.account, payload.roles, payload.exp - payload.iat],
    [me.id, "jane", contact.id, contact.account.id, ["Buyer"], 60],
  );
  assert.equal(headers.cookie, undefined);
  assert.ok(!JSON.stringify(service.requests).includes(await varco.tokenOf("jane")));
  assert.deepEqual(failures(await ask(varco.url, token, "{ me { id } }")), ["UNAUTHENTICATED "]);

  assert.deepEqual(await data(undefined, "{ shippingShipment { status } }"), { shippingShipment: { status: "SENT" } });
  assert.equal(decodeJwt(service.requests.at(-1).headers.authorization.replace("Bearer ", "")).sub, undefined);
});

it("a service's token has the roles for an account apart from the others", async (test) => {
  const { account } = await data("admin", '{ account(key: "zenith") { id } }');
  const change = (verb) => data("admin", `mutation { ${verb}Role(username: "jane", role: "Buyer", account: "${account.id}") { id } }`);
  await change("assign");
  test.after(() => change("unassign"));
  await data("jane", "{ shippingShipment { status } }");
  const claims = decodeJwt(service.requests.at(-1).headers.authorization.replace("Bearer ", ""));
  assert.deepEqual([claims.roles, claims.account_roles], [["Buyer"], { [account.id]: ["Buyer"] }]);
});

it("the rows of an existing database get one request for a page too", async (test) => {
  const file = join(temporaryDir(), "shop.db");
  const rows = "CREATE TABLE sale (id integer PRIMARY KEY, number text); INSERT INTO sale VALUES (1, 'A-1'), (2, 'A-2'), (3, 'Z-1')";
  execFileSync("python3", ["-c", "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])", file, rows]);
  const source = ["--source", `store=sqlite:${file}`];
  const site = parse(await introspect(...source, "--service", `shipping=${service.url}`));
  const asking = { type: "service", service: "shipping", field: "shipment", arguments: { order: "number" }, give: ["Shipment.order"] };
  site.types.Sale.fields.shipment = asking;
  const reading = { type: "Sale", scope: "global", rights: ["read"] };
  const permissions = [
    { ...reading, hide: ["shipment"] },
    { ...reading, where: { number: { startsWith: "A" } } },
  ];
  site.roles = { Visitor: { default: "anonymous", permissions } };
  const fronting = await startVarco({ site: writeSite(JSON.stringify(site)), flags: [...source, ...REACH_LOOPBACK] });
  test.after(() => fronting.stop());

  service.requests.length = 0;
  const nodes = [{ shipment: { order: "A-1" } }, { shipment: { order: "A-2" } }, { shipment: null }];
  assert.deepEqual(await ask(fronting.url, undefined, "{ sales { nodes { shipment { order } } } }"), { data: { sales: { nodes } } });
  assert.deepEqual(service.requests.map(({ variables }) => Object.values(variables)), [["A-1", "A-2"]]);
});

it("the served schema is valid, with every field nullable and a set argument optional", async () => {
  const served = buildClientSchema(await data("jane", getIntrospectionQuery()));
  assert.deepEqual(validateSchema(served), []);
  const { type, args } = served.getQueryType().getFields().shippingShipments;
  assert.deepEqual([String(type), String(args[0].type), args[0].defaultValue], ["[ShippingShipment]", "String", undefined]);
  assert.equal(served.getType("ShippingRange").getFields().note.defaultValue, 'a "b"');
  assert.deepEqual(served.getType("ShippingParcel").getInterfaces().map(String), ["ShippingPiece", "ShippingNode"]);
});

it("a subscription with a service's field is asked again, and outlasts the service's failure", async (test) => {
  service.handler = engines["graphql-js"](schema);
  service.fault = (_, response) => void response.writeHead(500).end();
  const headers = { authorization: `Bearer ${await varco.tokenOf("jane")}` };
  const client = createClient({ url: `${varco.url}/graphql`, headers });
  test.after(() => client.dispose());
  const answers = client.iterate({ query: `subscription { ${ORDERS} { nodes { shipment { status } } } }` });
  const nextShipment = async () => (await answers.next()).value.data.salesOrders.nodes[0].shipment;
  assert.equal(await nextShipment(), null);
  service.fault = undefined;
  assert.deepEqual(await nextShipment(), { status: "SENT" });
  await answers.return();
});
