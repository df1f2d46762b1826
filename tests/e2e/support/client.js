// Requests to one node. Plain node:http, as fetch would cost more than the server under load.
import assert from "node:assert/strict";
import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";

export class Client {
  #agent = new Agent({ keepAlive: true, timeout: 2000 });

  constructor(port) {
    this.port = port;
    this.url = `http://127.0.0.1:${port}`;
  }

  async send(path, { body, ...options } = {}) {
    const response = await new Promise((resolve, reject) => {
      request(this.url + path, { agent: this.#agent, ...options }, resolve).on("error", reject).end(body);
    });
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  }

  /** The answer, with its first field as `value` and its first error as `code` and `message`. */
  async ask(token, query, variables, { headers, ...options } = {}) {
    const answer = await this.send("/graphql", {
      method: "POST",
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }), ...headers },
      body: JSON.stringify({ query, variables }),
      ...options,
    });
    const { data, errors: [error] = [] } = JSON.parse(answer.body);
    return { ...answer, data, value: Object.values(data ?? {})[0], code: error?.extensions.code, message: error?.message };
  }

  /** The first field of an answer that must have no error. */
  async must(...request) {
    const { code, body, value } = await this.ask(...request);
    assert.equal(code, undefined, body);
    return value;
  }

  signIn(login, password, address) {
    const query = "mutation ($input: SignInInput!) { signIn(input: $input) { token challenge { token } } }";
    return this.ask(null, query, { input: { login, password } }, { headers: address && { "x-forwarded-for": address } });
  }

  /** Each sample by its name and labels, as they are written. */
  async metrics() {
    const { status, body } = await this.send("/metrics");
    assert.equal(status, 200, body);
    const samples = body.split("\n").filter((line) => line && !line.startsWith("#"));
    return Object.fromEntries(samples.map((line) => line.split(" ")).map(([name, value]) => [name, Number(value)]));
  }
}

export const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));

/** Repeats `work` in so many loops. Returns the function that ends them, and throws what they threw. */
export function keepDoing(loops, work) {
  let going = true;
  const running = times(loops, async (loop) => {
    while (going) await work(loop);
  });
  running.catch(() => (going = false));
  return () => {
    going = false;
    return running;
  };
}
