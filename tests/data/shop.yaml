# One field of each kind, and callers who hold the tools within limits.
version: 1
types:
  Item:
    fields:
      name: {type: text}
      postcode: {type: text}
      email: {type: email}
      stock: {type: integer}
      price: {type: decimal}
      active: {type: boolean}
      since: {type: date}
      seenAt: {type: dateTime}
      state: {type: choice, values: [IN_STOCK, SOLD_OUT]}
      parent: {type: link, to: Item, onDelete: clear}
  Sale:
    fields:
      number: {type: text, required: true, unique: true}
      status: {type: choice, values: [DRAFT, PLACED], default: DRAFT}
      total: {type: decimal}
      margin: {type: decimal}
      customer: {type: link, to: Account, inverse: sales, default: myAccount}
      buyer: {type: link, to: Contact, inverse: sales}
  SaleLine:
    fields:
      sale: {type: link, to: Sale, inverse: lines, required: true, onDelete: cascade}
      product: {type: text}
roles:
  Buyer:
    permissions:
      - {type: Contact, scope: account, via: account, rights: [read, appendTo]}
      - type: Sale
        scope: account
        via: customer
        rights: [read, export]
        hide: [margin]
        children:
          - {type: SaleLine, via: sale, rights: [read, export]}
      - type: Sale
        scope: account
        via: customer
        where: {status: {eq: DRAFT}}
        rights: [create, write, append, import]
        hide: [margin]
  # Everything but the tools.
  Clerk:
    permissions:
      - {type: "*", scope: global, rights: [read, create, write, delete, append, appendTo]}
  Drafts:
    permissions:
      - {type: Sale, scope: global, where: {status: {eq: DRAFT}}, rights: [import, export], hide: [total]}
  # The tools, and nothing to use them on.
  Tools:
    permissions:
      - {type: "*", scope: global, rights: [import, export, merge]}
  Steward:
    permissions:
      - {type: Contact, scope: global, rights: [read, write, delete, appendTo, merge], hide: [phone]}
      - {type: Sale, scope: global, where: {status: {eq: DRAFT}}, rights: [read, write, append]}
groups:
  Desk: {users: [clerk]}
  clerk: {users: [clerk]}
seed:
  records:
    Account:
      - {key: x, name: Customer X}
      - {key: z, name: Customer Z}
    Contact:
      - {key: jane, firstName: Jane, account: x}
      - {key: zoe, firstName: Zoe, account: z}
    Sale:
      - {key: draft, number: S-1, total: "10.50", margin: "1.00", customer: x, buyer: jane}
      - {key: placed, number: S-2, status: PLACED, total: "20", margin: "2.00", customer: x, buyer: zoe}
      - {key: other, number: S-3, total: "30", margin: "3.00", customer: z, buyer: zoe}
    SaleLine:
      - {key: line-draft, sale: draft}
      - {key: line-other, sale: other}
  users:
    admin: {roles: [Administrator]}
    erp: {roles: [Clerk, Tools]}
    jane: {contact: jane, roles: [Buyer]}
    clerk: {roles: [Clerk]}
    drafter: {roles: [Clerk, Drafts]}
    tools: {roles: [Tools]}
    steward: {roles: [Steward]}
