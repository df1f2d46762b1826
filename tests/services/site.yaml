# No test that uses this site gets as far as calling the service.
version: 2
settings: {federation: true}
workspaces: [fair]
services:
  shipping:
    url: http://127.0.0.1:9/graphql
    schema: |
      type Query {
        shipments(customer: String!, first: Int = 10): [Shipment!]!
        shipment(order: String!): Shipment
      }
      type Mutation { cancel(customer: String!, order: String!): Shipment }
      interface Priced { cost: Float }
      type Shipment implements Priced { order: String!  status: String!  cost: Float  query: Query }
types:
  SalesOrder:
    fields:
      number: {type: text}
      note: {type: text}
      customer: {type: link, to: Account, inverse: salesOrders}
      shipment: {type: service, service: shipping, field: shipment, arguments: {order: number}, give: [Shipment.status]}
roles:
  Buyer:
    permissions:
      - {type: SalesOrder, scope: account, via: customer, rights: [read], hide: [shipment]}
    calls:
      - {service: shipping, field: Query.shipments, set: {customer: myAccount.key}, give: [Shipment.order]}
      - {service: shipping, field: Mutation.cancel, set: {customer: myAccount.key}}
  Modeller: {actions: [model.write]}
  Keeper: {actions: [roles.write, model.write, workflows.write]}
  Visitor: {default: anonymous}
seed:
  users:
    admin: {roles: [Administrator]}
    jane: {contact: jane, roles: [Buyer]}
    lone: {roles: [Buyer]}
    fair: {contact: fair, roles: [{role: Buyer, workspace: fair}]}
    modeller: {roles: [Modeller]}
    keeper: {roles: [Keeper]}
  records:
    Account: [{key: acme}, {key: zenith}]
    Contact: [{key: jane, account: acme}, {key: fair, account: acme}]
    SalesOrder:
      - {key: ours, number: A-1, note: Ours, customer: acme}
      - {key: theirs, number: Z-1, note: Theirs, customer: zenith}
