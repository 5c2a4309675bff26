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
  exported,
  exportedRows,
  origin,
  panel,
  requestsOf,
  run,
  runTool,
  showView,
  test,
} from "./fixtures.ts";

/** All four runs of a tiny model on hostile-looking prompts, with labels and weights. */
const KEPT = readFileSync("tests/reference/versions/1/run.loupe");
const { results } = JSON.parse(readFileSync("tests/reference/versions/1/expected.json", "utf8"));

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const anchors = (page) => panel(page, "Feature table").getByRole("rowheader");
const storedKeys = async (page) =>
  (await page.context().storageState({ indexedDB: true })).origins
    .flatMap(({ indexedDB }) => indexedDB.flatMap(({ stores }) => stores.flatMap(({ records }) => records)))
    .map(({ key }) => key);

async function share(page, way) {
  await button(page, "Share").click();
  await page.getByRole("menuitem", { name: way }).click();
}

async function saved(page, name = "Save") {
  const saving = page.waitForEvent("download");
  await button(dialog(page), name).click();
  return readFileSync(await (await saving).path());
}

async function open(page, bytes) {
  await page.goto("./");
  await drop(page, { "run.loupe": bytes });
  await expect(origin(page)).toContainText("From a file");
}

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

test("activations save as safetensors and as .npy, with the same numbers", async ({ page }) => {
  await open(page, KEPT);
  await share(page, "Activations");
  await dialog(page).getByLabel("Hook").fill("hook_embed");
  const tensors = await saved(page);
  await share(page, "Activations");
  await dialog(page).getByLabel("Hook").fill("hook_embed");
  await dialog(page).getByLabel("Format").selectOption("npy");
  const [, npy] = Object.entries(unzipSync(await saved(page))).find(([name]) => /^[^.]*\.npy$/.test(name));

  const arrayOf = (file, name) => {
    const start = 8 + Number(file.readBigUInt64LE());
    const [from, to] = JSON.parse(file.subarray(8, start))[name].data_offsets;
    return file.subarray(start + from, start + to);
  };
  // At this hook, a token's row is its row of the embedding.
  const embedding = arrayOf(readFileSync("tests/reference/fit/model/model.safetensors"), "model.embed_tokens.weight");
  const tokens = [...new Int32Array(new Uint8Array(arrayOf(tensors, "tokens")).buffer)];
  const expected = Buffer.concat(tokens.map((token) => embedding.subarray(64 * token, 64 * (token + 1))));
  expect(tokens).toHaveLength(Buffer.byteLength(PROMPTS.map(({ text }) => text).join("")));
  expect(arrayOf(tensors, "hook_embed").equals(expected)).toBe(true);
  expect(strFromU8(npy.subarray(0, 128), true)).toContain(`'shape': (${tokens.length}, 16)`);
  expect(expected.equals(npy.subarray(128))).toBe(true);
});

test("what is chosen in each view is in its address", async ({ page }) => {
  const survives = async (pattern, check) => {
    await expect(page).toHaveURL(pattern);
    await page.reload();
    await check();
  };
  await page.goto("./");
  await page.getByRole("radio", { name: /Fine/ }).click();
  await button(panel(page, "Feature table").locator("thead"), "Concept mean").click();
  await survives(/order/, () => expect(anchors(page).first()).toContainText("F-5204"));

  await showView(page, "Features");
  await page.getByRole("searchbox").fill("wars");
  await page.getByRole("radio", { name: /^Paris/ }).click();
  await button(page, "Zoom in").click();
  await survives(/map/, async () => {
    await expect(page.getByRole("searchbox")).toHaveValue("wars");
    await expect(page.getByRole("radio", { name: /^Paris/ })).toBeChecked();
    await expect(page.locator("canvas")).toHaveAttribute("data-zoom", "2");
  });

  await showView(page, "Steer");
  await button(panel(page, "All scores"), "Unsteered").click();
  await page.getByRole("radio", { name: "Words" }).click();
  await survives(/measure/, async () => {
    await expect(panel(page, "Continuations").locator("strong")).toHaveText("Unsteered");
    await expect(panel(page, "Concept against fluency")).toContainText("Texts with a listed word");
  });
  await button(page, "Steer a text").click();
  await button(page, "4 ×").click();
  await survives(/multiple/, () => expect(panel(page, "Unsteered and steered")).toContainText("at 4 ×"));
});

