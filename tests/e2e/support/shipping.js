// A shipping service, and a site that has it.
import { execFile } from "node:child_process";
import { promisify } from "node:util";

import { GraphQLError } from "graphql";
import { createSchema } from "graphql-yoga";

import { REACH_LOOPBACK, writeSite } from "./services.js";
import { startVarco } from "./varco.js";

export const typeDefs = /* GraphQL */ `
  "Any value, such as \\"\\"\\" or a \\\\."
  scalar JSON
  enum Status { PACKED SENT }
  input Range { above: Float = 0.5, statuses: [Status!] = [PACKED, SENT], note: String = "a \\"b\\"" }
  interface Node { id: ID! }
  interface Piece { id: ID!, value: Float, holder: Node }
  type Parcel implements Piece & Node { id: ID!, value: Float, holder: Shipment, weight: Float }
  type Pallet implements Piece & Node { id: ID!, value: Float, holder: Node, weight: Int }
  union Event = Scan | Claim
  type Scan { place: String }
  type Claim { amount: Float }
  type Shipment implements Node {
    id: ID!
    order: String!
    status: Status!
    cost: Float
    eta(zone: String = "UTC"): String @deprecated(reason: "Use \\"status\\".")
    label: JSON
    pieces: [Piece!]!
    events: [Event!]!
    broken: String
    vital: String!
    query: Query
  }
  type Query {
    shipments(customer: String! = "zenith"): [Shipment!]!
    shipment(order: String!): Shipment
    echo(value: JSON, range: Range, factor: Float, customer: Int): JSON
    meet: Boolean
  }
  type Mutation { cancel(customer: String!, order: String!): Shipment }
`;

const shipment = (order, customer, cost) => ({
  __typename: "Shipment",
  id: `s-${order}`,
  order,
  customer,
  cost,
  status: "SENT",
  label: { lines: [order, 1.5] },
  events: [
    { __typename: "Scan", place: "Genoa" },
    { __typename: "Claim", amount: 777 },
  ],
});
const shipments = [shipment("A-1", "acme", 777), shipment("A-2", "acme", 777), shipment("Z-1", "zenith", 777)];
const fail = () => {
  throw new GraphQLError("the cost 777 is too high", { extensions: { cost: 777 } });
};
let waiting;

export const schema = createSchema({
  typeDefs,
  resolvers: {
    Query: {
      shipments: (_, { customer }) => shipments.filter((it) => it.customer === customer),
      shipment: (_, { order }) => (order === "A-9" ? fail() : shipments.find((it) => it.order === order)),
      echo: (_, given) => given,
      // Answers only once a second call has arrived.
      meet: () =>
        new Promise((resolve) => {
          if (!waiting) return void (waiting = resolve);
          [waiting, resolve].forEach((release) => release(true));
          waiting = undefined;
        }),
    },
    Mutation: {
      cancel(_, { customer, order }) {
        const found = shipments.find((it) => it.customer === customer && it.order === order);
        if (found) return found;
        throw new GraphQLError("it costs 777", { extensions: { code: "NOT_FOUND", userMessage: "No such shipment." } });
      },
    },
    Shipment: {
      eta: (_, { zone }) => `noon ${zone}`,
      pieces: (holder) => [
        { __typename: "Parcel", id: "p1", value: 10, weight: 1.5, holder },
        { __typename: "Pallet", id: "p2", value: 777, weight: 777, holder },
      ],
      broken: fail,
      vital: fail,
      query: () => ({}),
    },
  },
});

const GIVE = `[Shipment.order, Shipment.status, Shipment.eta, Shipment.label, Shipment.pieces, Shipment.events, Shipment.broken,
        Shipment.vital, Shipment.query, Parcel.*, Pallet.id, Scan.place]`;

const REST = `
types:
  SalesOrder:
    fields:
      number: {type: text}
      open: {type: boolean}
      customer: {type: link, to: Account, inverse: salesOrders}
      shipment: {type: service, service: shipping, field: shipment, arguments: {order: number}, give: [Shipment.status], aliases: [delivery]}
      sent: {type: service, service: shipping, field: echo, arguments: {value: customer, customer: key}}
roles:
  Buyer:
    permissions:
      - {type: SalesOrder, scope: account, via: customer, rights: [read]}
      - {type: SalesOrder, scope: account, via: customer, rights: [read, export], hide: [shipment]}
    calls:
      - {service: shipping, field: Query.shipments, set: {customer: myAccount.key}, give: ${GIVE}}
      - {service: shipping, field: Mutation.cancel, set: {customer: myAccount.key}, give: [Shipment.order]}
      - {service: shipping, field: Query.echo}
      - {service: shipping, field: Query.meet}
  Auditor:
    permissions:
      - {type: SalesOrder, scope: global, rights: [read], hide: [shipment]}
      - {type: SalesOrder, scope: global, where: {open: {eq: true}}, rights: [read]}
    calls: [{service: shipping, field: Query.shipments, give: [Shipment.id]}]
  Blinkered:
    permissions: [{type: SalesOrder, scope: global, rights: [read], hide: [number]}]
    calls:
      - {service: shipping, field: Query.echo, set: {value: {who: myUsername, ids: [myContact.key, myContact.id, myAccount.id]}, factor: 2}}
  Visitor:
    default: anonymous
    calls: [{service: shipping, field: Query.shipment, set: {order: A-1}, give: [Shipment.status]}]
seed:
  users:
    admin: {roles: [Administrator]}
    jane: {contact: jane, roles: [Buyer]}
    both: {contact: both, roles: [Buyer, Auditor]}
    consultant: {contact: consultant, roles: [{role: Buyer, account: zenith}]}
    auditor: {roles: [Auditor]}
    blinkered: {contact: blinkered, roles: [Blinkered]}
  records:
    Account: [{key: acme}, {key: zenith}]
    Contact: [{key: jane, account: acme}, {key: consultant, account: acme}, {key: both, account: acme}, {key: blinkered, account: acme}]
    SalesOrder:
      - {key: "1", number: A-1, customer: acme, open: true}
      - {key: "2", number: A-2, customer: acme}
      - {key: "3", number: A-1, customer: acme}
      - {key: "4", customer: acme}
      - {key: "05", number: Z-1, customer: zenith}
`;

export async function introspect(...flags) {
  const { stdout } = await promisify(execFile)(process.env.VARCO_BIN, ["introspect", ...flags]);
  return stdout;
}

/** Varco with the site above, whose schema of the service is what `varco introspect` printed. */
export async function startPortal(service, flags = []) {
  const described = await introspect("--service", `shipping=${service.url}`);
  const varco = await startVarco({ site: writeSite(described + REST), flags: [...REACH_LOOPBACK, ...flags] });
  const tokens = {};
  varco.tokenOf = async (user) => user && (await (tokens[user] ??= varco.token(user)));
  return varco;
}
