// Customers watch their newest orders, each on several sockets, while the notes of those orders change.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import { range } from "../peers/shop.js";
import { mapInTurn } from "../peers/work.js";
import { atMost, shown } from "./report.js";

const SOCKETS_OF_AN_ACCOUNT = 5;
const WRITES_A_SECOND = 100;
const PAGE = 20;
const WAIT_FOR_THE_LAST = 30_000;
const NEWEST = `{ salesOrders(first: ${PAGE}, orderBy: [{placedAt: DESC}]) { totalCount nodes { id number status note } } }`;
const UPDATE = "mutation($id: ID!, $note: String) { updateSalesOrder(id: $id, input: {note: $note}) { id } }";

/** Gives the socket once its first answer has come. `onAnswer` gets the list in that and in each later one. */
function subscribe(server, token, onAnswer) {
  const socket = new WebSocket(server.endpoint.replace("http", "ws"), "graphql-transport-ws");
  const say = (message) => socket.send(JSON.stringify(message));
  return new Promise((resolve, reject) => {
    socket.onopen = () => say({ type: "connection_init", payload: { authorization: token } });
    socket.onclose = ({ code, reason }) => reject(new Error(`a socket closed with ${code}: ${reason}`));
    socket.onmessage = ({ data }) => {
      const { type, payload } = JSON.parse(data);
      if (type === "connection_ack") {
        say({ type: "subscribe", id: "1", payload: { query: `subscription ${NEWEST}` } });
      } else {
        assert(type === "next" && !payload.errors, data);
        onAnswer(payload.data.salesOrders);
        resolve(socket);
      }
    };
  });
}

/** One account, whose representative both watches and writes. */
class Account {
  /** Each is `{ note, sentAt }`. */
  writes = [];

  constructor(portal, server, contact) {
    Object.assign(this, { portal, server, contact });
    this.numbers = portal.orders.ofAccount(contact).slice(0, PAGE).map((order) => `SO-${order}`).join();
  }

  async findNewest() {
    this.newest = (await this.portal.ask(this.server, this.contact, NEWEST)).salesOrders.nodes[0].id;
  }

  /** Adds to `delays` how long each write took to show. An answer may stand for several. */
  watch(delays) {
    let seen = 0;
    return subscribe(this.server, this.portal.token(this.contact), ({ nodes }) => {
      assert.equal(nodes.map(({ number }) => number).join(), this.numbers);
      const shows = this.writes.findIndex(({ note }) => note === nodes[0].note) + 1;
      for (; seen < shows; seen++) delays.push(performance.now() - this.writes[seen].sentAt);
    });
  }

  write() {
    const note = crypto.randomUUID();
    this.writes.push({ note, sentAt: performance.now() });
    return this.portal.ask(this.server, this.contact, UPDATE, { id: this.newest, note });
  }
}

/** Keeps its pace however long the writes take. */
async function writeSteadily(accounts, count) {
  const started = performance.now();
  const writing = [];
  for (let nth = 0; nth < count; nth++) {
    await sleep(started + (nth * 1000) / WRITES_A_SECOND - performance.now());
    writing.push(accounts[nth % accounts.length].write());
  }
  await Promise.all(writing);
}

async function measure(portal, server, seconds) {
  const accounts = portal.users.Representative.map((contact) => new Account(portal, server, contact));
  await mapInTurn(accounts, (account) => account.findNewest());

  const before = server.megabytes("VmRSS");
  const delays = [];
  const watchers = accounts.flatMap((account) => range(SOCKETS_OF_AN_ACCOUNT).map(() => account));
  const sockets = await mapInTurn(watchers, (account) => account.watch(delays));

  const writes = seconds * WRITES_A_SECOND;
  const after = await server.megabytesDuring(writeSteadily(accounts, writes));
  const deadline = performance.now() + WAIT_FOR_THE_LAST;
  while (delays.length < writes * SOCKETS_OF_AN_ACCOUNT) {
    assert(performance.now() < deadline, `only ${delays.length} of the answers came`);
    await sleep(20);
  }
  sockets.forEach((socket) => socket.close());

  delays.sort((one, other) => one - other);
  const percentile = (share) => delays[Math.ceil(delays.length * share) - 1];
  const title = `${shown(sockets.length)} subscriptions under ${WRITES_A_SECOND} writes a second`;
  const basis = `median ${shown(percentile(0.5))} ms`;
  return [
    atMost(`${title}: p99 from sending a write to the client`, percentile(0.99), 250, { unit: " ms", digits: 0, basis }),
    atMost("Memory for each, with its socket", ((after - before) * 1000) / sockets.length, 50, { unit: " kB", digits: 0 }),
  ];
}

export function live({ large, options }) {
  return large.serving(["--max-connections", "8192"], (server) => measure(large, server, options.seconds * 5));
}
