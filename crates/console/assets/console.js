// What the console cannot do with HTML alone.
import { element } from "./console-dom.js";
import { offerBuilder } from "./console-filter.js";
import { offerSuggestions, offerUpload } from "./console-picker.js";

/**
 * @typedef {{ row: number, column: string | null, value: string | null, cause: string }} Fault
 * @typedef {{ saved: boolean, rows: number, created: number, updated: number, unchanged: number,
 *   rejected: number, faults: Fault[], notes: string[], rejects?: string,
 *   errors?: { message: string }[] }} ImportReport
 */

function foldMenuWhenNarrow() {
  const menu = document.querySelector("nav details");
  const narrow = matchMedia("(max-width: 52rem)");
  const fold = () => menu?.toggleAttribute("open", !narrow.matches);
  narrow.addEventListener("change", fold);
  fold();
}

/** @param {HTMLElement} button */
function offerCopying(button) {
  // Browsers have no clipboard for a page on plain HTTP, other than on this machine.
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", () =>
    navigator.clipboard.writeText(button.dataset.copy ?? "").then(
      () => (button.textContent = "Copied"),
      () => (button.textContent = "Could not copy"),
    ),
  );
}

/** Tells the server the browser's time zone, and asks once more for a page that was drawn in another. */
function keepTimeZone() {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const cookie = `varco_zone=${encodeURIComponent(zone)}`;
  const isKept = () => document.cookie.split("; ").includes(cookie);
  if (isKept()) return;
  document.cookie = `${cookie}; path=/; max-age=31536000; samesite=lax`;
  const { dataset } = document.body;
  if (isKept() && dataset.zone !== zone && !("posted" in dataset)) location.reload();
}

/** Puts the card of the linked page in place of the link's own. @param {HTMLAnchorElement} link */
async function loadLater(link) {
  const response = await fetch(link.href).catch(() => undefined);
  if (!response?.ok || response.redirected) return;
  const card = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main section");
  if (card) link.closest("section")?.replaceWith(card);
}

/** @param {HTMLTableElement} table */
function offerTickingAll(table) {
  const ticks = [...table.querySelectorAll("input")].filter((tick) => tick.name === "id" && !tick.disabled);
  if (!ticks.length) return;
  const all = Object.assign(element("input", ""), { type: "checkbox", ariaLabel: "Tick all" });
  all.addEventListener("change", () => ticks.forEach((tick) => (tick.checked = all.checked)));
  table.querySelector("th")?.append(all);
}

/** Shows some inputs only while another has one of their values. @param {HTMLElement} part */
function showWhenNeeded(part) {
  const other = part.closest("form")?.elements.namedItem(part.dataset.input ?? "");
  if (!(other instanceof HTMLSelectElement)) return;
  const show = () => (part.hidden = !part.dataset.values?.split(" ").includes(other.value));
  other.addEventListener("change", show);
  show();
}

/** Fills in the data: URL of an image that is chosen. @param {HTMLTextAreaElement} area */
function offerImage(area) {
  const box = Object.assign(element("input", ""), { type: "file", accept: "image/*", ariaLabel: "Choose an image" });
  box.addEventListener("change", () => {
    const reader = new FileReader();
    reader.addEventListener("load", () => (area.value = String(reader.result)));
    if (box.files?.length) reader.readAsDataURL(box.files[0]);
  });
  area.after(box);
}

/** @param {ImportReport} report */
function describe(report) {
  if (report.errors) return report.errors.map(({ message }) => element("p", "alert", message));
  const { saved, created, updated, unchanged, rejected, faults, notes, rejects } = report;
  const counts = `${created} created, ${updated} updated, ${unchanged} unchanged, ${rejected} rejected.`;
  const outcome = saved ? `Imported: ${counts}` : `Nothing is saved yet. The import would give: ${counts}`;
  /** @type {HTMLElement[]} */
  const parts = [element("p", rejected ? "alert" : "notice", outcome)];
  parts.push(...notes.map((note) => element("p", "hint", note)));
  if (faults.length) {
    /** @param {"td" | "th"} tag @param {unknown[]} cells */
    const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", String(cell ?? ""))));
    const rows = faults.map((fault) => row("td", [fault.row, fault.column, fault.value, fault.cause]));
    parts.push(element("table", "", row("th", ["Row", "Column", "Value", "Cause"]), ...rows));
  }
  if (rejected && rejects) {
    const href = URL.createObjectURL(new Blob([rejects], { type: "text/csv" }));
    const link = element("a", "", "Download the rejected rows");
    parts.push(Object.assign(link, { href, download: "rejects.csv" }));
  }
  return parts;
}

/**
 * Import is offered only after a preview of the same file and options has passed.
 * @param {HTMLFormElement} form
 */
function offerImport(form) {
  const [preview, save] = form.querySelectorAll("button");
  const output = form.querySelector(".report");
  preview.disabled = false;
  form.addEventListener("input", () => (save.disabled = true));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const isPreview = event.submitter !== save;
    const fields = new FormData(form);
    const url = new URL(form.action);
    if (isPreview) url.searchParams.set("dry-run", "true");
    for (const [name, value] of fields) {
      const lines = typeof value === "string" ? value.split(/\r?\n/).filter(Boolean) : [];
      for (const line of lines) url.searchParams.append(name, line);
    }
    save.disabled = true;
    output?.replaceChildren("Reading the file…");
    try {
      const response = await fetch(url, { method: "POST", body: fields.get("file") });
      output?.replaceChildren(...describe(await response.json()));
      save.disabled = !(isPreview && response.ok);
    } catch {
      output?.replaceChildren(element("p", "alert", "No answer came. Check the list before you try again."));
    }
  });
}

keepTimeZone();
foldMenuWhenNarrow();
for (const button of document.querySelectorAll("button")) if (button.dataset.copy) offerCopying(button);
for (const form of document.forms) if ("import" in form.dataset) offerImport(form);
for (const link of document.querySelectorAll("a")) if ("later" in link.dataset) loadLater(link);
for (const area of document.querySelectorAll("textarea")) if (area.matches("[name$=logo]:enabled")) offerImage(area);
for (const table of document.querySelectorAll("table")) offerTickingAll(table);
for (const part of document.querySelectorAll("div")) if (part.matches(".when")) showWhenNeeded(part);
for (const picker of document.querySelectorAll("div")) {
  if (picker.dataset.among) offerSuggestions(picker);
  if ("upload" in picker.dataset) offerUpload(picker);
}
for (const fieldset of document.querySelectorAll("fieldset")) if (fieldset.matches(".filter")) offerBuilder(fieldset);
