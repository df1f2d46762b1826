// The admin console, used by its labels.
import assert from "node:assert/strict";

import axe from "axe-core";

export function consoleOn({ page, screenshot }) {
  const main = page.getByRole("main");
  const loading = (action) => Promise.all([page.waitForEvent("load"), action]);
  const field = (label) => main.getByLabel(label, { exact: true }).first();
  const button = (name) => main.getByRole("button", { name, exact: true }).first();
  const press = (name) => loading(button(name).click());

  return {
    field,
    button,
    press,
    open: (name) => loading(page.getByRole("navigation").getByRole("link", { name, exact: true }).click()),
    follow: (name) => loading(main.getByRole("link", { name, exact: true }).first().click()),
    says: (text) => main.getByText(text).first().waitFor(),

    /** Text is typed, `true` ticks, and an array picks the option with that label. */
    async fill(values) {
      for (const [label, value] of Object.entries(values)) {
        if (value === true) await field(label).check();
        else if (Array.isArray(value)) await field(label).selectOption({ label: value[0] });
        else await field(label).fill(value);
      }
    },

    /** Types a few letters into a picker, and takes the suggestion with that name. */
    async pick(label, letters, name) {
      await field(label).fill(letters);
      await main.getByRole("listbox").getByRole("option", { name, exact: true }).click();
    },

    /** Takes a screenshot, and checks that the page fits and that anyone can use it. */
    async check(name) {
      await screenshot(name);
      assert.ok(await page.evaluate("document.documentElement.scrollWidth <= innerWidth"), `${name} is too wide`);
      await page.evaluate(axe.source);
      // A preview's frame runs no script, so axe cannot look inside it.
      const { violations } = await page.evaluate("axe.run({ iframes: false, resultTypes: ['violations'] })");
      const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
      assert.deepEqual(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`), [], name);
    },
  };
}
