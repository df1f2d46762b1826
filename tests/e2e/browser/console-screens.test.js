import assert from "node:assert/strict";
import { it } from "node:test";

import { launchBrowser, openVisit } from "../support/browser.js";
import { consoleOn } from "../support/console.js";
import { startVarco } from "../support/varco.js";

// Each a screen, and perhaps the link on it that leads to the one to look at.
const SCREENS = [
  ["/"],
  ["/roles"],
  ["/role?name=Authorized+user"],
  ["/explorer/record?type=Account&record=a-sales1"],
  ["/user/sign-in?name=admin"],
  ["/audit"],
  ["/locked"],
  ["/outbox"],
  ["/users"],
  ["/users/new"],
  ["/user?name=sales2"],
  ["/user/history?name=admin"],
  ["/contacts"],
  ["/accounts"],
  ["/invitations"],
  ["/invitations", "Ines at Customer Y"],
  ["/invitations/new"],
  ["/roles/new"],
  ["/role?name=Manager"],
  ["/role?name=Sales+manager"],
  ["/role?name=Sales&move=1"],
  ["/role/permission?name=Authorized+user&at=/1"],
  ["/profiles"],
  ["/profile?name=Sales"],
  ["/groups"],
  ["/group?name=Support"],
  ["/sharing"],
  ["/sharing/rule?name=Cover+for+a+colleague"],
  ["/explorer?user=sales1"],
  ["/explorer?user=rep&type=SalesOrder"],
  ["/records"],
  ["/records?type=SalesOrder", "SO-1"],
  ["/records/new?type=SalesOrder"],
  ["/records/transfer?type=Contact"],
  ["/records/duplicates?type=Contact"],
  ["/records/merge?type=Contact&keep=twin-1&remove=twin-2"],
  ["/types"],
  ["/type?name=SalesOrder"],
  ["/type/field?name=SalesOrder&field=status"],
  ["/providers"],
  ["/providers/new?kind=ldap"],
  ["/provider?name=google"],
  ["/applications"],
  ["/application?name=shop"],
  ["/registration"],
  ["/branding"],
  ["/mail"],
  ["/mail/template?name=invitation&language=EN"],
  ["/versions"],
  ["/environments"],
  ["/environment?name=sandbox"],
  ["/workspaces"],
  ["/workspace?name=trade-fair"],
];
// Between them, the first few have every kind of part.
const ALSO_DARK_AND_NARROW = 6;

it("every screen of the demo's console is accessible, and loads nothing from elsewhere", async (test) => {
  const [varco, browser] = await Promise.all([startVarco({}), launchBrowser()]);
  const visit = await openVisit(test, browser, "console");
  test.after(() => Promise.all([varco.stop(), browser.close()]));
  const { page } = visit;
  const { fill, press, follow, button, check } = consoleOn(visit);

  await page.goto(`${varco.url}/admin/roles`);
  await fill({ "Email or username": "admin", Password: varco.output().match(/^ +admin +(\S+)/m)[1] });
  await press("Sign in");
  assert.equal(page.url(), `${varco.url}/admin/roles`);

  const look = async (screens, prefix) => {
    for (const [index, [path, link]] of screens.entries()) {
      assert.equal((await page.goto(`${varco.url}/admin${path}`)).status(), 200, path);
      if (link) await follow(link);
      await check(`${prefix}-${String(index).padStart(2, "0")}${path.split("?")[0].replaceAll("/", "-")}`);
    }
  };
  await look(SCREENS, "light");
  await page.goto(`${varco.url}/admin`);
  assert.ok((await page.getByRole("img", { name: /^[1-9]\d* succeeded/ }).count()) > 7, "the chart has a history");

  await page.goto(`${varco.url}/admin/mail/template?name=welcome&language=EN`);
  await fill({ Subject: "A draft for {{firstName}}" });
  await button("Preview").click();
  await page.frameLocator("iframe").getByText("A draft for").waitFor();

  await page.goto(`${varco.url}/admin/branding`);
  const logo = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>');
  await page.getByLabel("Choose an image").setInputFiles({ name: "logo.svg", mimeType: "image/svg+xml", buffer: logo });
  await page.waitForFunction("document.querySelector('textarea').value");
  await press("Save");
  assert.equal(await page.getByLabel("Logo").inputValue(), `data:image/svg+xml;base64,${logo.toString("base64")}`);

  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 375, height: 700 });
  await look(SCREENS.slice(0, ALSO_DARK_AND_NARROW), "narrow");
  await page.getByText("Menu", { exact: true }).press("Enter");
  await page.getByRole("link", { name: "Workspaces" }).waitFor();

  assert.deepEqual([...visit.origins], [varco.url]);
  assert.deepEqual(visit.problems, []);
});
