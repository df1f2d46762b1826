# Rita represents Acme. Connie is of no company, and represents Acme and Globex.
# Each name at Acme holds markup, which the team page must show as text.
version: 2
settings:
  name: Parts portal
  branding: {accentColor: "#7a2e8e", languages: [en, it, ar]}
roles:
  Buyer <i>:
    permissions:
      - {type: Account, scope: account, rights: [read]}
  Clerk: {}
  Insider: {}
  Representative:
    mayAssign: [Buyer <i>, Clerk]
    permissions:
      - {type: Account, scope: account, rights: [read]}
      - {type: Contact, scope: account, via: account, where: {lastName: {neq: Secret}}, rights: [read]}
groups:
  clerks: {users: [cleo], holds: [Clerk]}
seed:
  records:
    Account:
      - {key: acme, name: Acme <i>}
      - {key: globex, name: Globex}
      - {key: initech, name: Initech}
    Contact:
      - {key: rita, firstName: Rita <i>, email: rita@acme.example, account: acme}
      - {key: bob, firstName: Bob, lastName: <img src=x>, email: bob@acme.example, account: acme}
      - {key: cleo, firstName: Cleo <i>, email: cleo@acme.example, account: acme}
      - {key: nina, firstName: Nina "<i>, email: nina@acme.example, account: acme}
      - {key: otto, firstName: Otto <i>, account: acme}
      - {key: spy, firstName: Spy, lastName: Secret, email: spy@acme.example, account: acme}
      - {key: gus, firstName: Gus, email: gus@globex.example, account: globex}
      - {key: greta, firstName: Greta, email: greta@globex.example, account: globex}
      - {key: ian, firstName: Ian, email: ian@initech.example, account: initech}
  users:
    admin: {roles: [Administrator]}
    rita: {contact: rita, password: a long and quiet river, roles: [Representative]}
    bob: {contact: bob, password: a long and quiet river, roles: [Insider]}
    cleo: {contact: cleo}
    spy: {contact: spy}
    gus: {contact: gus, roles: [Clerk]}
    ian: {contact: ian}
    stranger: {roles: [{role: Clerk, account: acme}]}
    connie:
      password: a long and quiet river
      roles: [{role: Representative, account: acme}, {role: Representative, account: globex}]
tests:
  - as: rita
    read: {Account: [acme], Contact: [rita, bob, cleo, nina, otto]}
