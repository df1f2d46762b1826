// The customer portal example, with a mail server and the OpenID provider "acme".
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import YAML from "yaml";

import { startOidcProvider } from "./oidc.js";
import { customerPortal, temporaryDir } from "./paths.js";
import { freePort } from "./processes.js";
import { startSmtp } from "./smtp.js";
import { startVarco } from "./varco.js";

/** The path of a copy of the example with these sections replaced. */
export function portalWith(sections) {
  const site = YAML.parse(readFileSync(customerPortal, "utf8"));
  const file = join(temporaryDir(), "site.json");
  writeFileSync(file, JSON.stringify({ ...site, ...sections }));
  return file;
}

function siteWithProvider({ issuer, clientId }) {
  const acme = { kind: "oidc", issuer, clientId, clientSecret: "${ACME_SECRET}" };
  return portalWith({ providers: { acme } });
}

/** Each server is added to `running` as it starts, for the caller to stop even after a failure. */
export async function startPortal(running) {
  const smtp = await startSmtp();
  running.push(smtp);

  const port = await freePort();
  const redirectUri = `http://127.0.0.1:${port}/auth/providers/acme/callback`;
  const acme = await startOidcProvider({ redirectUri });
  running.push(acme);

  const secrets = { ACME_SECRET: acme.clientSecret };
  const varco = await startVarco({ site: siteWithProvider(acme), port, smtpUrl: smtp.url, secrets });
  running.push(varco);

  const token = await varco.token("admin");
  const asAdmin = (query, variables) => varco.graphql(token, query, variables);
  return { url: varco.url, smtp, acme, asAdmin };
}

/** Gives Customer X a new buyer with one order, and mails the invitation. Returns its code. */
export async function inviteBuyer({ asAdmin }, { orderNumber, ...contactFields }) {
  const { account } = await asAdmin(`{ account(key: "x") { id } }`);
  const { contact } = await asAdmin(
    `mutation ($input: CreateContactInput!) { contact: createContact(input: $input) { id } }`,
    { input: { ...contactFields, account: account.id } },
  );
  await asAdmin(
    `mutation ($input: CreateSalesOrderInput!) { createSalesOrder(input: $input) { id } }`,
    { input: { number: orderNumber, customer: account.id, orderer: contact.id } },
  );
  const { created } = await asAdmin(
    `mutation ($input: CreateInvitationInput!) {
      created: createInvitation(input: $input) { code invitation { id } }
    }`,
    {
      input: {
        name: `Portal access for ${contactFields.firstName}`,
        kind: "SINGLE",
        contactIds: [contact.id],
        roles: ["Authorized user"],
      },
    },
  );
  const { sent } = await asAdmin(`mutation ($ids: [ID!]!) { sent: sendInvitations(ids: $ids) }`, {
    ids: [created.invitation.id],
  });
  assert.equal(sent, 1);
  return created.code;
}
