# The site in which benches/import compares a user who has a scope with an Administrator.
version: 2
types:
  SalesOrder:
    fields:
      number: {type: text, required: true, unique: true}
      status: {type: choice, values: [DRAFT, PLACED, SHIPPED], default: DRAFT}
      total: {type: decimal}
      margin: {type: decimal}
      customer: {type: link, to: Account, inverse: salesOrders, default: myAccount}
      orderer: {type: link, to: Contact, inverse: salesOrders, default: myContact}
roles:
  Representative:
    permissions:
      - {type: Account, scope: account, rights: [read, appendTo]}
      - {type: Contact, scope: account, via: account, rights: [read, appendTo]}
      - type: SalesOrder
        scope: account
        via: customer
        check: {total: {gte: 0}}
        rights: [read, create, write, append, import]
seed:
  records:
    Account: [{key: a0, name: Customer 0}]
    Contact: [{key: c0, lastName: Buyer 0, account: a0}]
  users:
    admin: {roles: [Administrator]}
    representative: {contact: c0, roles: [Representative]}
