version: 2
settings:
  allowedOrigins: [https://app.example]
types:
  Ticket:
    fields:
      company: {type: link, to: Account, default: myAccount}
      photo: {type: file, accept: [image/*], maxBytes: 1000}
      scan: {type: file}
  Comment:
    fields:
      ticket: {type: link, to: Ticket, inverse: comments, onDelete: cascade}
      internal: {type: boolean, default: false}
      attachment: {type: file, maxBytes: 5000000}
roles:
  Customer:
    permissions:
      - type: Ticket
        scope: account
        via: company
        rights: [read, write, appendTo]
        hide: [scan]
        children:
          - {type: Comment, via: ticket, where: {internal: {eq: false}}, rights: [read, create, write, append]}
  Watcher:
    permissions:
      - {type: Ticket, scope: global, rights: [read, write], readOnly: [photo, scan]}
  Photographer:
    permissions:
      - {type: Ticket, scope: global, rights: [write], fields: [photo]}
seed:
  records:
    Account: [{key: acme}, {key: globex}]
    Contact: [{key: ann, account: acme}, {key: gus, account: globex}]
    Ticket: [{key: printer, company: acme}, {key: cafe, company: globex}]
    Comment: [{key: answer, ticket: printer}, {key: aside, ticket: printer, internal: true}]
  users:
    admin: {roles: [Administrator]}
    ann: {contact: ann, roles: [Customer]}
    gus: {contact: gus, roles: [Customer]}
    watcher: {roles: [Watcher]}
    photographer: {roles: [Photographer]}
