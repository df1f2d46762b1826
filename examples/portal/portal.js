// A frontend for examples/customer-portal.yaml. It never filters anything: Varco answers each user
// with what they may see. Served from Varco's own origin, it is signed in by the session cookie.

/**
 * @typedef {{firstName: string | null, lastName: string | null}} Person
 * @typedef {object} Order
 * @property {string} id
 * @property {string} number
 * @property {string} status
 * @property {string | null} total
 * @property {Person | null} orderer
 * @property {{nodes: {product: string, quantity: number}[]}} lines
 * @property {{write: boolean}} access
 */

const BUYER = "Authorized user";
const REPRESENTATIVE = "Customer representative";
const WEEK_MS = 7 * 24 * 60 * 60 * 1000;

const OVERVIEW = `{
  me { username roles { name } contact { firstName lastName account { name } } }
  salesOrders(first: 100, orderBy: [{createdAt: DESC}]) {
    nodes {
      id number status total
      orderer { firstName lastName }
      lines { nodes { product quantity } }
      access { write }
    }
  }
}`;

/**
 * @param {string} query
 * @param {object} [variables]
 * @returns {Promise<any>}
 */
async function graphql(query, variables) {
  const response = await fetch("/graphql", {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ query, variables }),
  });
  // The session has ended, and the answer has cleared its cookie.
  if (response.status === 401) location.reload();
  const { data, errors } = await response.json();
  if (errors) throw new Error(errors[0].message);
  return data;
}

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 */
function find(selector, within = document) {
  return /** @type {HTMLElement} */ (within.querySelector(selector));
}

/** @param {Person | null} person */
function nameOf(person) {
  return [person?.firstName, person?.lastName].filter(Boolean).join(" ");
}

/**
 * Does `work`, shows what went wrong if anything, and draws the page again.
 * @param {() => Promise<unknown>} work
 */
async function act(work) {
  const problem = find("#problem");
  problem.hidden = true;
  for (const step of [work, draw]) {
    await step().catch((error) => Object.assign(problem, { hidden: false, textContent: error.message }));
  }
}

/**
 * @param {string} selector
 * @param {(fields: Record<string, string>) => Promise<unknown>} work
 */
function onSubmit(selector, work) {
  const form = /** @type {HTMLFormElement} */ (find(selector));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const fields = /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form)));
    act(() => work(fields).then(() => form.reset()));
  });
}

async function draw() {
  const { me, salesOrders } = await graphql(OVERVIEW);
  /** @type {string[]} */
  const roles = me?.roles.map((/** @type {{name: string}} */ role) => role.name) ?? [];
  find("#welcome").hidden = Boolean(me);
  find("#user").hidden = find("#orders").hidden = !me;
  find("#ordering").hidden = !roles.includes(BUYER);
  find("#inviting").hidden = !roles.includes(REPRESENTATIVE);
  if (!me) return;

  const company = me.contact?.account?.name;
  find("#name").textContent = nameOf(me.contact) || me.username;
  find("#title").textContent = company ? `Orders of ${company}` : "Orders";
  find("#no-orders").hidden = salesOrders.nodes.length > 0;
  find("#order-list").replaceChildren(...salesOrders.nodes.map(drawOrder));
}

/** @param {Order} order */
function drawOrder({ id, number, status, total, orderer, lines, access }) {
  const template = /** @type {HTMLTemplateElement} */ (find("#order"));
  const row = /** @type {DocumentFragment} */ (template.content.cloneNode(true));
  const texts = {
    number,
    status: status[0] + status.slice(1).toLowerCase(),
    total: total ?? "Not priced yet",
    lines: lines.nodes.map(({ product, quantity }) => `${quantity} × ${product}`).join(", "),
    orderer: nameOf(orderer) && `Ordered by ${nameOf(orderer)}`,
  };
  for (const [field, text] of Object.entries(texts)) {
    find(`[data-field=${field}]`, row).textContent = text;
  }
  find(".status", row).classList.add(status.toLowerCase());
  const button = find("button", row);
  button.hidden = !(access.write && status === "DRAFT");
  button.addEventListener("click", () => act(() => place(id)));
  return row;
}

/** @param {string} id */
function place(id) {
  return graphql(`mutation ($id: ID!) { updateSalesOrder(id: $id, input: {status: PLACED}) { id } }`, { id });
}

onSubmit("#order-form", async ({ number, product, quantity }) => {
  // A buyer may add lines only while the order is a draft.
  const { draft } = await graphql(
    `mutation ($number: String!) { draft: createSalesOrder(input: {number: $number}) { id } }`,
    { number },
  );
  await graphql(`mutation ($input: CreateOrderLineInput!) { createOrderLine(input: $input) { id } }`, {
    input: { order: draft.id, product, quantity: Number(quantity) },
  });
  await place(draft.id);
});

onSubmit("#invitation-form", async ({ name }) => {
  const expiresAt = new Date(Date.now() + WEEK_MS).toISOString();
  const { created } = await graphql(
    `mutation ($input: CreateInvitationInput!) { created: createInvitation(input: $input) { code } }`,
    { input: { name, kind: "GROUP", maxRedemptions: 1, roles: [BUYER], expiresAt } },
  );
  find("#invitation-link").textContent = `${location.origin}/auth/invitation?code=${created.code}&return=/portal/`;
  find("#invitation").hidden = false;
});

find("#sign-out").addEventListener("click", () => {
  find("#invitation").hidden = true;
  act(() => graphql("mutation { signOut }"));
});

act(async () => {});
