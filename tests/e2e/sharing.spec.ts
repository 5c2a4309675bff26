import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { HOSTILE, PROMPTS, TRAINED_SPECS, tinyFolder } from "../unit/sharing/tiny.ts";
import {
  box,
  button,
  carry,
  dialog,
  drop,
  expect,
  expectAccessible,
  expectNoNaN,
  exportedRows,
  origin,
  panel,
  requestsOf,
  run,
  runTool,
  showView,
  test,
} from "./fixtures.ts";
import { anchors, KEPT, open, saved, share } from "./share.ts";

const { results } = JSON.parse(readFileSync("tests/reference/versions/1/expected.json", "utf8"));

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const storedKeys = async (page) =>
  (await page.context().storageState({ indexedDB: true })).origins
    .flatMap(({ indexedDB }) => indexedDB.flatMap(({ stores }) => stores.flatMap(({ records }) => records)))
    .map(({ key }) => key);

async function expectInert(page) {
  expect(await page.evaluate(() => window.pwned)).toBeUndefined();
  await expect(page.locator("main").locator("script, img, b, i:not(:empty), u")).toHaveCount(0);
  await expectNoNaN(page);
}

test("a .loupe file and a report round-trip with hostile-looking prompts intact and inert", async ({
  page,
  browser,
}) => {
  // The sender has the weights, and computes the study.
  await open(page, KEPT);
  await run(page);
  await expect(origin(page)).toContainText("Your run");
  await showView(page, "Features");
  await page.getByRole("textbox", { name: "Your label", exact: true }).fill(HOSTILE[1]);
  await showView(page, "Study");
  const table = await exportedRows(page, "Feature table");
  await share(page, "Loupe file");
  await dialog(page).getByLabel("Title").fill(HOSTILE[0]);
  const file = await saved(page);
  expect(JSON.parse(strFromU8(unzipSync(file)["prompts.json"]))).toEqual(PROMPTS);

  // The receiver has nothing.
  const other = await (await browser.newContext({ baseURL: process.env.LOUPE_SITE })).newPage();
  const { weights } = requestsOf(other);
  await open(other, file);
  await expect(other.locator(".top-notice")).toContainText(HOSTILE[0]);
  expect(await exportedRows(other, "Feature table")).toEqual(table);
  await other.getByRole("slider", { name: "Anchors" }).press("ArrowLeft");
  await expect(anchors(other)).toHaveCount(2);
  await button(other, "Edit set-up").click();
  await expect(box(other, "Concept")).toHaveValue(HOSTILE.map((text) => text.replace("\n", "⏎")).join("\n"));
  await expectInert(other);
  const cells = (await exportedRows(other, "Evidence"))
    .flatMap(Object.values)
    .filter((cell) => typeof cell === "string");
  expect(cells).toContain("'=SUM(A1)");
  expect(cells.filter((cell) => /^[=+@-]/.test(cell))).toEqual([]);

  await other.goto("./#v=1&view=library");
  await other.reload();
  await button(other, `Open ${HOSTILE[0]}`).click();
  await expect(anchors(other)).toHaveCount(3);
  await share(other, "HTML report");
  await dialog(other).getByLabel("Notes").fill(HOSTILE[3]);
  const report = await saved(other);
  await share(other, "Loupe file");
  const measurementsOf = (zip) => sha256(unzipSync(zip)["measurements.safetensors"]);
  expect(measurementsOf(await saved(other))).toBe(measurementsOf(file));
  expect(weights()).toEqual([]);

  const path = test.info().outputPath("report.html");
  writeFileSync(path, report);
  const requests = [];
  await other.context().setOffline(true);
  other.on("request", (request) => !request.url().startsWith("data:") && requests.push(request.url()));
  await other.goto(pathToFileURL(path).href);
  expect(await other.title()).toBe(HOSTILE[0]);
  expect(await other.locator(".report-notes").textContent()).toBe(HOSTILE[3]);
  expect(await other.locator(".report-prompts li").allTextContents()).toEqual(PROMPTS.map(({ text }) => text));
  await expect(other.locator(".report-labels")).toContainText(HOSTILE[1]);
  await expect(other.getByText("Taken from the file")).toBeVisible();
  await expect(other.locator("script")).toHaveCount(0);
  await expectInert(other);
  for (const width of [1440, 390]) {
    await other.setViewportSize({ width, height: 900 });
    await expect(other.locator("svg.plot:visible")).toHaveCount(4);
    await expectAccessible(other);
  }
  expect(requests).toEqual([pathToFileURL(path).href]);
  await other.context().close();
});

