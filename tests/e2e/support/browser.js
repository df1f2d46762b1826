import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

import { databaseKind } from "./database.js";
import { outputDir } from "./paths.js";

function findChromium() {
  const dirs = process.env.PATH.split(delimiter);
  const found = ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => dirs.map((dir) => join(dir, name)))
    .find(existsSync);
  if (!found) throw new Error("Chromium is not on the PATH");
  return found;
}

/** Chromium, able to resolve nothing but this machine. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ],
  });
}

/**
 * A page with no cookies, closed with the test. It collects the origins that it asks, and its
 * script errors and Content-Security-Policy violations. Screenshots go to target/screenshots.
 */
export async function openVisit(test, browser, name, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, timezoneId: "UTC", ...options });
  const page = await context.newPage();
  const origins = new Set();
  const problems = [];

  context.on("request", (request) => {
    const { protocol, origin } = new URL(request.url());
    if (protocol.startsWith("http")) origins.add(origin);
  });
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => {
    if (/Content.Security.Policy/.test(message.text())) problems.push(message.text());
  });

  const screenshot = (step) =>
    page.screenshot({
      path: join(outputDir("screenshots"), `${databaseKind}-${name}-${step}.png`),
      fullPage: true,
      // Hiding the caret would inject a style, which the page's policy may report.
      caret: "initial",
    });
  test.after(async () => {
    await screenshot("end");
    await context.close();
  });
  return { page, origins, problems, screenshot };
}