test("a link fetches no weights, whatever it names, and says how large the saved results are", async ({ page }) => {
  const { weights } = requestsOf(page);
  const answered = encodeURIComponent('{"path":"example/fine","k":3}');
  for (const fields of [
    "file=example/fine",
    "view=features&features.corpus=example/fine",
    `view=features&features.dictionary=${answered}`,
    "view=features&features.model=https://example.invalid/m.gguf",
    "from=https://example.invalid/a.loupe",
  ]) {
    await page.goto("about:blank");
    await page.goto(`./#v=1&${fields}`);
    await expect(page.locator(".notice:is(.fault, .caution)").first()).toBeVisible();
  }
  await page.goto("./#v=1&view=steer&steer.part=write&steer.model=hf://a/b&steer.text=New");
  await expect(page.getByText("Press Write")).toBeVisible();
  expect(weights()).toEqual([]);

  const fresh = await (await page.context().browser().newContext({ baseURL: process.env.LOUPE_SITE })).newPage();
  await fresh.route(/measurements\.safetensors|features\.zip/, () => {});
  await fresh.goto("./");
  await fresh.getByRole("slider", { name: "Anchors" }).press("ArrowLeft");
  await expect(fresh.getByText(/Fetching \d\.\d MB/)).toBeVisible();
  await showView(fresh, "Features");
  await expect(fresh.getByText(/Opening the features… Fetching \d\.\d MB from this site/)).toBeVisible();
  await fresh.context().close();
});

test("prompts too many for a link are steered to a file, and those too many for an address go to the library", async ({
  page,
}) => {
  await open(page, KEPT);
  await button(page, "Edit set-up").click();
  await box(page, "Control").fill(Array(1000).fill("1234567890".repeat(20)).join("\n"));
  await run(page);
  await expect(page).toHaveURL(/file=library/);
  await page.reload();
  await expect(origin(page)).toContainText("Your stored run");
  await showView(page, "Library");
  await expect(panel(page, "Prompt sets").getByRole("listitem").first()).toContainText("1,010 prompts");

  await page.goto(`./#v=1&view=steer&steer.text=${"a".repeat(9000)}`);
  await share(page, "Copy link");
  await expect(dialog(page)).toContainText("mail and chat programs often cut");
});

test("every chart of every view exports as an SVG of its own words, and offers PNG and CSV", async ({ page }) => {
  const seen = [];
  for (const [fields, last] of [
    ["", "Detects and steers"],
    ["&view=features", "Nearest neighbours"],
    ["&view=steer", "All scores"],
    ["&view=steer&steer.part=write", "The next token"],
  ]) {
    await page.goto(`./#v=1${fields}`);
    if (!fields) await page.locator("[data-anchor-tests]").scrollIntoViewIfNeeded();
    await expect(button(page, `Export: ${last}`)).toBeVisible();
    if (fields.includes("features")) await expect(page.locator("canvas, .live-tokens")).toHaveCount(2);
    for (const card of await page.locator(".frame:has(.frame-body), .evidence").all()) {
      const title = await card.locator("h2").textContent();
      const svg = (await exported(page, title, "SVG")).toString();
      const texts = await page.evaluate((source) => {
        const parsed = new DOMParser().parseFromString(source, "image/svg+xml");
        return parsed.querySelector("parsererror")
          ? []
          : [...parsed.querySelectorAll("text")].map((each) => each.textContent);
      }, svg);
      expect(texts[0]).toBe(title);
      expect(texts.length, title).toBeGreaterThan(4);
      expect(svg).not.toMatch(/foreignObject|var\(--|color\(|"NaN"/);
      seen.push(title);
    }
    expect((await exported(page, last, "PNG")).subarray(1, 4).toString()).toBe("PNG");
    expect((await exportedRows(page, last)).length).toBeGreaterThan(1);
  }
  expect(seen).toEqual(expect.arrayContaining(["Evidence", "Map", "Effects on tokens", "Concept against fluency"]));
});
