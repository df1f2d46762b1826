import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { newCertificate, startOpenPortal } from "../support/providers.js";
import { startSamlProvider } from "../support/saml.js";
import { formOf } from "../support/visitor.js";

const MEMBER_OF = "urn:oid:1.3.6.1.4.1.5923.1.5.1.1";
const ODD_GROUP = "Buyers, (EU) * <all>";
const [PAST, FUTURE] = [-10, 10].map((minutes) => new Date(Date.now() + minutes * 60_000).toISOString());
const ASSERTION = /<(\w+:)Assertion .*<\/\1Assertion>/s;
const SIGNATURE = /<(\w+:)Signature[ >].*?<\/\1Signature>/s;

let portal;
let provider;
let metadata;

/** Signs in at the provider, and stops short of posting its response. */
async function authenticate(parameters, { name = "saml", query = "" } = {}) {
  const visitor = portal.visitor();
  const { url, fields } = formOf(await visitor.open(portal.route(name, `start${query}`)));
  const form = formOf(await visitor.open(`${url}?${new URLSearchParams({ ...fields, ...parameters })}`));
  const xml = Buffer.from(form.fields.SAMLResponse, "base64").toString();
  const post = (text = xml, options = {}) => {
    const fields = { ...form.fields, SAMLResponse: Buffer.from(text).toString("base64") };
    return (options.by ?? visitor).post({ url: options.to ?? form.url, fields }, { crossSite: true });
  };
  return { visitor, xml, post };
}

async function signIn(parameters, options) {
  const { visitor, post } = await authenticate(parameters, options);
  await post();
  assert.ok(await visitor.me(), await portal.lastCause());
  return visitor;
}

const unsigned = (xml) => xml.replaceAll(new RegExp(SIGNATURE, "gs"), "");
const forged = (xml) => unsigned(xml).replaceAll(">eve<", ">ada<");
const renamed = (xml) => xml.replaceAll(' ID="', ' ID="forged-');
const rootOf = (xml) => xml.replace(/^<\?xml.*?\?>\s*/, "");

