version: 2
types:
  Employee:
    source: store
    table: employee
    fields:
      name: {type: text}
      born: {type: date}
  Customer:
    source: store
    table: customer
    writable: true
    fields:
      name: {type: text}
      contact: {type: link, to: Contact, column: customer_id, by: key, inverse: customers}
      company: {type: link, to: Account, by: key, inverse: customers}
      advisor: {type: link, to: Employee, inverse: customers}
  Invoice:
    source: store
    table: invoice
    writable: true
    fields:
      customer: {type: link, to: Customer, inverse: invoices}
      issued: {type: dateTime}
      status: {type: choice, values: [DRAFT, SENT]}
      total: {type: decimal}
      margin: {type: decimal}
  InvoiceLine:
    source: store
    table: invoice_line
    writable: true
    fields:
      invoice: {type: link, to: Invoice, inverse: lines}
      code: {type: text}
      quantity: {type: integer}
  Complaint:
    fields:
      text: {type: text}
      invoice: {type: link, to: Invoice, inverse: complaints}
      from: {type: link, to: Contact, default: myContact}
roles:
  Buyer:
    permissions:
      - {type: Contact, scope: self, rights: [read, write]}
      - {type: Complaint, scope: contact, via: from, rights: [read, create, append]}
      - type: Customer
        scope: contact
        via: contact
        rights: [read, appendTo]
        children:
          - {type: Employee, via: customers, rights: [read], hide: [born]}
          - type: Invoice
            via: customer
            rights: [read, appendTo, export]
            hide: [margin]
            children:
              - {type: InvoiceLine, via: invoice, rights: [read]}
          - type: Invoice
            via: customer
            where: {status: {eq: DRAFT}}
            check: {total: {lte: "500"}}
            rights: [create, write, append, delete]
            fields: [key, customer, total, status]
            children:
              - {type: InvoiceLine, via: invoice, rights: [create, write, append, delete]}
  Overseer:
    permissions:
      - type: Customer
        scope: account
        via: company
        rights: [read]
        children:
          - type: Invoice
            via: customer
            rights: [read]
            children:
              - {type: Complaint, via: invoice, rights: [read]}
seed:
  records:
    Account:
      - {key: acme}
    Contact:
      - {key: "1", email: ann@example.com}
      - {key: "2", email: bob@example.com}
      - {key: "01", email: zero@example.com}
      - {key: boss, email: boss@example.com, account: acme}
    Complaint:
      - {key: late, text: Late, invoice: "1", from: "1"}
      - {key: wrong, text: Wrong, invoice: "11"}
  users:
    admin: {roles: [Administrator]}
    ann: {contact: "1", roles: [Buyer]}
    bob: {contact: "2", roles: [Buyer]}
    zero: {contact: "01", roles: [Buyer]}
    boss: {contact: boss, roles: [Buyer, Overseer]}
tests:
  - as: ann
    read: {Customer: ["1"], Employee: ["1"], Invoice: ["1", "9", "10"]}
    write: {Invoice: ["9"]}
    hidden: {Invoice/1: [margin]}
    allowed:
      - {update: Invoice/9, set: {total: "3"}}
      - {create: Complaint, set: {invoice: "1"}}
    refused:
      - {update: Invoice/9, set: {customer: "2"}}
      - {delete: Invoice/1}
  - as: zero
    read: {Customer: [], Invoice: []}
