import assert from "node:assert/strict";
import { after, before, beforeEach, it } from "node:test";

import { createClient } from "graphql-sse";

import { ask, engines, failures, startService } from "../support/services.js";
import { introspect, schema, startPortal } from "../support/shipping.js";

const MOST_BYTES = 100_000;
const OWN = "{ all: shippingShipments { order status cost } }";
const CANCEL = 'mutation { shippingCancel(order: "A-1") { order } }';

let service, varco;
before(async () => {
  service = await startService(engines["GraphQL Yoga"](schema));
  varco = await startPortal(service, ["--max-service-bytes", String(MOST_BYTES), "--live-poll-ms", "200"]);
});
beforeEach(() => Object.assign(service, { requests: [], fault: undefined }));
after(async () => {
  await varco?.stop();
  service?.stop();
});

const asJane = async (query, portal = varco) => ask(portal.url, await portal.tokenOf("jane"), query);

it("what a service answers beyond what it was asked is dropped", async () => {
  service.fault = ({ data }) => ({
    data: { shipments: data.shipments.map((it) => ({ ...it, cost: 777, more: 777 })), all: 777 },
    errors: [{ message: "777", path: ["shipments", 0, "cost"] }, { message: "777", path: ["777"] }, { message: "777" }],
    extensions: { cost: 777 },
  });
  const shown = (order) => ({ order, status: "SENT", cost: null });
  assert.deepEqual(await asJane(OWN), { data: { all: [shown("A-1"), shown("A-2")] } });
});

it("a value that is not of its type is null", async () => {
  service.fault = () => ({ data: { shipments: [{ order: { cost: 777 }, status: "777", pieces: [{ __typename: "Shipment", id: "777" }] }, 777] } });
  const answer = await asJane("{ all: shippingShipments { order status pieces { id } } }");
  assert.deepEqual(answer.data.all, [{ order: null, status: null, pieces: [null] }, null]);
  assert.deepEqual(failures(answer), ["0.order", "0.status", "0.pieces.0", "1"].map((path) => `UNAVAILABLE all.${path}`));
});

for (const [what, fault] of Object.entries({
  "a broken connection": (_, response) => void response.destroy(),
  "a redirect": (_, response) => void response.writeHead(307, { location: service.url }).end(),
  "a page of HTML": (_, response) => void response.writeHead(502).end("<h1>777</h1>"),
  "a refusal of the whole request": () => ({ errors: [{ message: "777" }] }),
  "an answer past the limit": (answer) => ({ ...answer, padding: "x".repeat(MOST_BYTES) }),
})) {
  it(`${what} nulls that field only, and the mutation is not sent again`, async () => {
    await asJane(OWN);
    Object.assign(service, { requests: [], fault });
    const answer = await asJane(CANCEL);
    assert.deepEqual([answer.data, failures(answer)], [{ shippingCancel: null }, ["UNAVAILABLE shippingCancel"]]);
    assert.doesNotMatch(JSON.stringify(answer), /777|127\.0\.0\.1/);
    assert.equal(service.requests.length, 1);
  });
}

it("a service that hangs, or is down at the start, costs only its own fields", async (test) => {
  const own = await startService(engines["graphql-js"](schema));
  const impatient = await startPortal(own, ["--max-service-ms", "300"]);
  test.after(() => impatient.stop());
  const query = '{ all: shippingShipments { order } salesOrder(key: "1") { number shipment { status } } }';
  const expectTheRest = async () => {
    const answer = await asJane(query, impatient);
    assert.deepEqual(answer.data, { all: null, salesOrder: { number: "A-1", shipment: null } });
    assert.deepEqual(failures(answer).sort(), ["UNAVAILABLE all", "UNAVAILABLE salesOrder.shipment"]);
  };

  test.after(own.stop);
  own.fault = () => undefined;
  await expectTheRest();
  own.fault = (_, response) => void response.write('{"data":');
  await expectTheRest();
  assert.match((await asJane(CANCEL, impatient)).errors[0].message, /may have been made/);

  await impatient.restart(own.stop);
  await expectTheRest();
});

it("a subscription follows a field that a service answers, through a failure", async (test) => {
  const headers = { authorization: `Bearer ${await varco.tokenOf("jane")}` };
  const client = createClient({ url: `${varco.url}/graphql`, headers });
  const answers = client.iterate({ query: 'subscription { salesOrder(key: "1") { shipment { status } } }' });
  test.after(() => answers.return());
  const next = async () => (await answers.next()).value.data.salesOrder.shipment;
  assert.deepEqual(await next(), { status: "SENT" });
  service.fault = () => ({ errors: [] });
  assert.equal(await next(), null);
  service.fault = () => ({ data: { shipment: { status: "PACKED" } } });
  assert.deepEqual(await next(), { status: "PACKED" });
});

it("varco introspect names the service that it cannot read, and why", async () => {
  service.fault = () => ({ errors: [{ message: "introspection is off" }] });
  const flags = ["--service", `shipping=${service.url}`, "--service-token", "sesame"];
  const refusal = 'cannot read the schema of `shipping`: the service answered "introspection is off"';
  await assert.rejects(introspect(...flags), ({ stderr }) => stderr.includes(refusal));
  assert.equal(service.requests[0].headers.authorization, "Bearer sesame");
  await assert.rejects(introspect("--service", "shipping"), ({ stderr }) => stderr.includes("NAME=URL"));
});
