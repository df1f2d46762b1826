// Mounts GraphiQL on #graphiql, whose data attributes give the endpoint and the site's examples.
"use strict";

const WHO_AM_I = `# Sign in at /auth/sign-in, then run this.
# "me" is null until you do.
query Me {
  me {
    username
    email
    roles {
      name
    }
    contact {
      firstName
      lastName
      account {
        name
      }
    }
  }
}
`;

/**
 * The answers in a stream of server-sent events. GraphiQL stops a subscription by calling `return`,
 * which in a generator would wait for the next answer.
 *
 * @param {NonNullable<Response["body"]>} body
 * @returns {AsyncIterableIterator<unknown>}
 */
function answersIn(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  return {
    async next() {
      for (;;) {
        const event = /^data: ([^\n]+)\n\n/m.exec(unread);
        if (event) {
          unread = unread.slice(event.index + event[0].length);
          return { done: false, value: JSON.parse(event[1] ?? "") };
        }
        const { done, value } = await reader.read();
        if (done) return { done, value };
        unread += value;
      }
    },
    async return() {
      await reader.cancel();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/**
 * @param {string} endpoint
 * @returns {Fetcher}
 */
function fetcherFor(endpoint) {
  return async (operation, options) => {
    const headers = new Headers({
      accept: "application/graphql-response+json, application/json, text/event-stream",
      "content-type": "application/json",
    });
    for (const [name, value] of Object.entries(options?.headers ?? {})) {
      headers.set(name, value);
    }
    const response = await fetch(endpoint, {
      method: "POST",
      credentials: "same-origin",
      headers,
      body: JSON.stringify(operation),
    });
    if (response.body && response.headers.get("content-type") === "text/event-stream") {
      return answersIn(response.body);
    }
    // A refusal from a proxy in front of Varco need not be JSON.
    return response.json().catch(() => ({
      errors: [{ message: `HTTP ${response.status}: the answer is not JSON` }],
    }));
  };
}

/** @param {HTMLElement} container */
function mountGraphiQL(container) {
  const { endpoint = "/graphql", examples = "[]" } = container.dataset;
  /** @type {string[]} */
  const queries = [WHO_AM_I, ...JSON.parse(examples)];

  document.body.style.margin = "0";
  container.style.height = "100dvh";
  ReactDOM.createRoot(container).render(
    React.createElement(GraphiQL, {
      fetcher: fetcherFor(endpoint),
      defaultTabs: queries.map((query) => ({ query })),
      isHeadersEditorEnabled: true,
      // Headers may hold a bearer token, which does not belong in local storage.
      shouldPersistHeaders: false,
    }),
  );
}

const container = document.getElementById("graphiql");
if (container) mountGraphiQL(container);
