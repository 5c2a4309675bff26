/** What passes between views. Nothing here needs the real model. */
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { TOOL_SPECS, tinyFolder } from "../unit/sharing/tiny.ts";
import {
  button,
  carry,
  dialog,
  drop,
  expect,
  expectAccessible,
  exportedRows,
  field,
  panel,
  requestsOf,
  runTool,
  SAVED,
  select,
  test,
} from "./fixtures.ts";

const shownTab = (page) => page.getByRole("navigation", { name: "Parts of this view" }).locator("[aria-current]");
const fieldsOf = (page) => Object.fromEntries(new URLSearchParams(new URL(page.url()).hash.slice(1)));

test("a study's feature goes to an intervention on its top prompt, to the lens and to steering, and Back returns", async ({
  page,
}) => {
  const { weights } = requestsOf(page);
  const { index, evidence } = SAVED.coarse[1];
  const menu = `Use in… (C-${index})`;
  await page.goto(`./#v=1&select=c${index}`);
  await button(page, menu).click();
  await expect(page.getByRole("menuitem", { name: "Lenses" })).toBeVisible();
  await expect(page.getByRole("menuitem", { name: "Study" })).toHaveCount(0);
  await page.getByRole("menuitem", { name: "Interventions" }).click();
  const [{ pieces, activations }] = evidence.sets[0].top;
  const peak = activations.indexOf(Math.max(...activations));
  await expect(field(page, "Prompt")).toHaveValue(pieces.slice(0, peak + 1).join(""));
  await expect(select(page, "Kind")).toHaveValue("zero");
  await expect(select(page, "Along a feature of")).toHaveValue("example/coarse");
  await expect(page.getByLabel("Feature", { exact: true })).toHaveValue(String(index));
  await expectAccessible(page);

  await page.goBack();
  await carry(page, menu, "Lenses");
  await expect(select(page, "Kind")).toHaveValue("add");
  await page.goBack();
  await carry(page, menu, "Steer a text");
  await carry(page, `Use feature in… (C-${index})`, "Coarse plus fine");
  await expect.poll(() => fieldsOf(page)["steer.coarseFeatures"]).toBe(String(index));
  await page.goBack();
  await carry(page, `Use feature in… (C-${index})`, "Features");
  await expect(page.getByRole("heading", { name: `C-${index}` })).toBeVisible();
  await carry(page, "Use feature in…", "Study");
  await expect(panel(page, "Evidence")).toContainText(`C-${index}`);
  expect(weights()).toEqual([]);
});

test("a prompt passes through every tool, with its answer where the tool has one", async ({ page }) => {
  const text = "Water, “H₂O” & 100% boils at";
  await page.goto("./#v=1&view=model");
  await field(page, "Prompt").fill(text);
  await field(page, "Target token").fill(" 1");
  for (const tool of ["Components", "Attribution", "Graph"]) {
    await carry(page, "Use prompt in…", tool);
    await expect(shownTab(page)).toHaveText(tool);
    await expect(field(page, "Prompt")).toHaveValue(text);
  }
  await expect(field(page, "Next token")).toHaveValue(" 1");
  for (const [route, shown, next] of [
    ["Patching", "Clean prompt", "prompt"],
    ["Attention", "Prompt", "prompt"],
    ["Steer a text", "Prompt", "prompt"],
    ["Interventions", "Prompt", "prompt"],
    ["Features", "Text to read", "prompt"],
    ["Probes", "Text", "text"],
    ["Lenses", "Prompt", "text"],
  ]) {
    const before = page.locator("main h1, main .parts [aria-current]");
    const titles = await before.allInnerTexts();
    await carry(page, `Use ${next} in…`, route);
    await expect(before).not.toHaveText(titles);
    await expect(field(page, shown)).toHaveValue(text);
  }
});

