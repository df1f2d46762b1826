# Customers share documents, and label them. Only staff see the tag `secret` and the `reviewers`.
version: 2
types:
  Tag:
    fields:
      name: {type: text}
      public: {type: boolean, default: true}
  Project: {fields: {name: {type: text}}}
  Doc:
    fields:
      title: {type: text}
      accounts: {type: link, to: Account, many: true, inverse: docs}
      tags: {type: link, to: Tag, many: true, inverse: docs}
      reviewers: {type: link, to: Contact, many: true, inverse: reviews, onDelete: clear}
      projects: {type: link, to: Project, many: true, inverse: docs, onDelete: clear}
      related: {type: link, to: Doc, many: true, onDelete: clear}
roles:
  Customer:
    permissions:
      - {type: Tag, scope: global, where: {public: {eq: true}}, rights: [read, appendTo]}
      - {type: Account, scope: global, rights: [read, appendTo]}
      - {type: Contact, scope: global, rights: [read]}
      - {type: Project, scope: global, rights: [appendTo]}
      - type: Doc
        scope: account
        via: accounts
        rights: [read, create, write, append, import, export]
        hide: [reviewers]
        children:
          - {type: Project, via: docs, rights: [read, export]}
webhooks:
  erp: {url: "https://erp.example/hook", secret: whsec_c2VjcmV0IHRoYXQgb25seSB0ZXN0cyB1c2Uh, changes: [Doc]}
seed:
  records:
    Account: [{key: acme}, {key: globex}]
    Contact: [{key: ann, account: acme}, {key: gus, account: globex}]
    Tag: [{key: red, name: Red}, {key: blue, name: Blue}, {key: secret, name: Secret, public: false}]
    Project: [{key: moon}, {key: mars}]
    Doc:
      - {key: plan, accounts: [acme], tags: [red, secret], reviewers: [gus], projects: [moon]}
      - {key: offer, accounts: [globex], tags: [red, blue], projects: [mars]}
      - {key: terms, accounts: [acme, globex]}
  users:
    admin: {roles: [Administrator]}
    ann: {contact: ann, roles: [Customer]}
    gus: {contact: gus, roles: [Customer]}
tests:
  - as: ann
    read: {Doc: [plan, terms], Project: [moon]}
    allowed: [{update: Doc/plan, set: {tags: [blue]}}]
    refused: [{update: Doc/plan, set: {tags: {add: [secret]}}}]
