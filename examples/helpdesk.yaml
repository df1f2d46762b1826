# Support and billing. Customers see their company's tickets and invoices, but no internal note,
# internal comment or margin. They may close a ticket and make no other change to it.
# Connie is a consultant: she has the role once for each of two companies.
version: 2
settings:
  name: Helpdesk
types:
  Tag:
    fields:
      name: {type: text, required: true, unique: true}
  Ticket:
    title: subject
    fields:
      number: {type: sequence, prefix: T-, start: 1001, search: true}
      subject: {type: text, required: true, maxLength: 200, search: true}
      description: {type: text, multiline: true, search: true}
      priority: {type: choice, values: [LOW, MEDIUM, HIGH], default: MEDIUM, index: true}
      status: {type: choice, values: [OPEN, WAITING, CLOSED], default: OPEN}
      internalNote: {type: text, search: true}
      company: {type: link, to: Account, inverse: tickets, default: myAccount}
      reporter: {type: link, to: Contact, inverse: tickets, default: myContact}
      tags: {type: link, to: Tag, many: true, inverse: tickets}
  Comment:
    fields:
      ticket: {type: link, to: Ticket, inverse: comments, required: true, onDelete: cascade}
      author: {type: link, to: Contact, inverse: comments, default: myContact}
      body: {type: text, required: true, multiline: true}
      internal: {type: boolean, default: false}
      attachment: {type: file, maxBytes: 25000000}
  Invoice:
    title: reference
    unique: [[company, reference]]
    fields:
      company: {type: link, to: Account, inverse: invoices, required: true}
      reference: {type: text, required: true}
      ledgerNumber: {type: long, label: Number in the ledger}
      issued: {type: date, default: now, index: true}
      amount: {type: decimal, min: 0}
      margin: {type: decimal}
      details: {type: json}
      pdf: {type: file, accept: [application/pdf]}
roles:
  Customer:
    permissions:
      - {type: Tag, scope: global, rights: [read, appendTo]}
      - {type: Account, scope: account, rights: [read, appendTo]}
      - {type: Contact, scope: account, via: account, rights: [read]}
      - {type: Contact, scope: self, rights: [read]}
      - {type: Invoice, scope: account, via: company, rights: [read], hide: [margin]}
      - type: Ticket
        scope: account
        via: company
        rights: [read]
        hide: [internalNote]
        children:
          - {type: Comment, via: ticket, where: {internal: {eq: false}}, rights: [read]}
      - type: Ticket
        scope: account
        via: company
        where: {status: {neq: CLOSED}}
        rights: [create, append, appendTo]
        fields: [subject, description, priority, company, tags]
        children:
          - {type: Comment, via: ticket, rights: [create, append], fields: [ticket, body, attachment]}
      - type: Ticket
        scope: account
        via: company
        check: {status: {eq: CLOSED}}
        rights: [write]
        fields: [status]
  Agent:
    console: true
    permissions:
      - {type: "*", scope: global, rights: [read, create, write, delete, append, appendTo, export]}
mailTemplates:
  replied:
    en: {subject: "{{record.ticket.number}}: {{record.ticket.subject}}", text: "{{record.body}}"}
workflows:
  tellReporter:
    when: {type: Comment, events: [created]}
    steps:
      - sendMail: {template: replied, toContact: ticket.reporter}
# Take out the seed and the tests before going live: each start adds again what has been deleted.
seed:
  records:
    Account:
      - {key: acme, name: Acme}
      - {key: globex, name: Globex}
      - {key: initech, name: Initech}
    Contact:
      - {key: ann, firstName: Ann, email: ann@acme.example, account: acme}
      - {key: gus, firstName: Gus, email: gus@globex.example, account: globex}
      - {key: connie, firstName: Connie, email: connie@advice.example}
      - {key: agent, firstName: Ada, email: ada@helpdesk.example}
    Tag:
      - {key: hardware, name: Hardware}
      - {key: billing, name: Billing}
    Ticket:
      - {key: printer, subject: Printer on fire, priority: HIGH, internalNote: Third time, company: acme, reporter: ann, tags: [hardware]}
      - {key: cafe, subject: Café invoices missing, priority: LOW, company: globex, reporter: gus, tags: [billing]}
      - {key: reports, subject: Reports are late, company: initech, tags: [billing, hardware]}
    Comment:
      - {key: answer, ticket: printer, author: agent, body: An engineer is on the way}
      - {key: aside, ticket: printer, author: agent, body: Out of warranty, internal: true}
    Invoice:
      - {key: a1, company: acme, reference: "1", ledgerNumber: "9007199254740993", issued: "2026-01-10", amount: "100.10", margin: "10"}
      - {key: a2, company: acme, reference: "2", issued: "2026-01-31", amount: "0.20", margin: "0.05"}
      - {key: a3, company: acme, reference: "3", issued: "2026-02-01", amount: "50", margin: "5"}
      - {key: g1, company: globex, reference: "1", issued: "2026-01-15", amount: "7000", margin: "900"}
      - {key: i1, company: initech, reference: "1", issued: "2026-03-01", amount: "1", details: {terms: [net, 30]}}
  users:
    admin: {roles: [Administrator]}
    agent: {contact: agent, roles: [Agent]}
    ann: {contact: ann, roles: [Customer]}
    gus: {contact: gus, roles: [Customer]}
    connie: {contact: connie, roles: [{role: Customer, account: acme}, {role: Customer, account: globex}]}
tests:
  - as: ann
    read: {Ticket: [printer], Comment: [answer], Invoice: [a1, a2, a3], Account: [acme]}
    hidden: {Ticket/printer: [internalNote], Invoice/a1: [margin]}
    creates: {Ticket: true, Comment: true, Invoice: false}
  - as: connie
    read: {Ticket: [printer, cafe], Invoice: [a1, a2, a3, g1], Account: [acme, globex], Contact: [ann, gus, connie]}
  - as: agent
    read: {Ticket: [printer, cafe, reports], Comment: [answer, aside]}
  - read: {Ticket: [], Tag: []}
