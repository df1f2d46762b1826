// A real S3 server (moto), with one bucket.
import { freePort, startProcess } from "./processes.js";

export async function startS3() {
  const port = await freePort();
  const bucket = `http://127.0.0.1:${port}/portal`;
  const { kill } = await startProcess(
    process.env.VARCO_TEST_PYTHON ?? "python3",
    ["-m", "moto.server", "--host", "127.0.0.1", "--port", String(port)],
    { isReady: async () => (await fetch(bucket, { method: "PUT" })).ok },
  );
  async function keysAt(query) {
    const listing = await (await fetch(`${bucket}?${query}`)).text();
    return Array.from(listing.matchAll(/<Key>(.*?)<\/Key>/g), ([, key]) => key);
  }

  return {
    env: {
      VARCO_FILES: "s3://portal/some/prefix",
      AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
      AWS_ACCESS_KEY_ID: "tests",
      AWS_SECRET_ACCESS_KEY: "a secret of the tests",
      NO_PROXY: "127.0.0.1",
    },
    objects: () => keysAt("list-type=2"),
    unfinished: () => keysAt("uploads"),
    stop: kill,
  };
}
