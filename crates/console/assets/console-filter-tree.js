// Between a `where` and the tree that the filter builder draws. A filter keeps its meaning both ways.

/**
 * A field, or anything else that a filter can speak of.
 * @typedef {{ name: string, label: string, kind: string, choices?: string[], to?: string, among?: string, isHidden?: boolean }} Subject
 * @typedef {Record<string, Subject[]>} Subjects By type.
 * @typedef {{ mode: string, items: Item[] }} Group The mode is `all`, `any`, `none` or `notAll`.
 * @typedef {{ name: string, test: string, value?: any, below?: Group }} Condition
 * @typedef {{ unknown: object }} Unknown Such as a condition on a field that is switched off. It is kept as it is.
 * @typedef {Group | Condition | Unknown} Item
 */

/** @param {any} value */
const listOf = (value) => (Array.isArray(value) ? value : [value]);
/** @param {any} value */
const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** @param {any} value @returns {[string?, any?]} The entry of a map that has just one. */
function onlyEntry(value) {
  const entries = isMap(value) ? Object.entries(value) : [];
  return entries.length === 1 ? entries[0] : [];
}

/** @param {any} filter @returns {any[] | undefined} The records that it names, if it does nothing else. */
function namedRecords(filter) {
  const [name, comparison] = onlyEntry(filter);
  const [test, value] = onlyEntry(comparison);
  const ids = name === "id" && value !== null && (test === "eq" || test === "in") ? listOf(value) : [];
  return ids.length ? ids : undefined;
}

/**
 * Whole numbers that JavaScript would round become text, which Varco takes as well.
 * @param {string} text
 */
export function parse(text) {
  /** @param {string} token */
  const exact = (token) => (/^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token);
  return JSON.parse(text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, exact));
}

/** @param {Subjects} subjects @param {string} type @param {any} filter @returns {Group} */
export function toTree(subjects, type, filter) {
  if (!isMap(filter)) throw new Error("a filter is a map");
  const items = Object.entries(filter).flatMap(([name, value]) => itemsOf(subjects, type, name, value));
  const [only] = items;
  // An `and` keeps its level, as `isNull` means something else directly under a link.
  const standsForAll = items.length === 1 && "mode" in only && only.mode !== "all" && only.items.length > 0;
  return standsForAll ? only : { mode: "all", items };
}

/** @param {Subjects} subjects @param {string} type @param {string} name @param {any} value @returns {Item[]} */
function itemsOf(subjects, type, name, value) {
  const unknown = [{ unknown: { [name]: value } }];
  if (name === "and" || name === "or") {
    if (!listOf(value).every(isMap)) return unknown;
    const groups = listOf(value).map((part) => toTree(subjects, type, part));
    const items = groups.map((group) => (group.mode === "all" && group.items.length === 1 ? group.items[0] : group));
    const isPlain = name === "and" && items.length > 0 && items.every((item) => !("unknown" in item));
    return isPlain ? items : [{ mode: name === "and" ? "all" : "any", items }];
  }
  if (!isMap(value)) return unknown;
  if (name === "not") return [negated(toTree(subjects, type, value))];

  const subject = subjects[type]?.find((known) => known.name === name);
  if (!subject) return unknown;
  const target = subject.to ?? "";
  if (subject.kind === "link") {
    const { isNull, ...rest } = value;
    const items = isNull === undefined ? [] : [compared(name, "isNull", isNull)];
    const ids = namedRecords(rest);
    if (ids) items.push({ name, test: "is", value: ids });
    else if (Object.keys(rest).length) items.push({ name, test: "matches", below: toTree(subjects, target, rest) });
    return items;
  }
  return Object.entries(value).map(([test, operand]) => {
    if (subject.kind !== "list") return compared(name, test, operand);
    if (!isMap(operand)) return { unknown: { [name]: { [test]: operand } } };
    const ids = test === "some" ? namedRecords(operand) : undefined;
    return ids ? { name, test: "includes", value: ids } : { name, test, below: toTree(subjects, target, operand) };
  });
}

/** @param {string} name @param {string} test @param {any} value @returns {Item} */
function compared(name, test, value) {
  if (test === "isNull" && typeof value === "boolean") return { name, test: value ? "empty" : "filled" };
  if (test === "isNull" || value === null) return { unknown: { [name]: { [test]: value } } };
  return { name, test, value: test === "in" ? listOf(value) : value };
}

/** @param {Group} group @returns {Item} */
function negated(group) {
  const [only] = group.items;
  if (group.mode === "all" && group.items.length === 1 && "test" in only && only.test === "is") {
    return { ...only, test: "isNot" };
  }
  if (group.mode === "all") return { mode: "notAll", items: group.items };
  return group.mode === "any" ? { mode: "none", items: group.items } : { mode: "notAll", items: [group] };
}

/** @param {Group} group @returns {object} Empty for no condition. */
export function toFilter(group) {
  if (!group.items.length) return {};
  return group.mode === "all" ? conjunction(group.items) : written(group);
}

/** @param {Item[]} items */
function conjunction(items) {
  const parts = items.map(written);
  const names = parts.flatMap(Object.keys);
  return parts.length && new Set(names).size === names.length ? Object.assign({}, ...parts) : { and: parts };
}

/** @param {Item} item @returns {object} */
function written(item) {
  if ("unknown" in item) return item.unknown;
  if ("mode" in item) {
    if (item.mode === "notAll") return { not: conjunction(item.items) };
    const parts = item.items.map(written);
    if (item.mode === "none") return { not: { or: parts } };
    return item.mode === "any" ? { or: parts } : { and: parts };
  }
  const { name, test, value, below } = item;
  const records = () => ({ id: value?.length === 1 ? { eq: value[0] } : { in: value ?? [] } });
  if (test === "empty" || test === "filled") return { [name]: { isNull: test === "empty" } };
  if (test === "is") return { [name]: records() };
  if (test === "isNot") return { not: { [name]: records() } };
  if (test === "includes") return { [name]: { some: records() } };
  if (test === "matches") return { [name]: below?.items.length ? toFilter(below) : { isNull: false } };
  // A value that is missing is null, which a site refuses. Leaving the condition out could widen access.
  return { [name]: { [test]: below ? toFilter(below) : (value ?? null) } };
}