test("a file's steering runs and labels show, and nothing of it passes for this browser's work", async ({ page }) => {
  await open(page, KEPT);
  await page.locator("[data-anchor-tests]").scrollIntoViewIfNeeded();
  await expect(panel(page, "Detects and steers")).toContainText("From a file");
  await page.reload();
  await showView(page, "Steer");
  await expect(panel(page, "Answer")).toContainText(results.comparison.reason);
  await expect(page.locator(".run-origin")).toContainText("From a file");
  await button(page, "Steer a text").click();
  await expect(page).toHaveURL(/steer\.part=write/);
  await page.reload();
  await expect(panel(page, "Unsteered and steered")).toContainText(HOSTILE[1]);
  await expect(page.locator(".run-origin")).toContainText("From a file");
  await expectInert(page);
  await expectAccessible(page);
  // A dictionary's facts are read from its weights, here.
  expect((await storedKeys(page)).filter((key) => !/^(library\/|files\/|features\/1\/facts-)/.test(key))).toEqual([]);

  await button(page, "Add its 3 labels to mine").click();
  await expect(page.getByText("Added 3 labels")).toBeVisible();
  await showView(page, "Study");
  await button(page, "Close the file").click();
  await expect(page.getByText("has not been run in this browser")).toBeVisible();
  await page.goBack();
  await expect(origin(page)).toContainText("From a file");

  await share(page, "Copy link");
  await expect(dialog(page)).toContainText("in this browser’s library");
  await button(page, "Save a Loupe file…").click();
  await dialog(page)
    .getByRole("radio", { name: /The model/ })
    .check();
  await expectAccessible(page);
  const contents = (file) =>
    Object.entries(unzipSync(file))
      .filter(([path]) => path !== "manifest.json")
      .map(([path, bytes]) => [path, path.endsWith(".json") ? JSON.parse(strFromU8(bytes)) : sha256(bytes)]);
  expect(new Map(contents(await saved(page)))).toEqual(new Map(contents(KEPT)));
});

test("a cut, changed or newer file gets one message and changes nothing @quick", async ({ page }) => {
  const entries = unzipSync(KEPT);
  const weights = Object.keys(entries).findLast((path) => path.endsWith(".safetensors"));
  const newer = strToU8(strFromU8(entries["manifest.json"]).replace('"version": 1', '"version": 2'));
  await page.goto("./");
  for (const [bytes, message] of [
    [KEPT.subarray(0, KEPT.length - 100), "is cut off"],
    [zipSync({ ...entries, [weights]: entries[weights].with(-2, 7) }), "is not as it was saved"],
    [zipSync({ ...entries, "manifest.json": newer }), "was saved by a newer Loupe"],
  ]) {
    await drop(page, { "run.loupe": bytes });
    await expect(dialog(page).getByRole("alert")).toContainText(message);
    await button(page, "Close").click();
  }
  await expect(origin(page)).toContainText("Saved run");
  const example = sha256(readFileSync("public/example/prompts.csv"));
  expect((await storedKeys(page)).filter((key) => !key.includes(example))).toEqual([]);
});

