import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { serverAudits } from "graphql-http";

import { customerPortal } from "../support/paths.js";
import { startVarco } from "../support/varco.js";

describe("the GraphQL over HTTP audit", () => {
  let varco;
  before(async () => (varco = await startVarco({ site: customerPortal })));
  after(() => varco?.stop());

  const audits = serverAudits({ url: () => `${varco.url}/graphql` });
  const required = audits.filter(({ name }) => /^(MUST|SHOULD) /.test(name));
  assert.notEqual(required.length, 0);

  for (const { id, name, fn } of required) {
    it(`${name} (${id})`, async () => {
      const { status, reason } = await fn();
      assert.equal(status, "ok", reason);
    });
  }
});
