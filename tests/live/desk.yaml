version: 2
types:
  Ticket:
    fields:
      subject: {type: text, required: true}
      status: {type: choice, values: [OPEN, CLOSED], default: OPEN}
      note: {type: text}
      company: {type: link, to: Account, inverse: tickets, default: myAccount}
      reporter: {type: link, to: Contact, inverse: tickets, default: myContact}
  Comment:
    fields:
      ticket: {type: link, to: Ticket, inverse: comments, required: true, onDelete: cascade}
      body: {type: text}
      internal: {type: boolean, default: false}
  Task:
    fields:
      title: {type: text, unique: true}
      company: {type: link, to: Account, inverse: tasks}
roles:
  Customer:
    permissions:
      - {type: Account, scope: account, rights: [read, appendTo]}
      - {type: Contact, scope: account, via: account, rights: [read, write]}
      - {type: Task, scope: account, via: company, rights: [read]}
      - type: Ticket
        scope: account
        via: company
        rights: [read, create, write, append, appendTo]
        hide: [note]
        children:
          - {type: Comment, via: ticket, where: {internal: {eq: false}}, rights: [read, create, append]}
seed:
  records:
    Account: [{key: acme, name: Acme}, {key: globex, name: Globex}]
    Contact:
      - {key: ann, firstName: Ann, email: ann@acme.example, account: acme}
      - {key: bob, firstName: Bob, email: bob@acme.example, account: acme}
      - {key: gus, firstName: Gus, email: gus@globex.example, account: globex}
      - {key: nemo, firstName: Nemo, email: nemo@acme.example, account: acme}
    Ticket:
      - {key: printer, subject: Printer, note: Third time, company: acme, reporter: ann}
      - {key: cafe, subject: Cafe, company: globex, reporter: gus}
    Comment: [{key: answer, ticket: printer, body: On the way}]
  users:
    admin: {roles: [Administrator]}
    writer: {roles: [Writer]}
    ann: {contact: ann, roles: [Customer]}
    bob: {contact: bob, roles: [Customer]}
    gus: {contact: gus, roles: [Customer]}
