// Figures beside their goals, as a Markdown table.

/**
 * @typedef {object} Figure
 * @property {string} work The title of its row.
 * @property {string} goal
 * @property {string} shown
 * @property {boolean} isMet
 */

export const shown = (number, digits = 0) =>
  number.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** `basis` says what the figure was worked out from. */
function figure(comparison, isMet) {
  return (work, value, limit, { unit = "", digits = 2, basis } = {}) => ({
    work,
    goal: `${comparison} ${limit}${unit}`,
    shown: `${shown(value, digits)}${unit}${basis ? ` (${basis})` : ""}`,
    isMet: isMet(value, limit),
  });
}

export const atLeast = figure("at least", (value, limit) => value >= limit);
export const atMost = figure("at most", (value, limit) => value <= limit);

/** @param {Map<string, Figure[]>} figures By database. */
export function table(figures) {
  const goals = new Map([...figures.values()].flat().map(({ work, goal }) => [work, goal]));
  const cell = (figure) => (figure ? `${figure.shown}, ${figure.isMet ? "met" : "**missed**"}` : "");
  const cells = (work) => [...figures.values()].map((all) => cell(all.find((figure) => figure.work === work)));
  const header = ["Work", "Goal", ...figures.keys()];
  const rows = [...goals].map(([work, goal]) => [work, goal, ...cells(work)]);
  return [header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}
