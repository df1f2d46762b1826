// The filter builder. It draws the `where` in its hidden input, and writes there only after a change.
import { ask, element } from "./console-dom.js";
import { parse, toFilter, toTree } from "./console-filter-tree.js";
import { chip, offerSuggestions } from "./console-picker.js";

/**
 * @typedef {import("./console-filter-tree.js").Subject} Subject
 * @typedef {import("./console-filter-tree.js").Subjects} Subjects
 * @typedef {import("./console-filter-tree.js").Group} Group
 * @typedef {import("./console-filter-tree.js").Condition} Condition
 * @typedef {{ subjects: Subjects, isForReading: boolean, changed: () => void }} Builder
 */

const MODES = { all: "All of these", any: "Any of these", none: "None of these", notAll: "Not all of these" };
const PRESENCE = { empty: "is empty", filled: "is not empty" };
const EQUALITY = { eq: "is", neq: "is not", in: "is one of" };
const ORDER = { lt: "is less than", lte: "is at most", gt: "is more than", gte: "is at least" };
const IN_TIME = { gte: "is not before", lte: "is not after", lt: "is before", gt: "is after" };
const TEXT = { contains: "contains", startsWith: "starts with", ...EQUALITY, ...PRESENCE, ...ORDER };
/** By kind. The first is that of a new condition. @type {Record<string, Record<string, string>>} */
const TESTS = {
  text: TEXT,
  email: TEXT,
  sequence: { ...EQUALITY, ...TEXT },
  date: { ...IN_TIME, ...EQUALITY, ...PRESENCE },
  dateTime: { ...IN_TIME, ...EQUALITY, ...PRESENCE },
  boolean: { eq: "is", neq: "is not", ...PRESENCE },
  id: EQUALITY,
  json: PRESENCE,
  file: PRESENCE,
  link: { is: "is", isNot: "is not", matches: "matches", ...PRESENCE },
  list: { includes: "include", some: "have one where", none: "have none where", every: "have only those where" },
  owner: { user: "is the user", group: "is the group", ...PRESENCE },
};
const OTHER_TESTS = { ...EQUALITY, ...ORDER, ...PRESENCE };
const NESTING = ["matches", "some", "none", "every"];
/** @type {Record<string, string>} */
const INPUT_TYPES = { integer: "number", date: "date", dateTime: "datetime-local" };

/** @type {Promise<Subjects> | undefined} */
let asked;

/** @param {Subject} subject */
const testsOf = (subject) => TESTS[subject.kind] ?? OTHER_TESTS;

/** @param {string} label @param {[string, string][]} options @param {string} value @param {(value: string) => void} pick */
function select(label, options, value, pick) {
  const all = options.some(([known]) => known === value) ? options : [[value, value || "—"], ...options];
  const made = element("select", "", ...all.map(([option, text]) => new Option(text, option)));
  Object.assign(made, { ariaLabel: label, value, required: true });
  made.addEventListener("change", () => pick(made.value));
  return made;
}

/** @param {string} text @param {() => void} press */
function button(text, press, label = text) {
  const made = Object.assign(element("button", "quiet", text), { type: "button", ariaLabel: label });
  made.addEventListener("click", press);
  return made;
}

/** @param {string} among @param {boolean} isMany @param {any[]} values @param {(values: string[]) => void} set */
function picker(among, isMany, values, set) {
  const box = Object.assign(element("input", ""), { type: "text", ariaLabel: "Value", placeholder: "Type to find" });
  box.autocomplete = "off";
  const chips = values.map((value) => chip("", { value, label: "…" }));
  const made = element("div", "picker", ...chips, box);
  Object.assign(made.dataset, { among }, isMany ? { many: "" } : {});
  offerSuggestions(made);
  if (values.length) {
    const naming = ask("/suggestions", [["among", among], ...values.map((value) => ["value", value])]);
    naming.then((named) => chips.forEach((old, index) => old.replaceWith(chip("", named[index])))).catch(() => {});
  }
  const chosen = () => [...made.querySelectorAll("input")].filter((input) => input.checked).map(({ value }) => value);
  const check = () => box.setCustomValidity(chosen().length && !box.value ? "" : "Choose a suggestion.");
  made.addEventListener("change", () => {
    // Whoever may not list the users is suggested only some of them.
    if (among.startsWith("users") && box.value && !made.querySelector("[role=option]")) {
      for (const old of made.querySelectorAll(".chip")) old.remove();
      box.before(chip("", { value: box.value, label: box.value }));
      box.value = "";
    }
    check();
    set(chosen());
  });
  check();
  return made;
}

