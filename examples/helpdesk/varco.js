// The three ways in which this frontend talks to Varco. The session cookie signs each of them in.

/** @typedef {{message: string, extensions?: {field?: string}}} Refusal */
/** @typedef {{data?: any, errors?: Refusal[]}} Answer */

/** @param {Refusal} refusal */
function errorOf({ message, extensions }) {
  return new Error(extensions?.field ? `${extensions.field}: ${message}` : message);
}

/** @param {Response} response */
async function read(response) {
  // The session has ended, and the answer has cleared its cookie.
  if (response.status === 401) location.reload();
  const answer = await response.json();
  if (answer.errors) throw errorOf(answer.errors[0]);
  return answer;
}

/**
 * @param {string} query
 * @param {object} [variables]
 * @returns {Promise<any>}
 */
export async function graphql(query, variables) {
  const headers = { "content-type": "application/json" };
  const body = JSON.stringify({ query, variables });
  const { data } = await read(await fetch("/graphql", { method: "POST", headers, body }));
  return data;
}

/**
 * Returns the id to give as a file field's value, or nothing if no file was chosen.
 * @param {FormDataEntryValue | null} file
 * @returns {Promise<string | undefined>}
 */
export async function upload(file) {
  if (!(file instanceof File) || !file.name) return undefined;
  const { id } = await read(await fetch(`/files?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file }));
  return id;
}

/**
 * Calls `show` with the answer now, and again whenever it changes, until `signal` aborts.
 * @param {string} query
 * @param {object} variables
 * @param {AbortSignal} signal
 * @param {(data: any) => void} show
 */
export function watch(query, variables, signal, show) {
  if (signal.aborted) return;
  const parameters = new URLSearchParams({ query, variables: JSON.stringify(variables) });
  const events = new EventSource(`/graphql?${parameters}`);
  events.addEventListener("next", (event) => {
    const { data, errors } = /** @type {Answer} */ (JSON.parse(event.data));
    if (errors) throw errorOf(errors[0]);
    show(data);
  });
  events.addEventListener("complete", () => events.close());
  signal.addEventListener("abort", () => events.close());
}
