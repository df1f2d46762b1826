# Agents reach everything. A trainee sees the open tickets without their notes, and of the accounts
# only their own.
version: 2
types:
  Tag:
    fields:
      name: {type: text, required: true, unique: true}
  Ticket:
    title: subject
    fields:
      number: {type: sequence, prefix: T-, start: 1001, search: true}
      subject: {type: text, required: true, maxLength: 60, search: true}
      description: {type: text, multiline: true, search: true}
      priority: {type: choice, values: [LOW, HIGH], default: LOW}
      status: {type: choice, values: [OPEN, CLOSED], default: OPEN}
      note: {type: text, label: Internal note}
      company: {type: link, to: Account, inverse: tickets}
      tags: {type: link, to: Tag, many: true, inverse: tickets}
      due: {type: dateTime}
  Comment:
    fields:
      ticket: {type: link, to: Ticket, inverse: comments, required: true, onDelete: cascade}
      body: {type: text, required: true, multiline: true}
      internal: {type: boolean, default: false}
      attachment: {type: file, maxBytes: 1000}
  Invoice:
    title: reference
    fields:
      reference: {type: text, required: true}
      company: {type: link, to: Account, inverse: invoices}
      ledger: {type: long, label: Number in the ledger}
      issued: {type: date}
      amount: {type: decimal}
      details: {type: json}
roles:
  Agent:
    console: true
    permissions:
      - {type: "*", scope: global, rights: [read, create, write, delete, append, appendTo, export]}
  Trainee:
    console: true
    permissions:
      - {type: Account, scope: account, rights: [read, appendTo]}
      - type: Ticket
        scope: global
        where: {status: {eq: OPEN}}
        rights: [read, write, append]
        hide: [note]
        readOnly: [subject]
        children:
          - {type: Comment, via: ticket, where: {internal: {eq: false}}, rights: [read]}
  Customer:
    permissions:
      - {type: Ticket, scope: account, via: company, rights: [read]}
seed:
  records:
    Account:
      - {key: acme, name: Acme}
      - {key: globex, name: Globex}
      - {key: west, name: Globex West}
    Contact:
      - {key: ann, firstName: Ann, account: acme}
      - {key: tom, firstName: Tom, account: acme}
    Tag:
      - {key: hardware, name: Hardware}
      - {key: billing, name: Billing}
      - {key: urgent, name: Urgent}
    Ticket:
      - {key: printer, subject: Printer on fire, priority: HIGH, note: Third time, company: acme, tags: [hardware]}
      - {key: cafe, subject: Café invoices missing, company: globex, tags: [billing], due: "2026-07-01T22:30:00Z"}
      - {key: reports, subject: Reports are late, status: CLOSED, company: west}
    Comment:
      - {key: answer, ticket: printer, body: An engineer is on the way}
      - {key: aside, ticket: printer, body: Out of warranty, internal: true}
    Invoice:
      - {key: a1, reference: A-1, company: acme, ledger: "9007199254740993", issued: "2026-01-10", amount: "100.10"}
      - {key: a2, reference: A-2, company: acme, issued: "2026-02-01", amount: "0.20", details: {terms: [net, 30]}}
      - {key: g1, reference: G-1, company: globex, issued: "2026-01-15", amount: "700"}
  users:
    admin: {roles: [Administrator]}
    ada: {roles: [Agent]}
    bea: {roles: [Agent]}
    tom: {contact: tom, roles: [Trainee]}
    ann: {contact: ann, roles: [Customer]}