/** @param {string} instant @returns {string} As the clocks here show it. */
function localTime(instant) {
  const time = new Date(instant);
  if (Number.isNaN(time.getTime())) return "";
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, -1);
}

/** @param {Subject} subject @param {any} value @param {(value: any) => void} set */
function valueInput({ kind, choices = [] }, value, set) {
  const text = String(value ?? "");
  if (kind === "boolean") {
    return select("Value", [["true", "Yes"], ["false", "No"]], text, (to) => set(to ? to === "true" : undefined));
  }
  if (choices.length) return select("Value", choices.map((name) => [name, name]), text, (to) => set(to || undefined));
  const box = Object.assign(element("input", ""), { type: INPUT_TYPES[kind] ?? "text", ariaLabel: "Value" });
  if (kind === "dateTime") box.step = "any";
  box.value = kind === "dateTime" ? localTime(text) : text;
  box.required = value !== "";
  box.addEventListener("input", () => {
    box.required = true;
    if (!box.value) set(undefined);
    else if (kind === "dateTime") set(new Date(box.value).toISOString());
    else set(kind === "integer" ? Number(box.value) : box.value);
  });
  return box;
}

/** @param {Subject} subject @param {any[]} values @param {() => void} changed */
function valueList(subject, values, changed) {
  const made = element("div", "values");
  /** @param {() => void} change */
  const then = (change) => () => {
    change();
    changed();
    draw();
    /** @type {HTMLElement} */ (made.lastElementChild).focus();
  };
  function draw() {
    const inputs = values.flatMap((value, index) => [
      valueInput(subject, value, (to) => {
        values[index] = to;
        changed();
      }),
      button("×", then(() => values.splice(index, 1)), "Remove the value"),
    ]);
    made.replaceChildren(...inputs, button("Add a value", then(() => values.push(undefined))));
  }
  draw();
  return made;
}

/** @param {Builder} builder @param {Subject} subject @param {Condition} condition @returns {HTMLElement[]} */
function operand(builder, subject, condition) {
  const { test, value, below } = condition;
  /** @param {any} to */
  const set = (to) => {
    condition.value = to;
    builder.changed();
  };
  /** @param {string} among */
  const pickOne = (among) => picker(among, false, value === undefined ? [] : [value], ([first]) => set(first));
  if (test in PRESENCE) return [];
  if (below) return [drawGroup(builder, subject.to ?? "", below)];
  if (test === "user") return [pickOne(subject.among ?? "users")];
  if (subject.kind === "id" && test !== "in") return [pickOne(subject.to ?? "")];
  if (subject.to) return [picker(subject.to, true, value ?? [], set)];
  return [test === "in" ? valueList(subject, value, builder.changed) : valueInput(subject, value, set)];
}

/**
 * It keeps its value where the new test takes the same kind of value.
 * @param {Subject} subject @param {Condition} condition @param {string} test
 */
function setTest(subject, condition, test) {
  const values = subject.kind === "owner" ? [] : [condition.value].flat().filter((value) => value !== undefined);
  const takesList = ["in", "is", "isNot", "includes"].includes(test);
  condition.test = test;
  condition.below = NESTING.includes(test) ? (condition.below ?? { mode: "all", items: [] }) : undefined;
  condition.value = takesList ? values : values[0];
  if (test === "in" && !subject.to && !values.length) condition.value = [undefined];
}

/** @param {Subject} subject */
function newCondition(subject) {
  const condition = { name: subject.name, test: "" };
  setTest(subject, condition, Object.keys(testsOf(subject))[0]);
  return condition;
}