test("a graph's marks travel in its file, and a result of another shape gets one message", async ({
  page,
  browser,
}) => {
  const inspected = (each) => each.getByRole("heading", { level: 2, name: "mine", exact: true });
  await page.goto("./#v=1&view=model&model.part=graph");
  await page.getByRole("list", { name: "Strongest features" }).getByRole("button").first().click();
  await page.getByLabel("Your label").fill("mine");
  await share(page, "Loupe file…");
  const file = await saved(page);

  const other = await browser.newPage();
  await other.goto(page.url().split("#")[0]);
  await drop(other, { "graph.loupe": file });
  await expect(inspected(other)).toBeVisible();
  await other.close();

  const entries = unzipSync(file);
  const manifest = JSON.parse(strFromU8(entries["manifest.json"]));
  manifest.entries["results/graph.json"] = sha256("{}");
  const changed = { "results/graph.json": strToU8("{}"), "manifest.json": strToU8(JSON.stringify(manifest)) };
  await drop(page, { "odd.loupe": zipSync({ ...entries, ...changed }) });
  await expect(page.getByRole("alert")).toContainText("The file’s result could not be drawn");
  await button(page, "Close the file").click();
  await expect(page.getByRole("list", { name: "Strongest features" })).toContainText("mine");
});

test("the command's ReFT opens in its form with what it trained, and Run takes over from it", async ({ page }) => {
  const folder = await tinyFolder();
  const specs = Object.keys(TRAINED_SPECS).map((name) => `${name}.json`);
  const options = { cwd: folder, env: { ...process.env, LOUPE_CACHE: join(folder, "cache") }, stdio: "pipe" };
  execFileSync(
    process.execPath,
    [resolve("build/main.js"), "save", ...specs, "--out", "a.loupe", "--weights", "all"],
    options,
  );
  const file = readFileSync(join(folder, "a.loupe"));
  rmSync(folder, { recursive: true });

  // It would say "with another set-up" if the form did not give the file's spec.
  const isFiled = () => expect(page.locator(".run-origin").first()).toHaveText(/^From a file Press/);
  await page.goto("./");
  await drop(page, { "a.loupe": file });
  await isFiled();
  await expect(panel(page, "What was trained")).toContainText("It is in your library");
  await runTool(page);
  for (const name of ["The alignment search", "The comparison of dictionaries", "The texts side by side"]) {
    await carry(page, "Show", name);
    await isFiled();
  }
  const filed = await exportedRows(page, "Side by side");
  await runTool(page);
  expect(await exportedRows(page, "Side by side")).toEqual(filed);
});

test("a class's files are all taken from a course platform's zip, or none is", async ({ page }) => {
  const entries = unzipSync(KEPT);
  const manifest = strToU8(JSON.stringify({ ...JSON.parse(strFromU8(entries["manifest.json"])), title: "Second" }));
  const handedIn = { "1/run.loupe": KEPT, "1/run.html": strToU8("<html>") };
  const changed = zipSync({ ...entries, "results/study.json": strToU8("{}") });
  await page.goto("./");
  for (const [files, message] of [
    [{ "class.zip": zipSync({ ...handedIn, "2/run.loupe": changed }) }, "class.zip/2/run.loupe is damaged"],
    [{ "run.loupe": KEPT, "more.csv": "text,set\na,b" }, "came with more.csv"],
    [entries, "a .loupe file that was unzipped"],
  ]) {
    await drop(page, files);
    await expect(dialog(page).getByRole("alert")).toContainText(message);
    await button(page, "Close").click();
  }
  expect((await storedKeys(page)).filter((key) => key.startsWith("library/"))).toEqual([]);

  const second = zipSync({ ...entries, "manifest.json": manifest });
  await drop(page, { "class.zip": zipSync({ ...handedIn, "2/run.loupe": second }) });
  await expect(panel(page, "Runs").getByRole("button", { name: /^Open/ })).toHaveCount(2);
  await button(page, "Open Second").click();
  await expect(origin(page)).toContainText("From a file");
});
