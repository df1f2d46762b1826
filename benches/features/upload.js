// What a large upload adds to the server's memory.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";

import { graphql, send } from "../peers/work.js";
import { Deployment } from "./deployment.js";
import { atMost, shown } from "./report.js";

const MEGABYTE = randomBytes(1_000_000);
const ATTACH = "mutation($id: ID) { createScan(input: {file: $id}) { file { size } } }";
const SITE = {
  version: 2,
  types: { Scan: { fields: { file: { type: "file" } } } },
  roles: { Clerk: { permissions: [{ type: "Scan", scope: "global", rights: ["read", "create"] }] } },
  seed: { users: { clerk: { roles: ["Clerk"] } } },
};

async function attach(server, token, megabytes) {
  const size = megabytes * MEGABYTE.length;
  const headers = { authorization: `Bearer ${token}`, "content-length": size };
  const sending = request(`${server.url}/files?name=scan.bin`, { method: "POST", headers });
  const [response] = await once(Readable.from(Array(megabytes).fill(MEGABYTE)).pipe(sending), "response");
  const answer = await json(response);
  assert.equal(response.statusCode, 200, JSON.stringify(answer));
  const { data } = await send(server.endpoint, graphql(token, ATTACH, { id: answer.id }));
  assert.equal(Number(data.createScan.file.size), size);
}

export async function upload({ database }) {
  const deployment = new Deployment(database("small"));
  await deployment.database.empty();
  await deployment.apply(SITE);
  const token = await deployment.command("token", "clerk");
  const figure = await deployment.serving([], async (server) => {
    // So that the code and the schema are in memory.
    await attach(server, token, 1);
    const before = server.megabytes("VmRSS");
    const started = performance.now();
    await attach(server, token, 1000);
    const basis = `in ${shown((performance.now() - started) / 1000, 1)} s`;
    const growth = server.megabytes("VmHWM") - before;
    return atMost("An upload of 1 GB: growth of memory", growth, 20, { unit: " MB", digits: 1, basis });
  });
  await deployment.database.empty();
  return [figure];
}
