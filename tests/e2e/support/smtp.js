// A real SMTP server (aiosmtpd) that keeps what it receives.
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";

import PostalMime from "postal-mime";

import { temporaryDir } from "./paths.js";
import { freePort, startProcess, waitFor } from "./processes.js";

async function greets(port) {
  const socket = connect(port, "127.0.0.1");
  await once(socket, "data");
  socket.end("QUIT\r\n");
  return true;
}

async function parseMessage(file) {
  const message = await PostalMime.parse(readFileSync(file));
  // aiosmtpd records the envelope here, so blind copies show too.
  const envelope = message.headers.find(({ key }) => key === "x-rcptto");
  return { ...message, recipients: envelope.value.split(", ") };
}

export async function startSmtp(port) {
  port ??= await freePort();
  const maildir = join(temporaryDir(), "maildir");
  const { stop } = await startProcess(
    process.env.VARCO_TEST_PYTHON ?? "python3",
    ["-m", "aiosmtpd", "-n", "-l", `127.0.0.1:${port}`, "-c", "aiosmtpd.handlers.Mailbox", maildir],
    { isReady: () => greets(port) },
  );

  async function messagesTo(address) {
    const inbox = join(maildir, "new");
    const all = await Promise.all(readdirSync(inbox).map((name) => parseMessage(join(inbox, name))));
    return all.filter(({ recipients }) => recipients.includes(address));
  }

  return {
    url: `smtp://127.0.0.1:${port}`,
    messagesTo,
    firstMessageTo: (address) =>
      waitFor(`mail to ${address}`, async () => (await messagesTo(address))[0]),
    stop,
  };
}