/** @param {Builder} builder @param {Subject[]} offered @param {Subject[]} all @param {Condition} condition */
function drawCondition(builder, offered, all, condition) {
  const subject = () => /** @type {Subject} */ (all.find(({ name }) => name === condition.name));
  const fields = select("Field", offered.map(({ name, label }) => [name, label]), condition.name, (name) => {
    condition.name = name;
    Object.assign(condition, newCondition(subject()));
    builder.changed();
    drawTest();
  });
  const made = element("div", "condition", fields);

  /**
   * The control that was used stays, so that typing in it goes on.
   * @param {HTMLElement} control @param {HTMLElement[]} rest
   */
  function replaceAfter(control, ...rest) {
    while (control.nextSibling) control.nextSibling.remove();
    control.after(...rest);
  }

  function drawTest() {
    const tests = select("Comparison", Object.entries(testsOf(subject())), condition.test, (test) => {
      setTest(subject(), condition, test);
      builder.changed();
      replaceAfter(tests, ...operand(builder, subject(), condition));
    });
    replaceAfter(fields, tests, ...operand(builder, subject(), condition));
  }

  drawTest();
  return made;
}

/** @param {Builder} builder @param {string} type @param {Group} group @returns {HTMLElement} */
function drawGroup(builder, type, group) {
  const all = builder.subjects[type] ?? [];
  const offered = all.filter(({ isHidden }) => !(isHidden && builder.isForReading));
  const rows = element("ul", "");
  const mode = select("Which must hold", Object.entries(MODES), group.mode, (to) => {
    group.mode = to;
    builder.changed();
  });
  const showMode = () => (mode.hidden = group.mode === "all" && group.items.length < 2);

  /** @param {import("./console-filter-tree.js").Item} item */
  function drawRow(item) {
    const remove = () => {
      group.items.splice(group.items.indexOf(item), 1);
      row.remove();
      showMode();
      builder.changed();
      addCondition.focus();
    };
    const row = element("li", "", button("×", remove, "mode" in item ? "Remove the group" : "Remove the condition"));
    if ("unknown" in item) row.prepend(element("code", "", JSON.stringify(item.unknown)));
    else row.prepend("mode" in item ? drawGroup(builder, type, item) : drawCondition(builder, offered, all, item));
    return row;
  }

  /** @param {Group | Condition} item */
  function add(item) {
    group.items.push(item);
    const row = rows.appendChild(drawRow(item));
    showMode();
    builder.changed();
    row.querySelector("select")?.focus();
  }

  const addCondition = button("Add a condition", () => add(newCondition(offered[0])));
  const addGroup = button("Add a group", () => add({ mode: "any", items: [newCondition(offered[0])] }));
  addCondition.disabled = addGroup.disabled = !offered.length;
  rows.append(...group.items.map(drawRow));
  showMode();
  return element("div", "group", mode, rows, element("div", "row", addCondition, addGroup));
}

/** @param {HTMLFieldSetElement} fieldset */
export async function offerBuilder(fieldset) {
  const input = /** @type {HTMLInputElement} */ (fieldset.querySelector("input"));
  const place = /** @type {HTMLElement} */ (fieldset.querySelector(".conditions"));
  const typeInput = /** @type {HTMLSelectElement | null} */ (input.form?.elements.namedItem(fieldset.dataset.typeInput ?? ""));

  async function draw() {
    try {
      const subjects = await (asked ??= ask("/filterable", []));
      const type = typeInput?.value ?? fieldset.dataset.type ?? "";
      const tree = toTree(subjects, type, parse(input.value || "{}"));
      const changed = () => (input.value = tree.items.length ? JSON.stringify(toFilter(tree)) : "");
      place.replaceChildren(drawGroup({ subjects, changed, isForReading: "forReading" in fieldset.dataset }, type, tree));
    } catch {
      const drop = button("Drop the filter", () => {
        input.value = "";
        asked = undefined;
        draw();
      });
      place.replaceChildren(element("p", "alert", "The filter cannot be shown."), drop);
    }
  }

  typeInput?.addEventListener("change", draw);
  await draw();
}
