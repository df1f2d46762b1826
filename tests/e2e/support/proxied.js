// What a frontend needs of a proxy, beyond plain requests.
import assert from "node:assert/strict";

import { createClient } from "graphql-ws";
import WebSocket from "ws";

/** `token` is an administrator's. */
export async function checkFilesAndSockets(url, token) {
  const headers = { authorization: `Bearer ${token}` };
  const client = createClient({
    url: `${url.replace("http", "ws")}/graphql`,
    webSocketImpl: WebSocket,
    connectionParams: headers,
    retryAttempts: 0,
  });
  const ask = async (query) => (await client.iterate({ query }).next()).value.data;
  try {
    await ask('mutation { createRecordField(type: "Account", name: "paper", input: {type: FILE}) { name } }');
    const content = "more than nginx takes by default ".repeat(50_000);
    const upload = await fetch(`${url}/files?name=a.txt`, { method: "POST", headers, body: content });
    assert.equal(upload.status, 200);
    const { id } = await upload.json();
    const { createAccount } = await ask(`mutation { createAccount(input: {paper: "${id}"}) { paper { url } } }`);
    const download = await fetch(createAccount.paper.url, { headers });
    assert.ok(download.url.startsWith(url) && (await download.text()) === content);
  } finally {
    await client.dispose();
  }
}
