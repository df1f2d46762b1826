# What the fuzz targets run against. The buyer must never see a value with `zq7-confidential` in it.
version: 1
types:
  Item:
    fields:
      name: {type: text}
      note: {type: text}
      email: {type: email}
      stock: {type: integer}
      price: {type: decimal}
      active: {type: boolean}
      since: {type: date}
      seenAt: {type: dateTime}
      state: {type: choice, values: [IN_STOCK, SOLD_OUT]}
      buyer: {type: link, to: Contact, inverse: items, default: myContact}
      whole: {type: link, to: Item, inverse: parts, onDelete: clear}
roles:
  Buyer:
    permissions:
      - {type: Contact, scope: self, rights: [read, appendTo]}
      - {type: Item, scope: contact, via: buyer, rights: [read], hide: [note]}
      - type: Item
        scope: contact
        via: buyer
        where: {state: {eq: SOLD_OUT}}
        rights: [create, write, delete, append, appendTo, import]
        hide: [note]
pages:
  - {path: /open, public: true}
  - {path: /open/staff, read: [Buyer]}
seed:
  records:
    Contact:
      - {key: buyer, firstName: Bea}
      - {key: other, firstName: zq7-confidential}
    Item:
      - {key: a, name: Bolts, note: zq7-confidential, buyer: buyer, stock: 5, price: "1.50", active: true, since: 2024-02-29, state: IN_STOCK}
      - {key: b, name: Nuts, note: zq7-confidential, buyer: buyer, whole: a, seenAt: "2024-03-01T10:00:00Z"}
      - {key: c, name: Rivets, buyer: buyer, whole: d, price: "-20"}
      - {key: d, name: zq7-confidential, buyer: other, whole: a}
  users:
    admin: {roles: [Administrator]}
    buyer: {contact: buyer, roles: [Buyer]}
