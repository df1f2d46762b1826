// Uploads on disk and in S3: large ones, broken ones, and those that find no room.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { it } from "node:test";

import { databaseKind } from "../support/database.js";
import { deploy, ledgerSite } from "../support/deployment.js";
import { smallDisk } from "../support/disk.js";
import { temporaryDir } from "../support/paths.js";
import { waitFor } from "../support/processes.js";
import { startS3 } from "../support/s3.js";

const LARGE_MEGABYTES = Number(process.env.UPLOAD_MEGABYTES ?? 80);
const MEGABYTE = randomBytes(1_000_000);

const site = ledgerSite();
site.types.Entry.fields.scan = { type: "file" };

const stores = {
  "on disk"(_, dir = temporaryDir()) {
    const names = () => (existsSync(dir) ? readdirSync(dir, { recursive: true }) : []);
    return {
      env: { VARCO_FILES: dir },
      objects: () => names().filter((name) => /\/[^#]+$/.test(name)),
      unfinished: () => names().filter((name) => name.includes("#")),
    };
  },
  async "in S3"(test) {
    const s3 = await startS3();
    test.after(s3.stop);
    return s3;
  },
};

async function serve(test, store) {
  const deployment = await deploy(test, { site });
  Object.assign(deployment.env, store.env);
  return { deployment, node: await deployment.start() };
}

function beginUpload(node, token, size) {
  const headers = { authorization: `Bearer ${token}`, "content-length": size };
  // A refusal may close the connection while the rest is being sent.
  return request(`${node.url}/files?name=scan.bin`, { method: "POST", headers, agent: false }).on("error", () => {});
}

async function upload(node, token, pieces) {
  const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
  const [response] = await once(Readable.from(pieces).pipe(beginUpload(node, token, size)), "response");
  return { status: response.statusCode, ...(await json(response)) };
}

async function attach(node, token, pieces) {
  const answer = await upload(node, token, pieces);
  assert.equal(answer.status, 200, JSON.stringify(answer));
  const mutation = "mutation ($id: ID) { createEntry(input: {scan: $id}) { scan { url } } }";
  return new URL((await node.must(token, mutation, { id: answer.id })).scan.url).pathname;
}

const download = (node, token, path, headers) =>
  fetch(node.url + path, { headers: { authorization: `Bearer ${token}`, ...headers } });

async function digest(pieces) {
  const hash = createHash("sha256");
  for await (const piece of pieces) hash.update(piece);
  return hash.digest("hex");
}

function memory(node, figure) {
  return readFileSync(`/proc/${node.pid}/status`, "utf8").match(new RegExp(`${figure}:\\s*(\\d+)`))[1] * 1024;
}

for (const [where, open] of Object.entries(stores)) {
  it(`a large file ${where} is streamed both ways`, async (test) => {
    const store = await open(test);
    const { deployment, node } = await serve(test, store);
    const small = await attach(node, deployment.clerk, [Buffer.from("a small one")]);
    assert.equal(await (await download(node, deployment.clerk, small, { range: "bytes=2-6" })).text(), "small");
    assert.equal((await download(node, deployment.outsider, small)).status, 404);

    const before = memory(node, "VmRSS");
    const pieces = Array(LARGE_MEGABYTES).fill(MEGABYTE);
    const large = await attach(node, deployment.clerk, pieces);
    const afterUpload = memory(node, "VmHWM") - before;
    assert.equal(await digest((await download(node, deployment.clerk, large)).body), await digest(pieces));
    const afterDownload = memory(node, "VmHWM") - before;
    const growth = `memory grew by ${afterUpload} bytes in the upload, and by ${afterDownload} with the download`;
    test.diagnostic(growth);
    assert.ok(afterUpload < 20e6, growth);
    // From S3 it depends on how the threads share the work.
    if (!store.env.AWS_ENDPOINT_URL) assert.ok(afterDownload < 40e6, growth);
    assert.equal((await store.objects()).length, 2);
  });

  it(`an upload ${where} that is cut off leaves nothing, and a crash loses no file`, async (test) => {
    const store = await open(test);
    const { deployment, node } = await serve(test, store);
    async function stalled() {
      const sending = beginUpload(node, deployment.clerk, 50e6);
      sending.write(Buffer.concat(Array(6).fill(MEGABYTE)));
      await waitFor("a part to be stored", async () => (await store.unfinished()).length);
      return sending;
    }

    (await stalled()).destroy();
    await waitFor("its row to go", async () => (await deployment.sql("SELECT name FROM files")).length === 0);
    assert.deepEqual([await store.objects(), await store.unfinished()], [[], []]);

    const path = await attach(node, deployment.clerk, [MEGABYTE]);
    await stalled();
    await node.kill();
    const answer = await download(await deployment.start(), deployment.clerk, path);
    assert.equal(await digest(answer.body), await digest([MEGABYTE]));
    assert.equal((await store.objects()).length, 1);
  });
}

it("a client that sends a whole file before it reads still learns why it is refused", async (test) => {
  const { node } = await serve(test, stores["on disk"](test));
  const options = { method: "POST", headers: { authorization: "Bearer expired" }, body: Buffer.alloc(26e6) };
  for (let round = 0; round < 8; round++) {
    const { errors } = await (await fetch(`${node.url}/files?name=scan.bin`, options)).json();
    assert.equal(errors[0].extensions.code, "UNAUTHENTICATED");
  }
});

it("a full disk gives a clear error, and leaves nothing", async (test) => {
  const disk = smallDisk((step) => test.after(step), 2 << 20);
  if (!disk) return test.skip("cannot mount a tmpfs");
  const store = stores["on disk"](test, join(disk.dir, "files"));
  const { deployment, node } = await serve(test, store);

  // Only its last bytes find no room, so all of it has been sent when it is refused.
  const { status, errors } = await upload(node, deployment.clerk, [Buffer.alloc((2 << 20) + 1)]);
  assert.deepEqual([status, errors[0].message], [503, "the server has no room left for files"]);
  assert.deepEqual([store.objects(), store.unfinished(), await deployment.sql("SELECT name FROM files")], [[], [], []]);
  await attach(node, deployment.clerk, [MEGABYTE]);
});

it("files in S3 are backed up, go with their environment, and fail clearly without the store", async (test) => {
  const s3 = await stores["in S3"](test);
  const { deployment, node } = await serve(test, s3);
  const path = await attach(node, deployment.clerk, [MEGABYTE]);
  assert.match((await s3.objects())[0], /^some\/prefix\/[0-9a-f]{2}\//);

  await deployment.command(["apply", deployment.siteFile, "--environment", "trial"]);
  const token = await deployment.command(["token", "clerk", "--environment", "trial"]);
  assert.equal((await upload({ url: `${node.url}/e/trial` }, token, [MEGABYTE])).status, 200);
  await deployment.command(["environment", "delete", "trial", "--confirm", "trial"]);
  assert.equal((await s3.objects()).length, 1);

  if (databaseKind === "sqlite") {
    const backup = join(temporaryDir(), "backup");
    const env = { VARCO_DATA_DIR: temporaryDir(), VARCO_FILES: "" };
    await deployment.command(["backup", backup]);
    await deployment.command(["restore", backup], env);
    const answer = await download(await deployment.start([], { env }), deployment.clerk, path);
    assert.equal(await digest(answer.body), await digest([MEGABYTE]));
  }

  await s3.stop();
  assert.equal((await download(node, deployment.clerk, path)).status, 503);
  const { status, errors } = await upload(node, deployment.clerk, [Buffer.from("late")]);
  assert.deepEqual([status, errors[0].message], [503, "the store of files is unavailable; try again shortly"]);
  assert.ok(!node.output().includes(s3.env.AWS_SECRET_ACCESS_KEY));
});
