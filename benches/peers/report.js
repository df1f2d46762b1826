// From figures to Markdown tables and a chart.

const WORKS = {
  list: "A representative's newest 50 orders",
  one: "One order by id",
  me: "Who am I",
  top: "Shared scope, top position",
  middle: "Shared scope, middle positions",
  bottom: "Shared scope, bottom positions",
  parent: "Two-level parent scope",
  overlap: "Five overlapping permissions",
};
const PEERS = { list: ["Hand-written", "PostGraphile"], one: ["PostGraphile"], me: ["better-auth"] };
/** A title, Varco's figure, and the figure that it is divided by. */
const RATIOS = [
  ["List, as a share of pgbench's", "Varco: list", "pgbench: list"],
  ["List, over PostgREST's", "Varco: list", "PostgREST: list"],
  ["List under role changes, as a share of the quiet rate", "Varco: list during role changes", "Varco: list while quiet"],
  ["One order, over PostgREST's", "Varco: one", "PostgREST: one"],
  ["Update, as a share of pgbench's", "Varco: update", "pgbench: update"],
  ["Update, over PostgREST's", "Varco: update", "PostgREST: update"],
];

/** Of numbers, or of each property of objects. */
export function median(samples) {
  if (typeof samples[0] === "number") return samples.toSorted((a, b) => a - b)[samples.length >> 1];
  const keys = Object.keys(samples[0]);
  return Object.fromEntries(keys.map((key) => [key, median(samples.map((sample) => sample[key]))]));
}

/** A peer's name ends in its set-up. */
const finder = (figures) => (name) => [...figures].find(([full]) => full.split(" (")[0] === name)?.[1];
const shown = (number, digits = 0) =>
  Number.isFinite(number)
    ? number.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits })
    : "";
const table = (header, rows) =>
  [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

export function tables(figures) {
  const of = finder(figures);
  const rate = (name) => of(name)?.rate;
  const growth = (work) => of(`Varco: ${work}`)?.p50 / of(`Varco, a tenth: ${work}`)?.p50;
  const reads = Object.entries(WORKS).map(([work, title]) => {
    const own = rate(`Varco: ${work}`);
    const against = PEERS[work]?.map((peer) => [peer, rate(`${peer}: ${work}`)]) ?? [
      ["the first row", rate("Varco: list")],
    ];
    const ratios = against.map(([name, theirs]) => `${shown(own / theirs, 2)}× ${name}`);
    const p99 = shown(of(`Varco: ${work}`)?.p99, 1);
    return [title, shown(own), p99, ratios.join(", "), shown(growth(work), 2), shown(rate(`Varco on SQLite: ${work}`))];
  });
  const process = [
    ["Sign-ins a second", (varco) => shown(rate(`${varco}: sign-in`))],
    ["Of the bare Argon2 rate", (varco) => shown(rate(`${varco}: sign-in`) / of("Argon2"), 2)],
    ["p99 of the first row meanwhile, ms", (varco) => shown(of(`${varco}: list during sign-ins`)?.p99)],
    ["Memory when idle, MB", (varco) => shown(of(`${varco}: idle`))],
    ["Of that, not pages of the binary, MB", (varco) => shown(of(`${varco}: idle, its own`))],
    ["Memory at its peak, MB", (varco) => shown(of(`${varco}: peak`))],
    ["Start to ready, ms", (varco) => shown(of(`${varco}: start`))],
  ].map(([title, cell]) => [title, cell("Varco"), cell("Varco on SQLite")]);
  const shares = [
    ...RATIOS.map(([title, own, other]) => [title, shown(rate(own)), shown(rate(other)), shown(rate(own) / rate(other), 2)]),
    ["Role changes made meanwhile", shown(rate("Varco: role changes"), 1), "", ""],
  ];
  const memory = ["Varco", "PostgREST"].map((server) => [
    server,
    shown(of(`${server}: idle`)),
    ...["list", "update"].map((work) => shown(of(`${server}: ${work}`)?.megabytes)),
  ]);
  const peers = [...figures].filter(([name, { rate }]) => rate && !name.startsWith("Varco"));
  return [
    table(["Work", "Requests a second", "p99, ms", "Ratio", "Latency with ten times the rows", "On SQLite, a second"], reads),
    table(["On PostgreSQL", "Varco, a second", "The other, a second", "Ratio"], shares),
    table(["Memory, MB", "Idle", "Under the list", "Under updates"], memory),
    table(["Process", "PostgreSQL", "SQLite"], process),
    table(["Peer", "Requests a second"], peers.map(([name, { rate }]) => [name, shown(rate)])),
  ].join("\n\n");
}

/** A group of bars for each work that has a peer, each group to its own scale. */
export function chart(figures) {
  const [of, parts] = [finder(figures), []];
  const [LEFT, WIDTH, ROW] = [120, 420, 22];
  let y = 8;
  for (const [work, peers] of Object.entries(PEERS)) {
    const bars = ["Varco", ...peers].map((name) => [name, of(`${name}: ${work}`)?.rate ?? 0]);
    const longest = Math.max(1, ...bars.map(([, rate]) => rate));
    parts.push(`<text x="12" y="${(y += ROW)}" font-weight="bold">${WORKS[work]}, requests a second</text>`);
    for (const [name, rate] of bars) {
      const length = Math.round((WIDTH * rate) / longest);
      const colour = name === "Varco" ? "#1f6f5c" : "#a9b1ba";
      y += ROW;
      parts.push(
        `<text x="12" y="${y}">${name}</text><text x="${LEFT + length + 6}" y="${y}">${shown(rate)}</text>`,
        `<rect x="${LEFT}" y="${y - 12}" width="${length}" height="15" fill="${colour}"/>`,
      );
    }
    y += ROW / 2;
  }
  const size = `width="${LEFT + WIDTH + 70}" height="${y + 8}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13">
<rect ${size} fill="#fff"/>\n${parts.join("\n")}\n</svg>\n`;
}