describe("pysaml2 as a SAML provider", () => {
  before(async () => {
    portal = await startOpenPortal();
    const names = ["saml", "pasted", "signing", "rekeyed", "by-mail"];
    provider = await startSamlProvider(names.map((name) => portal.route(name, "metadata")));
    const { metadataUrl } = provider;
    const { key, certificate } = newCertificate();
    metadata = await (await fetch(metadataUrl)).text();
    const mappings = [{ claim: MEMBER_OF, value: ODD_GROUP, roles: ["Authorized user"], groups: ["Buyers"] }];
    for (const [name, settings] of Object.entries({
      saml: { metadataUrl, mappings },
      pasted: { metadata, trustEmail: true },
      signing: {
        metadata: metadata.replace('WantAuthnRequestsSigned="false"', 'WantAuthnRequestsSigned="true"'),
        signingKey: key,
        signingCertificate: certificate,
      },
      rekeyed: {
        metadata: metadata.replaceAll(/(?<=:X509Certificate>)[^<]{100,}/g, certificate.replaceAll(/-.*-|\n/g, "")),
      },
      "by-mail": { metadataUrl, claims: { subject: "email" } },
    })) {
      await portal.add(name, { kind: "saml", ...settings });
    }
  });
  after(() => Promise.all([portal?.stop(), provider?.stop()]));

  it("signs someone in, and knows them the next time", async () => {
    const first = await (await signIn({ name: "ada" })).me();
    assert.deepEqual(first.identities, [{ provider: "saml", subject: "ada" }]);
    assert.deepEqual([first.email, first.emailConfirmed], ["ada@saml.example", false]);
    assert.deepEqual(first.contact, { firstName: "ada", lastName: "Saml", phone: null });
    assert.equal((await (await signIn({ name: "ada", sign: "response" })).me()).id, first.id);
  });

  it("works from pasted metadata, with signed requests, and with an attribute as the subject", async () => {
    assert.equal((await (await signIn({ name: "pat" }, { name: "pasted" })).me()).emailConfirmed, true);
    assert.equal((await (await signIn({ name: "sig" }, { name: "signing" })).me()).email, "sig@saml.example");
    const format = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient";
    const { identities } = await (await signIn({ name: "tia", format }, { name: "by-mail" })).me();
    assert.equal(identities[0].subject, "tia@saml.example");
  });

  it("redeems an invitation", async () => {
    const { code, check } = await portal.invite();
    await check(await signIn({ name: "invited" }, { query: `?invitation=${code}` }));
  });

  it("gives an odd name its groups, and takes them away", async () => {
    const user = { name: "Doe, J (*) & é", mail: "doe@saml.example" };
    const visitor = await signIn({ ...user, groups: `everyone|${ODD_GROUP}` });
    const { roles, groups, identities } = await visitor.me();
    assert.deepEqual([roles, groups, identities[0].subject], [["Authorized user"], ["Buyers"], user.name]);
    await signIn(user);
    assert.deepEqual((await visitor.me()).roles, []);
  });

  for (const [fault, parameters, cause] of [
    ["no signature", { sign: "" }, /signature/i],
    ["a signature on the assertion alone", { sign: "assertion" }, /does not cover/],
    ["a SHA-1 signature", { sha1: "" }, /sha1|algorithm/i],
    ["a wrong audience", { audience: "https://other.example" }, /audience/i],
    ["a wrong recipient", { recipient: "https://other.example" }, /recipient/i],
    ["a wrong destination", { destination: "https://other.example" }, /destination/i],
    ["a wrong issuer", { issuer: "https://other.example" }, /issuer/i],
    ["an assertion that has expired", { notOnOrAfter: PAST }, /time/i],
    ["an assertion that is not yet valid", { notBefore: FUTURE }, /time/i],
    ["a confirmation that has expired", { confirmedUntil: PAST }, /confirmation/i],
    ["a response to no request", { inResponseTo: "", confirmedFor: "" }, /InResponseTo/i],
    ["an assertion for another request", { confirmedFor: "another" }, /InResponseTo/i],
    ["a transient name", { format: "urn:oasis:names:tc:SAML:2.0:nameid-format:transient" }, /usable subject/],
  ]) {
    it(`refuses ${fault}`, async () => {
      const { visitor, post } = await authenticate({ name: "eve", ...parameters });
      await portal.assertRefused(visitor, await post(), cause);
    });
  }

  for (const [fault, change] of Object.entries({
    "an altered assertion": (xml) => xml.replaceAll(">eve<", ">ada<"),
    "an assertion stripped of its signatures": forged,
    "a forged assertion before the signed one": (xml) => xml.replace(ASSERTION, (real) => renamed(forged(real)) + real),
    "a forged assertion with the signed one's id": (xml) => xml.replace(ASSERTION, (real) => real + forged(real)),
    "the signed assertion wrapped in a forged one": (xml) =>
      xml.replace(ASSERTION, (real, ns) =>
        renamed(forged(real)).replace(`<${ns}AuthnStatement`, (next) => `<${ns}Advice>${real}</${ns}Advice>${next}`),
      ),
    "the signed response wrapped in a forged one": (xml) =>
      renamed(forged(xml)).replace(/<(\w+:)Status>/, (next, ns) => `<${ns}Extensions>${rootOf(xml)}</${ns}Extensions>${next}`),
    "the signed response wrapped in its own signature": (xml) => {
      const [signature, ns] = xml.match(SIGNATURE);
      const signed = rootOf(xml).replace(SIGNATURE, "");
      const wrapper = signature.replace(`</${ns}Signature>`, (end) => `<${ns}Object>${signed}</${ns}Object>${end}`);
      return renamed(forged(xml)).replace(/<\w+:Status>/, (next) => wrapper + next);
    },
    "a document type": (xml) => `<!DOCTYPE r [<!ENTITY e "ada">]>${rootOf(xml)}`,
    "elements nested without end": (xml) => xml.replace(">eve<", `>${"<a>".repeat(900)}${"</a>".repeat(900)}<`),
  })) {
    it(`refuses ${fault}`, async () => {
      const { visitor, xml, post } = await authenticate({ name: "eve" });
      assert.notEqual(change(xml), xml);
      await portal.assertRefused(visitor, await post(change(xml)), /the response is not valid/);
    });
  }

  it("does not cut a name short at a comment", async () => {
    const { visitor, xml, post } = await authenticate({ name: "ada.evil" });
    await post(xml.replaceAll(">ada.evil<", ">ada<!---->.evil<"));
    assert.match((await visitor.me())?.identities[0].subject ?? (await portal.lastCause()), /^ada\.evil$|not valid/);
  });

  it("refuses a key that is not in the metadata", async () => {
    const { visitor, post } = await authenticate({ name: "eve" }, { name: "rekeyed" });
    await portal.assertRefused(visitor, await post(), /signature|certificate/i);
  });

  it("refuses a replayed response, in the same sign-in and in a new one", async () => {
    const [first, second] = [await authenticate({ name: "ada" }), await authenticate({ name: "eve" })];
    assert.equal((await first.post()).status, 200);
    assert.equal((await first.post()).status, 400);
    await portal.assertRefused(second.visitor, await second.post(first.xml), /InResponseTo/i);
  });

  it("refuses a response in another browser, or for another provider", async () => {
    const [other, first, second] = [portal.visitor(), await authenticate({ name: "eve" }), await authenticate({ name: "eve" })];
    assert.equal((await first.post(first.xml, { by: other })).status, 400);
    assert.equal((await second.post(second.xml, { to: portal.route("pasted", "callback") })).status, 400);
    assert.deepEqual([await other.me(), await first.visitor.me(), await second.visitor.me()], [null, null, null]);
  });

  it("tells sound metadata from unsound", async () => {
    assert.equal((await portal.test("saml")).ok, true);
    await portal.add("unsound", { kind: "saml", metadata });
    for (const [text, cause] of [
      ["<html>", /not sound/],
      [metadata.replaceAll(/<(\w+:)KeyDescriptor.*?<\/\1KeyDescriptor>/gs, ""), /no signing certificate/],
      [metadata.replace("HTTP-Redirect", "HTTP-POST"), /HTTP-Redirect/],
      [metadata.replace('Signed="false"', 'Signed="true"'), /signingKey/],
    ]) {
      await portal.update("unsound", { metadata: text });
      const { ok, detail } = await portal.test("unsound");
      assert.equal(ok, false);
      assert.match(detail, cause);
    }
  });
});
