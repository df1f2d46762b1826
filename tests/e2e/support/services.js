// GraphQL servers that others wrote, each behind a front that notes what it is asked.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import { createHandler } from "graphql-http/lib/use/fetch";
import { createYoga } from "graphql-yoga";

import { temporaryDir } from "./paths.js";

/** By name, from a schema to a function that answers a `Request`. */
export const engines = {
  "graphql-js": (schema) => createHandler({ schema }),
  "GraphQL Yoga": (schema) => createYoga({ schema, logging: false }).fetch,
};

/**
 * Serves `handler` on the loopback address. `requests` has what it was sent. While `fault` is set,
 * that gets the real answer and the connection, and gives the JSON to send, or nothing if it has answered.
 */
export async function startService(handler) {
  const service = { handler, requests: [], fault: undefined };
  const server = createServer(async (request, response) => {
    const body = await text(request);
    service.requests.push({ headers: request.headers, ...JSON.parse(body) });
    const headers = { "content-type": "application/json", accept: request.headers.accept ?? "*/*" };
    const real = await service.handler(new Request(service.url, { method: "POST", headers, body }));
    const answer = await real.json();
    const sent = service.fault ? await service.fault(answer, response) : answer;
    if (sent) response.writeHead(real.status, { "content-type": "application/json" }).end(JSON.stringify(sent));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  service.url = `http://127.0.0.1:${server.address().port}/graphql`;
  service.stop = () => server.close().closeAllConnections();
  return service;
}

/** Lets Varco call what `startService` serves. */
export const REACH_LOOPBACK = ["--webhook-networks", "127.0.0.1/32"];

export function writeSite(content) {
  const file = join(temporaryDir(), "site.yaml");
  writeFileSync(file, content);
  return file;
}

/** The whole answer, with its errors. */
export async function ask(url, token, query, variables) {
  const headers = { "content-type": "application/json", cookie: "theme=dark", ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(`${url}/graphql`, { method: "POST", headers, body: JSON.stringify({ query, variables }) });
  return response.json();
}

/** Each error as its code and its path. */
export const failures = ({ errors = [] }) => errors.map(({ extensions, path = [] }) => `${extensions.code} ${path.join(".")}`);
