import assert from "node:assert/strict";
import { it } from "node:test";

import { keepDoing, times } from "../support/client.js";
import { databaseKind } from "../support/database.js";
import { deploy, ledgerSite, PASSWORD } from "../support/deployment.js";
import { READ } from "../support/ledger.js";

// Nodes share PostgreSQL. Processes on one SQLite file get a shorter run.
const SCALE = databaseKind === "postgres" ? 1 : 0.1;

/** Each way of taking access away has a user of its own. `grant` gives it back, and may give a new token. */
function ways({ admin }) {
  const change = (field) => (node) => node.must(admin, `mutation { ${field} }`).then(() => undefined);
  let keyId;
  return {
    role: {
      rounds: 1000,
      grant: change('assignRole(username: "role", role: "Clerk") { id }'),
      revoke: change('unassignRole(username: "role", role: "Clerk") { id }'),
    },
    key: {
      rounds: 900,
      async grant(node, owner) {
        const issued = await node.must(owner, 'mutation { createAccessKey(input: {name: "key", readOnly: true}) { token key { id } } }');
        keyId = issued.key.id;
        return issued.token;
      },
      revoke: (node, owner) => node.must(owner, "mutation ($id: ID!) { deleteAccessKey(id: $id) }", { id: keyId }),
    },
    session: {
      rounds: 50,
      grant: async (node) => (await node.signIn("session", PASSWORD)).value.token,
      revoke: change('revokeSessions(username: "session")'),
    },
    active: {
      rounds: 50,
      async grant(node) {
        await change('setUserActive(username: "active", active: true) { id }')(node);
        return (await node.signIn("active", PASSWORD)).value.token;
      },
      revoke: change('setUserActive(username: "active", active: false) { id }'),
    },
    permission: {
      rounds: 10,
      grant: change('updateRole(name: "Reviewer", input: {permissions: [{type: "Entry", scope: GLOBAL, rights: [READ]}]}) { name }'),
      revoke: change('updateRole(name: "Reviewer", input: {permissions: []}) { name }'),
    },
  };
}

it("once a revoking call returns, neither of two busy nodes allows the next request", async (test) => {
  const clerk = { roles: ["Clerk"], password: PASSWORD };
  const site = ledgerSite({ users: { role: {}, key: clerk, session: clerk, active: clerk, permission: { roles: ["Reviewer"] } } });
  site.roles.Reviewer = {};
  const deployment = await deploy(test, { site });
  const nodes = await times(2, () => deployment.start([], { env: { VARCO_LOG: "warn" } }));
  const victims = await Promise.all(
    Object.entries(ways(deployment)).map(async ([name, way]) => {
      const own = await deployment.token(name);
      return { ...way, name, own, token: own, revoked: undefined };
    }),
  );

  async function isAllowed(node, token) {
    const { value, code, body } = await node.ask(token, READ);
    assert.ok([undefined, "UNAUTHENTICATED"].includes(code), body);
    return Boolean(value);
  }

  // The load races each change, so that a node would cache what was true a moment ago if it could.
  const [unfinished, counts] = [new Set(victims), { revocations: 0, reads: 0, judged: 0 }];
  const stop = keepDoing(2, async (loop) => {
    const victim = [...unfinished][Math.floor(Math.random() * unfinished.size)] ?? victims[0];
    const { revoked, token } = victim;
    const allowed = await isAllowed(nodes[loop % 2], token);
    counts.reads++;
    if (revoked === undefined || revoked !== victim.revoked) return;
    counts.judged++;
    assert.equal(allowed, false, `${victim.name}: allowed after revocation ${revoked}`);
  });

  await Promise.all(
    victims.map(async (victim) => {
      for (let round = 0; round < Math.ceil(victim.rounds * SCALE); round++) {
        const [caller, other] = round % 2 ? nodes : nodes.toReversed();
        victim.revoked = undefined;
        victim.token = (await victim.grant(caller, victim.own)) ?? victim.token;
        assert.ok(await isAllowed(other, victim.token), `${victim.name}: refused after grant ${round}`);
        await victim.revoke(caller, victim.own);
        victim.revoked = round;
        const allowed = await Promise.all([other, caller].map((node) => isAllowed(node, victim.token)));
        assert.deepEqual(allowed, [false, false], `${victim.name}: allowed after revocation ${round}`);
        counts.revocations++;
      }
      unfinished.delete(victim);
    }),
  ).finally(stop);
  assert.ok(counts.judged > 0);
  test.diagnostic(`${counts.revocations} revocations beside ${counts.reads} reads, ${counts.judged} of them while revoked`);
});