test("the study's prompts become a steering vector, then a probe's table, then a study again", async ({ page }) => {
  await page.goto("./");
  await carry(page, "Use them in…", "Steer a text");
  const counts = SAVED.setup.sets.map(({ prompts }) => prompts);
  const towards = field(page, "Towards these prompts, one a line");
  expect((await towards.inputValue()).split("\n")).toHaveLength(counts[0]);
  await expect(field(page, "Hook")).toHaveValue(SAVED.setup.hook);
  await towards.fill("Paris is lovely.\nLyon has good food.");
  await field(page, "Away from these").fill("It rains.\nTwo and two is four.");

  await carry(page, "Use prompts in…", "Fit a probe");
  await expect(shownTab(page)).toHaveText("Fit a probe");
  await expect
    .poll(() => fieldsOf(page))
    .toMatchObject({ "probes.fit.kind": "mean-difference", "probes.fit.hook": SAVED.setup.hook });
  await expect(
    page.getByRole("form", { name: "Set-up" }).locator("option:checked", { hasText: "negative" }),
  ).toHaveCount(1);
  await carry(page, "Use table in…", "Study");
  await expect(field(page, "Concept prompts")).toHaveValue("Paris is lovely.\nLyon has good food.");

  await button(page, "Library").click();
  await page.getByRole("button", { name: /^Use in… \(steering.prompts/i }).click();
  await page.getByRole("menuitem", { name: "Train transcoders" }).click();
  await expect(select(page, "Data").locator("option:checked")).toHaveText(/steering.prompts/i);
});

test("a spreadsheet's columns are offered, and its prompts reach ReFT with their sets as responses", async ({
  page,
}) => {
  const rows = Array.from({ length: 10 }, (_, i) => `${i};It is day ${i} here.;${i < 5 ? "early" : "late"}`);
  await page.goto("./#v=1&view=library");
  await drop(page, { "days.csv": `Nr;My words;When\n${rows.join("\n")}` });
  await button(page, "Add prompts").click();
  await page.getByRole("button", { name: /^Use in… \(days/ }).click();
  await page.getByRole("menuitem", { name: "ReFT" }).click();
  await expect(field(page, "Prompt of pair 5")).toHaveValue("It is day 5 here.");
  await expect(field(page, "Response of pair 5")).toHaveValue(" late");
  await expect(field(page, "Prompt of held-out prompt 1")).toHaveValue("It is day 4 here.");

  await drop(page, { "vectors.npy": "" });
  await expect(select(page, "Data")).toHaveValue("activations");
});

test("a probe's direction joins the library on its way to an intervention", async ({ page }) => {
  await page.goto("./#v=1&view=probes");
  await carry(page, "Use direction in…", "Interventions");
  await expect(select(page, "Along a feature of").locator("option:checked")).toHaveText("Probe for france");
  await expect(page.getByLabel("Feature", { exact: true })).toHaveValue("1");
});

test("a feature has one name and one label, in a graph and on its page", async ({ page }) => {
  const inspector = panel(page, "Selection");
  await page.goto("./#v=1&view=model&model.part=graph");
  await inspector.getByRole("list", { name: "Strongest features" }).getByRole("button").first().click();
  const name = await inspector.getByRole("heading", { level: 2 }).innerText();
  expect(name).toMatch(/^L\d+ #\d+$/);
  await inspector.getByLabel("Your label").fill("typed in the graph");
  await carry(page, "Use feature in…", "Features");
  await button(page, "Download them").click();
  await page
    .getByRole("dialog")
    .getByRole("button", { name: /^Download/ })
    .click();
  await expect(page.getByRole("heading", { name })).toBeVisible();
  await expect(page.getByLabel("Your label")).toHaveValue("typed in the graph");
  await page.getByLabel("Your label").fill("typed on its page");

  await carry(page, "Use dictionary in…", "Compare dictionaries");
  await expect(select(page, "Layer of Example, transcoders")).toHaveValue(/\d+/.exec(name)[0]);
  await button(page, "Model").click();
  await page.reload();
  await expect(inspector.getByRole("heading", { level: 2 })).toHaveText("typed on its page");
});

test("a tool's result is saved in a Loupe file, which shows it in a browser that has nothing", async ({
  page,
  browser,
}) => {
  await page.goto("./#v=1&view=model&model.part=patch&model.patch.tool=trace");
  await expect(page.locator(".run-origin")).toContainText("Saved run");
  const title = await page.locator(".frame h2").first().innerText();
  const rows = await exportedRows(page, title);
  await carry(page, "Share", "Loupe file…");
  const saving = page.waitForEvent("download");
  await button(dialog(page), "Save").click();
  const file = readFileSync(await (await saving).path());

  const other = await browser.newPage();
  await other.goto(page.url().split("#")[0]);
  await drop(other, { "trace.loupe": file });
  await expect(other.locator(".run-origin")).toHaveText(/^From a file Press Run/);
  expect(await exportedRows(other, title)).toEqual(rows);
  await other.close();
});

test("the command's runs of tools open in their forms, and run again from the weights and the table in the file", async ({
  page,
}) => {
  const folder = await tinyFolder();
  const specs = Object.keys(TOOL_SPECS).map((name) => `${name}.json`);
  const env = { ...process.env, LOUPE_CACHE: join(folder, "cache") };
  execFileSync(process.execPath, [resolve("build/main.js"), "save", ...specs, "--out", "a.loupe", "--weights", "all"], {
    cwd: folder,
    env,
    stdio: "pipe",
  });
  const file = readFileSync(join(folder, "a.loupe"));
  rmSync(folder, { recursive: true });

  const origin = page.locator(".run-origin");
  await page.goto("./");
  await drop(page, { "a.loupe": file });
  await expect(field(page, "Prompt")).toHaveValue(TOOL_SPECS.intervene.text);
  await expect(select(page, "Along a feature of").locator("option:checked")).toHaveText(/coarse/);
  await expect(origin).toHaveText(/^From a file Press Run/);
  await page.reload();
  await expect(origin).toHaveText(/^From a file Press Run/);
  await field(page, "Prompt").fill("other");
  await expect(origin).toContainText("with another set-up");

  await carry(page, "Show", "The attention patterns");
  await expect(shownTab(page)).toHaveText("Attention");
  await expect(origin).toHaveText(/^From a file Press Run/);
  await carry(page, "Show", "The probe");
  await expect(shownTab(page)).toHaveText("Fit a probe");
  await expect(origin).toHaveText(/^From a file Press Run/);
  await expectAccessible(page);
  const title = await page.locator(".frame h2").first().innerText();
  const filed = await exportedRows(page, title);
  await runTool(page);
  expect(await exportedRows(page, title)).toEqual(filed);

  // The probe then scores its own table, whose test texts it has judged above.
  const judged = await exportedRows(page, "Worst mistakes");
  await button(page, "Save in the library").click();
  await expect(page.getByText("It is in the library")).toBeVisible();
  await carry(page, "Use table in…", "Saved probes");
  await button(page, "Score the table").click();
  await expect(panel(page, "A table of texts")).toContainText("Of 20 texts");
  const scored = await exportedRows(page, "A table of texts");
  expect(judged.length).toBeGreaterThan(0);
  for (const { text, label, probabilityOfLabel } of judged)
    expect(scored.find((row) => row.text === text)[`probability of ${label}`]).toBeCloseTo(probabilityOfLabel, 3);
  await expectAccessible(page);
});
