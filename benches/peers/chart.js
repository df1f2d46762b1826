// A sales force of 10,000 who own the orders: 6 levels, 200 groups and 50 sharing rules.
import { range } from "./shop.js";

export const STAFF = 10000;
export const REGIONS = 50;
const [LEVELS, GROUPS, OWNER_RULES, FILTER_RULES] = [6, 200, 40, 10];

// A position is named by the way to it, so "P01" reports to "P0". Each has three below it.
const level = (n) => (n === 1 ? ["P"] : level(n - 1).flatMap((p) => [0, 1, 2].map((i) => p + i)));
const positions = range(LEVELS, 1).flatMap(level);
const [fourth, fifth, sixth] = [4, 5, 6].map(level);

export const positionOf = (user) => positions[user % positions.length];
export const atLevels = (...levels) =>
  range(STAFF).filter((user) => levels.includes(positionOf(user).length));

const groups = range(GROUPS).map((group) => ({
  role: sixth[group],
  users: range(10).map((nth) => (group * 37 + nth * 997) % STAFF),
}));
const ownerRules = range(OWNER_RULES).map((rule) => ({
  ownedBy: fifth[rule * 2],
  groups: [rule * 5, rule * 5 + 1],
}));
const filterRules = range(FILTER_RULES).map((rule) => ({ region: rule, with: fourth[rule * 2] }));

function scatter(number) {
  const mixed = Math.imul(number ^ (number >>> 16), 0x45d9f3b);
  const again = Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b);
  return (again ^ (again >>> 16)) >>> 0;
}

/** Below STAFF a user, and from there on a group. All own about as many orders. */
const ownerOf = (order) => scatter(order) % (STAFF + GROUPS);
export const regionOf = (order) => scatter(order + 0x1000000) % REGIONS;
export const ownerName = (order) =>
  ownerOf(order) < STAFF ? `s${ownerOf(order)}` : `Team ${ownerOf(order) - STAFF}`;

/** Tells which orders a user may read. */
export function sightOf(user) {
  const position = positionOf(user);
  const isIn = (group) => groups[group].role === position || groups[group].users.includes(user);
  const shared = ownerRules.filter((rule) => rule.groups.some(isIn)).map((rule) => rule.ownedBy);
  const owners = range(STAFF + GROUPS).map((owner) => {
    if (owner >= STAFF) return isIn(owner - STAFF);
    const theirs = positionOf(owner);
    const isBelow = theirs !== position && theirs.startsWith(position);
    return owner === user || isBelow || shared.some((top) => theirs.startsWith(top));
  });
  const regions = filterRules.filter((rule) => position.startsWith(rule.with));
  return (order) => owners[ownerOf(order)] || regions.some((r) => r.region === regionOf(order));
}

const named = (prefix, items, make) =>
  Object.fromEntries(items.map((item, index) => [`${prefix} ${index}`, make(item)]));

/** The parts of a site file. */
export const organisation = {
  roles: Object.fromEntries(
    positions.map((p) => [p, { profiles: ["Sales"], reportsTo: p.slice(0, -1) || undefined }]),
  ),
  groups: named("Team", groups, ({ role, users }) => ({
    roles: [role],
    users: users.map((user) => `s${user}`),
  })),
  sharing: {
    ...named("Cover", ownerRules, (rule) => ({
      type: "SalesOrder",
      ownedBy: { rolesAndBelow: [rule.ownedBy] },
      with: { groups: rule.groups.map((group) => `Team ${group}`) },
      access: "read",
    })),
    ...named("Region", filterRules, (rule) => ({
      type: "SalesOrder",
      where: { region: { eq: `R${rule.region}` } },
      with: { rolesAndBelow: [rule.with] },
      access: "read",
    })),
  },
};
