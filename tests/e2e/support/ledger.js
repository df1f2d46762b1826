// Writes during a fault, remembers what was acknowledged, and checks afterwards that no such write is
// lost, nothing is half done, and nobody was wrongly let in.
import assert from "node:assert/strict";

const BATCH = 3;
const UPSERT = "mutation ($items: [UpsertEntryInput!]!) { upsertEntries(items: $items) { id } }";
const CREATE_USER = "mutation ($username: String!) { createUser(input: {username: $username}) { id } }";
const CREATE_KEY = "mutation ($name: String!) { createAccessKey(input: {name: $name, readOnly: true}) { token key { id } } }";
const DELETE_KEY = "mutation ($id: ID!) { deleteAccessKey(id: $id) }";
export const READ = '{ entry(key: "opening") { note } }';

export class Ledger {
  batches = [];
  users = [];
  revokedKeys = [];
  /** Each answer with an error, and each connection that broke. */
  failures = [];
  #turn = 0;

  constructor(deployment) {
    this.deployment = deployment;
  }

  /** The value if it was acknowledged. */
  async #attempt(node, token, query, variables, options) {
    const answer = await node.ask(token, query, variables, options).catch((cause) => ({ code: "BROKEN", body: cause.message }));
    if (answer.code) this.failures.push(answer);
    return answer.code ? undefined : answer.value;
  }

  /** One piece of work, of each kind in turn. Says whether it was acknowledged. */
  step(node, options) {
    const turn = this.#turn++;
    if (turn % 7 === 2) return this.#addUser(node, `user${turn}`, options);
    if (turn % 7 === 5) return this.#issueAndRevokeKey(node, `key${turn}`, options);
    return this.write(node, options);
  }

  async write(node, options) {
    const batch = `batch${this.batches.length}-${Math.random()}`;
    const items = Array.from({ length: BATCH }, (_, n) => ({ key: `${batch}/${n}`, input: { batch } }));
    return (await this.#attempt(node, this.deployment.clerk, UPSERT, { items }, options)) && this.batches.push(batch);
  }

  async #addUser(node, username, options) {
    return (await this.#attempt(node, this.deployment.admin, CREATE_USER, { username }, options)) && this.users.push(username);
  }

  async #issueAndRevokeKey(node, name, options) {
    const issued = await this.#attempt(node, this.deployment.clerk, CREATE_KEY, { name }, options);
    // Used once, so that the node has it in its cache.
    if (!issued || !(await this.#attempt(node, issued.token, READ, {}, options))) return false;
    if (!(await this.#attempt(node, this.deployment.clerk, DELETE_KEY, { id: issued.key.id }, options))) return false;
    this.revokedKeys.push(issued.token);
    await this.checkKeptOut(node, [issued.token]);
    return true;
  }

  /** Any failure will do, as the node may be down. */
  async checkKeptOut(node, keys = this.revokedKeys.slice(-1)) {
    for (const token of [this.deployment.outsider, "no-such-token", ...keys]) {
      const answer = await node.ask(token, READ).catch(() => ({}));
      assert.ok(!answer.value, `wrongly let in: ${answer.body}`);
    }
  }

  /** The codes of the failures so far. */
  codes() {
    return [...new Set(this.failures.map(({ code }) => code))].sort();
  }

  async #all(node, list, fields, more = "") {
    const query = `query ($after: String) { ${list}(first: 1000, after: $after ${more}) { nodes { ${fields} } pageInfo { hasNextPage endCursor } } }`;
    const found = [];
    for (let page; !page || page.pageInfo.hasNextPage; found.push(...page.nodes)) {
      page = await node.must(this.deployment.admin, query, { after: page?.pageInfo.endCursor });
    }
    return found;
  }

  async verify(node) {
    const { admin, clerk } = this.deployment;
    const audited = async (action) => (await this.#all(node, "auditEvents", "target", `, where: {action: "${action}"}`)).map(({ target }) => target).sort();
    assert.ok(this.batches.length > 0, "no write was acknowledged");

    const entries = (await this.#all(node, "entries", "id batch")).filter(({ batch }) => batch);
    const sizes = new Map(this.batches.map((batch) => [batch, 0]));
    for (const { batch } of entries) sizes.set(batch, (sizes.get(batch) ?? 0) + 1);
    assert.deepEqual([...sizes].filter(([, size]) => size !== BATCH), [], "batches lost or half written");
    assert.deepEqual(await audited("record.create"), entries.map(({ id }) => `Entry/${id}`).sort());

    const users = (await this.#all(node, "users", "username")).map(({ username }) => username);
    assert.deepEqual(this.users.filter((name) => !users.includes(name)), [], "users lost");
    assert.deepEqual(await audited("user.create"), users.filter((name) => /^user\d+$/.test(name)).sort());
    assert.equal((await node.must(admin, "{ contacts { totalCount } }")).totalCount, users.length);

    for (const token of this.revokedKeys) assert.equal((await node.ask(token, READ)).status, 401);
    assert.equal(await node.must(this.deployment.outsider, READ), null);
    assert.equal((await node.must(clerk, READ)).note, "for clerks only");
    assert.match(await this.deployment.command(["audit", "verify"]), /intact/);
    if (!this.deployment.databaseUrl) assert.deepEqual(await this.deployment.sql("PRAGMA integrity_check"), ["ok"]);
    return `${this.batches.length} batches, ${this.users.length} users and ${this.revokedKeys.length} revocations acknowledged; ` +
      `${this.failures.length} requests failed; ${sizes.size - this.batches.length} batches stored unacknowledged`;
  }
}
