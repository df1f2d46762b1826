// The pickers: of records and users by a few letters, and of a file to attach.
import { ask, element, prefix } from "./console-dom.js";

/** @typedef {{ value: string, label: string }} Choice */

const PAUSE_MS = 150;
let lists = 0;

/**
 * Unticking its box takes it out of the form.
 * @param {string} name @param {Choice} choice
 */
export function chip(name, { value, label }) {
  const keep = Object.assign(element("input", ""), { type: "checkbox", name, value, checked: true });
  keep.ariaLabel = `Keep ${label}`;
  return element("span", "chip", element("bdi", "", label), keep);
}

/** @param {HTMLElement} picker @param {HTMLInputElement} box @param {Choice} choice */
function choose(picker, box, choice) {
  for (const old of picker.querySelectorAll(".chip")) {
    if (!("many" in picker.dataset) || old.querySelector("input")?.value === choice.value) old.remove();
  }
  box.before(chip(picker.dataset.input ?? "", choice));
  box.value = "";
  picker.dispatchEvent(new Event("change", { bubbles: true }));
}

/**
 * Makes its text box a combobox.
 * @param {HTMLElement} picker
 */
export function offerSuggestions(picker) {
  const box = /** @type {HTMLInputElement} */ (picker.querySelector("input[type=text]"));
  const list = Object.assign(element("ul", ""), { id: `suggestions-${++lists}`, role: "listbox", ariaLabel: "Suggestions" });
  const status = Object.assign(element("p", "hint"), { role: "status" });
  /** @type {Choice[]} */
  let choices = [];
  let active = -1;
  let asking = new AbortController();

  /** @param {number} index */
  function activate(index) {
    active = index;
    for (const [place, option] of [...list.children].entries()) option.ariaSelected = String(place === index);
    if (index < 0) box.removeAttribute("aria-activedescendant");
    else box.setAttribute("aria-activedescendant", `${list.id}-${index}`);
  }

  /** @param {Choice[]} found */
  function offer(found, remark = "") {
    asking.abort();
    choices = found;
    list.replaceChildren(
      ...found.map((choice, index) => {
        const option = Object.assign(element("li", "", element("bdi", "", choice.label)), { role: "option" });
        option.id = `${list.id}-${index}`;
        option.addEventListener("click", () => take(choice));
        return option;
      }),
    );
    list.hidden = !found.length;
    box.ariaExpanded = String(!list.hidden);
    status.textContent = remark;
    activate(found.length && box.value ? 0 : -1);
  }

  /** @param {Choice} choice */
  function take(choice) {
    choose(picker, box, choice);
    offer([]);
  }

  async function suggest() {
    asking.abort();
    const { signal } = (asking = new AbortController());
    // What is on offer belongs to the text before.
    activate(-1);
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    try {
      const found = await ask("/suggestions", [["among", picker.dataset.among ?? ""], ["search", box.value]], signal);
      offer(found, found.length ? "" : "No suggestion matches.");
    } catch {
      if (!signal.aborted) offer([], "The suggestions could not be read.");
    }
  }

  Object.assign(box, { role: "combobox", ariaAutoComplete: "list" }).setAttribute("aria-controls", list.id);
  picker.append(list, status);
  offer([]);
  box.addEventListener("input", suggest);
  box.addEventListener("click", suggest);
  box.addEventListener("blur", () => offer([]));
  // The box keeps the focus while an option is clicked.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  box.addEventListener("keydown", (event) => {
    if (event.key === "ArrowDown" && list.hidden) suggest();
    else if (event.key === "ArrowDown") activate((active + 1) % choices.length);
    else if (event.key === "ArrowUp" && !list.hidden) activate((active < 1 ? choices.length : active) - 1);
    else if (event.key === "Enter" && active >= 0) take(choices[active]);
    else if (event.key === "Escape") offer([]);
    else return;
    event.preventDefault();
  });
}

/**
 * Uploads a file as soon as it is chosen. The form then sends only the upload's id.
 * @param {HTMLElement} picker
 */
export function offerUpload(picker) {
  const box = /** @type {HTMLInputElement} */ (picker.querySelector("input[type=file]"));
  const status = /** @type {HTMLElement} */ (picker.parentElement?.querySelector("[role=status]"));
  let sending = new AbortController();
  box.addEventListener("change", async () => {
    sending.abort();
    const { signal } = (sending = new AbortController());
    const file = box.files?.[0];
    box.setCustomValidity(file ? "Wait until the file has been uploaded." : "");
    status.className = "hint";
    status.textContent = file ? `Uploading ${file.name}…` : "";
    if (!file) return;
    const url = `${prefix}/files?${new URLSearchParams({ name: file.name })}`;
    const { id, errors } = await fetch(url, { method: "POST", body: new Blob([file]), signal })
      .then((response) => response.json())
      .catch(() => ({}));
    if (signal.aborted) return;
    box.setCustomValidity("");
    box.value = "";
    if (id) choose(picker, box, { value: `${id} ${file.name}`, label: file.name });
    else status.className = "alert";
    status.textContent = id ? "Uploaded. Save to attach it." : `Not uploaded: ${errors?.[0].message ?? "no answer came"}.`;
  });
}
