// The database goes away, or has no more room.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";

import { keepDoing, times } from "../support/client.js";
import { databaseKind } from "../support/database.js";
import { Deployment, PASSWORD } from "../support/deployment.js";
import { smallDisk } from "../support/disk.js";
import { Ledger, READ } from "../support/ledger.js";
import { startPostgres, startRelay } from "../support/postgres.js";
import { waitFor } from "../support/processes.js";

/** Ends what the test has started, the last first. */
function cleanUp(test) {
  const steps = [];
  test.after(async () => {
    const failures = [];
    for (const step of steps.reverse())
      await Promise.resolve()
        .then(step)
        .catch((failure) => failures.push(failure));
    assert.deepEqual(failures, []);
  });
  return (step) => steps.push(step);
}

async function serve(later, options, startOptions) {
  const deployment = await Deployment.create(options);
  later(() => deployment.stop());
  return { deployment, ledger: new Ledger(deployment), node: await deployment.start([], startOptions) };
}

function acknowledged(ledger, more) {
  const goal = ledger.batches.length + more;
  return waitFor("writes to be acknowledged", () => ledger.batches.length >= goal);
}

async function runOutOfRoom(test, later, { deployment, ledger, node }, disk) {
  const stop = keepDoing(4, () => ledger.step(node));
  later(stop);
  await acknowledged(ledger, 10);
  const unused = 'mutation { createAccessKey(input: {name: "unused", readOnly: true}) { token } }';
  const key = (await node.must(deployment.clerk, unused)).token;
  disk.fill();
  await waitFor("writes to fail", () => ledger.failures.length >= 20);
  await ledger.checkKeptOut(node);
  for (const token of [deployment.clerk, key]) assert.equal((await node.must(token, READ)).note, "for clerks only");
  // Even when the failure cannot be counted.
  assert.equal((await node.signIn("clerk", "not the password")).value ?? null, null);

  disk.free();
  await acknowledged(ledger, 10);
  await stop();
  assert.deepEqual(
    ledger.failures.filter(({ code }) => code !== "UNAVAILABLE"),
    [],
  );
  await node.kill();
  test.diagnostic(await ledger.verify(await deployment.start()));
}

describe("SQLite", { skip: databaseKind !== "sqlite" }, () => {
  it("on a full disk, which also holds the log", async (test) => {
    const later = cleanUp(test);
    const disk = smallDisk(later, 16 << 20);
    if (!disk) return test.skip("cannot mount a tmpfs");
    const under = ["sh", "-c", 'exec "$@" 2>"$0"', join(disk.dir, "varco.log")];
    await runOutOfRoom(test, later, await serve(later, { dataDir: disk.dir }, { under }), disk);
  });

  it("with files that may not grow", async (test) => {
    const later = cleanUp(test);
    // With the signal ignored, a write past the limit fails as on a full disk.
    const served = await serve(later, {}, { under: ["sh", "-c", 'trap "" XFSZ; exec "$@"', "sh"] });
    const limit = (bytes) => execFileSync("prlimit", [`--pid=${served.node.pid}`, `--fsize=${bytes}:`]);
    await runOutOfRoom(test, later, served, { fill: () => limit(1 << 18), free: () => limit("unlimited") });
  });
});

describe("PostgreSQL", { skip: databaseKind !== "postgres" }, () => {
  it("stopped and restarted, cleanly and by a crash", async (test) => {
    const later = cleanUp(test);
    const postgres = await startPostgres();
    later(postgres.remove);
    const { deployment, ledger, node } = await serve(later, { databaseUrl: postgres.url });
    const stop = keepDoing(6, () => ledger.step(node));
    later(stop);

    for (const mode of ["fast", "immediate"]) {
      await acknowledged(ledger, 15);
      await postgres.stop(mode);
      const [reads, signIn, ready, alive, metrics] = await Promise.all([
        // The clerk is in the node's cache, and must still not be served from it.
        times(30, () => node.ask(deployment.clerk, "{ me { id } }")),
        node.signIn("clerk", PASSWORD),
        node.send("/readyz"),
        node.send("/healthz"),
        node.send("/metrics"),
      ]);
      for (const { status, code, headers, data } of [...reads, signIn]) {
        assert.deepEqual([status, code, headers["retry-after"], data], [503, "UNAVAILABLE", "1", undefined]);
      }
      assert.deepEqual([ready.status, alive.status, metrics.status], [503, 200, 200]);

      await postgres.start();
      await waitFor("the node to be ready again", async () => (await node.send("/readyz")).status === 200);
    }
    await acknowledged(ledger, 15);
    await stop();
    assert.deepEqual(
      ledger.failures.filter(({ code }) => code !== "UNAVAILABLE"),
      [],
    );
    test.diagnostic(await ledger.verify(node));
  });

  it("behind a network that goes silent", async (test) => {
    const later = cleanUp(test);
    const deployment = await Deployment.create();
    later(() => deployment.stop());
    const link = await startRelay(deployment.databaseUrl);
    later(link.stop);
    const [ledger, node] = [new Ledger(deployment), await deployment.start(["--database", link.url])];
    const stop = keepDoing(4, () => ledger.step(node));
    later(stop);
    await acknowledged(ledger, 10);

    link.pause();
    const [read, ready] = await Promise.all([node.ask(deployment.clerk, READ), node.send("/readyz")]).finally(
      link.resume,
    );
    assert.deepEqual([read.status, read.code, ready.status], [503, "UNAVAILABLE", 503]);
    await acknowledged(ledger, 10);
    await stop();
    assert.deepEqual(
      ledger.failures.filter(({ code }) => code !== "UNAVAILABLE"),
      [],
    );
    test.diagnostic(await ledger.verify(node));
  });

  it("on a full disk", async (test) => {
    const later = cleanUp(test);
    const disk = smallDisk(later, 32 << 20);
    if (!disk) return test.skip("cannot mount a tmpfs");
    const postgres = await startPostgres();
    later(postgres.remove);
    const space = join(disk.dir, "space");
    mkdirSync(space);
    execFileSync("chown", ["postgres", space]);
    await postgres.execute(`CREATE TABLESPACE small LOCATION '${space}'`);
    await postgres.execute("CREATE DATABASE cramped TABLESPACE small");
    await runOutOfRoom(
      test,
      later,
      await serve(later, { databaseUrl: postgres.url.replace(/postgres$/, "cramped") }),
      disk,
    );
  });
});
