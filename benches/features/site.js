// The portal's site: orders of Varco's own, and the same again as purchases in a source.
import { STATUSES } from "../peers/shop.js";
import { site as shop } from "../peers/site.js";

const read = (type, scope, via) => ({ type, scope, via, rights: ["read"] });
const byKey = { type: "link", to: "Account", by: "key" };

const ofAnOrder = {
  number: { type: "text", required: true },
  subject: { type: "text" },
  status: { type: "choice", values: STATUSES },
  total: { type: "decimal" },
  placedAt: { type: "dateTime" },
};

export const inSource = {
  types: {
    Person: { source: "store", fields: { firstName: { type: "text" }, lastName: { type: "text" }, account: byKey } },
    Purchase: { source: "store", fields: { ...ofAnOrder, customer: byKey, orderer: { type: "link", to: "Person" } } },
  },
  permissions: [read("Person", "account", "account"), read("Purchase", "account", "customer")],
};

/** Indexes are quicker to make after the orders. */
export const site = (isIndexed) => ({
  version: 2,
  types: {
    ...inSource.types,
    SalesOrder: {
      fields: {
        ...shop.types.SalesOrder.fields,
        subject: { type: "text", search: true },
        placedAt: { type: "dateTime", index: isIndexed },
      },
    },
  },
  roles: {
    Representative: { permissions: [...shop.roles.Representative.permissions, ...inSource.permissions] },
    Overlapping: shop.roles.Overlapping,
    Agent: { permissions: [read("SalesOrder", "global"), read("Contact", "global")] },
  },
});
