import { readFileSync } from "node:fs";
import { deflateRawSync } from "node:zlib";
import { AxeBuilder } from "@axe-core/playwright";
import { test as base, expect } from "@playwright/test";
import Papa from "papaparse";

export { expect };

/** For what waits on the model. */
export const PATIENT = { timeout: 480_000 };

export const SAVED = JSON.parse(readFileSync(new URL("../../public/example/result.json", import.meta.url), "utf8"));

/** Fails a test whose page throws, or asks another host for anything. */
async function watched(page, use) {
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => {
    const { protocol, hostname } = new URL(request.url());
    if (protocol.startsWith("http") && hostname !== "127.0.0.1") faults.push(request.url());
  });
  await use(page);
  // A log is often all that is left of a failure.
  if (base.info().status !== "passed") {
    const said = page.locator('[role="alert"], [role="status"], [role="progressbar"], [role="dialog"]');
    const texts = await said.allInnerTexts().catch(() => []);
    faults.push(`At ${page.url().slice(0, 500)} the page said: ${texts.filter(Boolean).join(" | ").slice(0, 2000)}`);
  }
  expect(faults).toEqual([]);
}

async function forgetAllButDownloads() {
  localStorage.clear();
  const done = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  for (const { name } of await indexedDB.databases()) {
    const database = await done(indexedDB.open(name));
    for (const table of database.objectStoreNames) {
      const transaction = database.transaction(table, "readwrite");
      const records = transaction.objectStore(table);
      for (const key of await done(records.getAllKeys())) if (!key.startsWith("files/")) records.delete(key);
      await new Promise((resolve) => transaction.addEventListener("complete", resolve));
    }
  }
}

export const test = base.extend({
  baseURL: process.env.LOUPE_SITE,
  /** A first visit. */
  page: ({ page }, use) => watched(page, use),
  profile: [
    async ({ browser }, use) => {
      const context = await browser.newContext({
        baseURL: process.env.LOUPE_SITE,
        viewport: { width: 1440, height: 900 },
      });
      await use(context);
      await context.close();
    },
    { scope: "worker" },
  ],
  /** A new tab of a browser that all tests share, so that the model is downloaded once. It keeps nothing else. */
  async regular({ profile }, use) {
    const page = await profile.newPage();
    await watched(page, use);
    // Leaving the studio ends its worker, which might still be writing.
    await page.goto("./LICENSE.txt");
    await page.evaluate(forgetAllButDownloads);
    await page.close();
  },
});

export const button = (scope, name) => scope.getByRole("button", { name, exact: true });
export const panel = (page, name) => page.getByRole("region", { name, exact: true });
export const field = (page, name) => page.getByRole("textbox", { name, exact: true });
export const select = (page, name) => page.getByRole("combobox", { name, exact: true });
export const dialog = (page) => page.getByRole("dialog");
export const box = (page, role) => page.getByRole("textbox", { name: `${role} prompts` });
export const origin = (page) => page.locator(".origin");
export const verdict = (page) => panel(page, "Verdict").locator("[data-verdict]");

export const showView = (page, name) => button(page.getByRole("navigation", { name: "Views" }), name).click();

/** The fragment of a study of `concept` against `baseline`, each a list of prompts. */
export function linkTo(concept, baseline) {
  const prompts = [...concept.map((text) => ({ text, set: "a" })), ...baseline.map((text) => ({ text, set: "b" }))];
  return `#v=1&concept=a&baseline=b&control=&prompts=${deflateRawSync(JSON.stringify(prompts)).toString("base64url")}`;
}

/** Presses a button that starts a run, agrees to any download, and waits until the run is over. */
export async function run(page, name = "Run") {
  await start(page, name);
  await expect(button(page, "Run")).toBeEnabled(PATIENT);
}

export async function start(page, name = "Run") {
  await button(page, name).click();
  const agree = button(page, "Download and run");
  const under = page.locator('[role="progressbar"], .view-actions .primary:not([data-pending])');
  await expect(agree.or(under).first()).toBeVisible();
  if (await agree.isVisible()) await agree.click();
}

/** Presses Run in a tool's form, agrees to any download, and waits for `outcome`. */
export async function runTool(page, outcome = page.locator(".run-origin").filter({ hasText: "Your run" }).first()) {
  await button(page, "Run").click();
  const agree = button(page, "Download and run");
  await expect(agree.or(outcome).first()).toBeVisible(PATIENT);
  if (await agree.isVisible()) await agree.click();
  await expect(outcome).toBeVisible(PATIENT);
}

/** Opens a "Use in…" menu by its button's name, and takes a route. */
export async function carry(page, menu, route) {
  await button(page, menu).click();
  await page.getByRole("menuitem", { name: route, exact: true }).click();
}

export async function exported(page, title, format) {
  await button(page, `Export: ${title}`).click();
  const saving = page.waitForEvent("download");
  await page.getByRole("menuitem", { name: `Save as ${format}` }).click();
  return readFileSync(await (await saving).path());
}

export async function exportedRows(page, title) {
  const text = (await exported(page, title, "CSV")).toString();
  return Papa.parse(text, { header: true, dynamicTyping: true, skipEmptyLines: true }).data;
}

/** Runs `code` in the engine's worker before the engine itself. */
export function beforeEngine(page, code) {
  return page.route("**/assets/engine-*.js", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: `${code};\n${await response.text()}` });
  });
}

export function requestsOf(page) {
  const urls = [];
  page.on("request", (request) => request.method() === "GET" && urls.push(request.url()));
  return { weights: () => urls.filter((url) => /\.gguf|sae_weights|transcoders\//.test(url)) };
}

export async function expectAccessible(page) {
  // React Aria announces a busy button by its id, and keeps the spoken message for 7 s. Cancel is gone by then.
  const spoken = page.locator("[data-live-announcer] [aria-labelledby]");
  const isStale = (messages) => messages.some((each) => !document.getElementById(each.getAttribute("aria-labelledby")));
  await expect.poll(() => spoken.evaluateAll(isStale)).toBe(false);
  const { violations } = await new AxeBuilder({ page }).analyze();
  expect(
    violations.map(({ id, nodes }) => [id, nodes.map(({ html, failureSummary }) => html + failureSummary)]),
  ).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
}

export async function expectNoNaN(page) {
  expect(await page.locator("main").innerHTML()).not.toMatch(/NaN|Infinity|undefined/);
}

/** Drops files, given as bytes or text by name, on the page. */
export async function drop(page, files) {
  await expect(page.getByRole("heading", { level: 1 })).toBeVisible();
  const encoded = Object.entries(files).map(([name, content]) => [name, Buffer.from(content).toString("base64")]);
  const dataTransfer = await page.evaluateHandle((entries) => {
    const transfer = new DataTransfer();
    for (const [name, base64] of entries)
      transfer.items.add(new File([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))], name));
    return transfer;
  }, encoded);
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

/** `files`: pairs of a name and its content. */
export async function addToLibrary(page, folder, files) {
  await drop(page, Object.fromEntries(files.map(([name, content]) => [`${folder}/${name}`, content])));
  await button(dialog(page), "Done").click();
}

/** For tests in the shared browser, where every dictionary on a hook joins the trees of later tests. */
export async function deleteDictionaries(page) {
  await showView(page, "Library");
  const menus = panel(page, "Dictionaries").getByRole("button", { name: /^More for / });
  await expect(menus.first()).toBeVisible();
  for (let left = await menus.count(); left > 0; left--) {
    await menus.first().click();
    await page.getByRole("menuitem", { name: "Delete" }).click();
    await button(page, "Delete").click();
    await expect(menus).toHaveCount(left - 1);
  }
}
