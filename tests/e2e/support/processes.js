// Child processes, ports and waiting.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_MS = 60_000;
const POLL_MS = 25;
const SHUTDOWN_MS = 10_000;

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Polls `probe` until it gives a truthy value, and returns that. */
export async function waitFor(what, probe) {
  const deadline = Date.now() + PATIENCE_MS;
  while (Date.now() < deadline) {
    const value = await probe();
    if (value) return value;
    await sleep(POLL_MS);
  }
  throw new Error(`timed out waiting for ${what}`);
}

/** Starts a server and waits for `isReady`. If it never is, the error holds what it printed. */
export async function startProcess(program, args, { env, isReady }) {
  const child = spawn(program, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => (output += text));
  }
  await once(child, "spawn");
  const closed = once(child, "close");

  async function stop() {
    child.kill();
    const lastResort = setTimeout(() => child.kill("SIGKILL"), SHUTDOWN_MS);
    await closed;
    clearTimeout(lastResort);
  }

  try {
    await waitFor("it to be ready", () => {
      if (child.exitCode !== null || child.signalCode !== null) throw new Error("it exited");
      return isReady().catch(() => false);
    });
  } catch (cause) {
    await stop();
    throw new Error(`${program} did not start: ${cause.message}\n${output}`, { cause });
  }
  async function kill() {
    child.kill("SIGKILL");
    await closed;
  }

  return { pid: child.pid, stop, kill, output: () => output, wasKilled: () => child.signalCode === "SIGKILL" };
}
