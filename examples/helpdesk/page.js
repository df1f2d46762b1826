// Fills the templates of index.html. Values go in as text, so none can become markup.

/**
 * @typedef {object} Visit What a view is drawn for.
 * @property {boolean} isAgent
 * @property {AbortSignal} signal Aborts when the user leaves the view.
 */

/** @typedef {string | null | undefined | {name: string, url: string}} Content */

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 */
export function find(selector, within = document) {
  return /** @type {HTMLElement} */ (within.querySelector(selector));
}

/**
 * A copy of a template, without the fields that have no content.
 * @param {string} id
 * @param {Record<string, Content>} [fields]
 */
export function fill(id, fields = {}) {
  const template = /** @type {HTMLTemplateElement} */ (find(`#${id}`));
  const copy = /** @type {DocumentFragment} */ (template.content.cloneNode(true));
  for (const [field, content] of Object.entries(fields)) {
    const element = find(`[data-field=${field}]`, copy);
    if (!content) element.remove();
    else if (typeof content === "string") element.textContent = content;
    else Object.assign(element, { textContent: content.name, href: content.url });
  }
  return copy;
}

/**
 * Leaving out the agents' controls is a courtesy: Varco would refuse what a customer sent with them.
 * @param {string} id
 * @param {boolean} isAgent
 */
export function showView(id, isAgent) {
  const view = fill(id);
  if (!isAgent) view.querySelectorAll("[data-for=agents]").forEach((element) => element.remove());
  find("#view").replaceChildren(view);
}

/** @param {{id: string, name: string}[]} accounts */
export function offerCompanies(accounts) {
  find("[name=company]").replaceChildren(...accounts.map(({ id, name }) => new Option(name, id)));
}

/** @param {Error} error */
export function report({ message }) {
  Object.assign(find("#problem"), { hidden: false, textContent: message }).scrollIntoView();
}

/**
 * The form keeps its input if `work` fails.
 * @param {string} selector
 * @param {(fields: FormData) => Promise<unknown>} work
 */
export function onSubmit(selector, work) {
  const form = /** @type {HTMLFormElement} */ (find(selector));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    find("#problem").hidden = true;
    work(new FormData(form)).then(() => form.reset(), report);
  });
}

/** @param {unknown[]} parts */
export function joined(parts) {
  return parts.filter(Boolean).join(" · ");
}
