// A work is a list of requests with the answers that they must get.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";

import { beside, run, scratch } from "./processes.js";

const CONNECTIONS = 16;

/** A request is `{ header: [name, value], body }`. Without a body it is a GET. */
export async function send(url, { header, body }) {
  const headers = [["content-type", "application/json"], header].filter(Boolean);
  const response = await fetch(url, { method: body ? "POST" : "GET", headers, body });
  assert.equal(response.status, 200, url);
  const answer = await response.json();
  assert.equal(answer?.errors, undefined);
  return answer;
}

export const graphql = (token, query, variables) => ({
  header: token && ["authorization", `Bearer ${token}`],
  body: JSON.stringify({ query, variables }),
});

/** Runs a few at a time, and keeps the order. */
export async function mapInTurn(items, task) {
  const [results, queue] = [[], items.entries()];
  const worker = async () => {
    for (const [index, item] of queue) results[index] = await task(item);
  };
  await Promise.all([worker(), worker(), worker(), worker()]);
  return results;
}

export class Work {
  samples = [];

  /**
   * `request(user)` is sent for each user in turn, and `read(answer)` must equal `expected(user)`.
   * Under load there is time only to look for `marker` in each answer.
   */
  constructor({ name, url, users, request, read, expected, marker = "firstName", runsOnNode = false }) {
    Object.assign(this, { name, url, users, request, read, expected, marker, runsOnNode });
    this.file = scratch(`${name.replaceAll(/\W+/g, "-")}.requests`);
  }

  async check() {
    const lines = await mapInTurn(this.users, async (user) => {
      const request = await this.request(user);
      const answer = this.read(await send(this.url, request));
      assert.deepEqual(answer, this.expected(user), `${this.name}, for ${user}`);
      return [...(request.header ?? ["accept", "*/*"]), request.body ?? ""].join("\t");
    });
    writeFileSync(this.file, lines.join("\n"));
  }

  async load(seconds) {
    const flags = ["-t1", `-c${CONNECTIONS}`, `-d${seconds}s`, "--timeout", "30s"];
    const script = ["-s", beside("requests.lua"), this.url, "--", this.file, this.marker];
    const sample = JSON.parse((await run("wrk", [...flags, ...script])).split("\n").at(-1));
    assert.equal(sample.wrong, 0, `${this.name}: answers under load were wrong`);
    // The server may still be busy with the requests that wrk left behind.
    await send(this.url, await this.request(this.users[0]));
    return sample;
  }
}
