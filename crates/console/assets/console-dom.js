// What the console's scripts share.

/** Of the environment's paths. */
export const prefix = document.body.dataset.prefix ?? "";

/**
 * Text among the children stays text.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {string} className @param {(string | Node)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * Asks a screen of the console that answers with JSON.
 * @param {string} path @param {string[][]} parameters @param {AbortSignal} [signal]
 */
export async function ask(path, parameters, signal) {
  const response = await fetch(`${prefix}/admin${path}?${new URLSearchParams(parameters)}`, { signal });
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response.json();
}
