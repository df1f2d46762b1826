import assert from "node:assert/strict";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { keepDoing, times } from "../support/client.js";
import { databaseKind } from "../support/database.js";
import { deploy } from "../support/deployment.js";
import { Ledger } from "../support/ledger.js";

const KILLS = 100;

it(`kill -9 at ${KILLS} random moments under writes`, async (test) => {
  const deployment = await deploy(test);
  const ledger = new Ledger(deployment);
  for (let kill = 0; kill < KILLS; kill++) {
    const node = await deployment.start();
    let stop;
    // From the first acknowledgement, so that no kill is wasted on a node that is still warming up.
    await new Promise((resolve, reject) => {
      stop = keepDoing(4, async () => ((await ledger.step(node)) ? resolve() : reject(new Error(ledger.failures.at(-1).body))));
    }).finally(async () => {
      await sleep(Math.random() * 60);
      await Promise.all([node.kill(), stop()]);
    });
  }
  assert.deepEqual(ledger.codes(), ["BROKEN"]);
  assert.ok(ledger.failures.length >= KILLS, "the kills did not fall among writes");
  test.diagnostic(await ledger.verify(await deployment.start()));
});

it("64 writers on SQLite, in two processes, never meet a locked database", { skip: databaseKind !== "sqlite" }, async (test) => {
  const deployment = await deploy(test);
  const [ledger, nodes] = [new Ledger(deployment), await times(2, () => deployment.start())];
  await Promise.all([
    times(64, async (writer) => {
      for (let turn = 0; turn < 5; turn++) await ledger.step(nodes[writer % 2]);
    }),
    deployment.token("clerk"),
  ]);
  assert.deepEqual(ledger.failures, []);
  for (const node of nodes) assert.doesNotMatch(node.output(), /locked|busy/);
  test.diagnostic(await ledger.verify(nodes[0]));
});
