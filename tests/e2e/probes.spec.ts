import { readFileSync } from "node:fs";
import { strFromU8, unzipSync } from "fflate";
import {
  button,
  carry,
  dialog,
  drop,
  expect,
  expectAccessible,
  expectNoNaN,
  exportedRows,
  PATIENT,
  panel,
  requestsOf,
  test,
} from "./fixtures.ts";

const VIEW = "./#v=1&view=probes";
const EXAMPLE = JSON.parse(readFileSync(new URL("../../public/example/probes.json", import.meta.url), "utf8"));
const trust = (page) => panel(page, "Can it be trusted?");
const tokens = (page) => panel(page, "Your own text").getByRole("listbox").getByRole("option");

test("the view opens on France against other countries, with no weights", async ({ page }) => {
  const { weights } = requestsOf(page);
  await page.setViewportSize({ width: 1440, height: 900 });
  await page.goto(VIEW);
  await expect(trust(page)).toContainText("Logistic, at layer 12");
  await expect(tokens(page).filter({ hasText: "French" })).toBeVisible();
  await expect(panel(page, "Nearest features").getByRole("listbox").getByRole("option")).toHaveCount(8);
  await expect(page.getByLabel("Column of labels")).toHaveValue("set");
  expect((await exportedRows(page, "Score by layer")).map(({ auroc }) => auroc)).toEqual(
    EXAMPLE.trials.map(({ metrics }) => metrics.auroc),
  );
  await page.getByRole("option", { name: /^“other countries”, given “france”/ }).click();
  await expect(panel(page, "Worst mistakes").locator("tbody tr")).toHaveCount(EXAMPLE.confusion[0][1]);
  await expectNoNaN(page);
  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 390, height: 800 });
  await page.getByText("More options").click();
  await expectAccessible(page);

  await page.getByRole("option", { name: /^Logistic at layer 3:/ }).press("Enter");
  await expect(page).toHaveURL(/fit\.trial=3/);
  await page.reload();
  await expect(trust(page)).toContainText("at layer 3");
  await expect(button(page, "Score it")).toBeVisible();
  expect(weights()).toEqual([]);
});

test("a probe is downloaded, opened again, and steered with", async ({ page }) => {
  await page.goto(VIEW);
  const saving = page.waitForEvent("download");
  await button(page, "Download").click();
  const file = readFileSync(await (await saving).path());
  expect(JSON.parse(file)).toEqual(EXAMPLE.trials[EXAMPLE.best].probe);

  await drop(page, { "mine.json": file.subarray(0, 999) });
  await expect(page.getByRole("alert")).toContainText("mine.json is not valid JSON");
  await drop(page, { "mine.json": file });
  await expect(page.getByText("Logistic, fitted at layer 12 of Gemma 3 270M.")).toBeVisible();
  await expect(button(page, "Score it")).toBeVisible();
  await expectAccessible(page);

  // What the library exports comes back as the probe, on any view.
  await button(page, "Library").click();
  const exporting = page.waitForEvent("download");
  await carry(page, "More for Probe for france", "Export");
  const zip = readFileSync(await (await exporting).path());
  expect(JSON.parse(strFromU8(unzipSync(zip)["probe.json"]))).toEqual(JSON.parse(file));
  await expect(dialog(page)).toBeHidden();
  await drop(page, { "probe.json": file, "texts.csv": "text\nOne" });
  await expect(dialog(page)).toContainText("Drop it apart from texts.csv.");
  await button(dialog(page), "Close").click();
  await drop(page, { "exported.zip": zip });
  await expect(page.getByText("Logistic, fitted at layer 12 of Gemma 3 270M.")).toBeVisible();
  await button(page, "Library").click();
  await button(page, "Open Probe for france").click();
  await button(page, "Steer with it").click();
  await expect(page).toHaveURL(/view=steer.*library/);
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Steer");
  await expect(page.locator("main")).toContainText("Probe for france");
});

test("a table with columns of its own asks for them by the form's names, and takes them along", async ({ page }) => {
  await page.goto(VIEW);
  await expect(trust(page)).toBeVisible();
  await drop(page, { "odd.csv": "Remark;Wording;Domain\na;A dog;pets\nb;A cat;pets\nc;Rain;weather" });
  await expect(page).toHaveURL(/odd\.csv/);
  await button(page, "Library").click();
  await button(page, "Open odd.csv").click();
  await carry(page, "Use table in…", "Study");
  await expect(dialog(page)).toContainText("Choose one for “Column of texts”");
  await button(page, "Close").click();
  await page.getByLabel("Column of texts").selectOption("wording");
  await page.getByLabel("Column of labels").selectOption("domain");
  await carry(page, "Use table in…", "Study");
  await expect(panel(page, "Set-up")).toContainText("odd.json gave 3 prompts in 2 sets");
});

test("a dropped table is probed, and typed text is scored as it comes @quick", async ({ regular: page }) => {
  const kinds = {
    Animal: ["dog", "cat", "horse", "sheep", "mouse", "goat"],
    colour: ["red", "blue", "green", "yellow", "purple", "pink"],
    Number: ["two", "three", "four", "five", "six", "seven"],
  };
  const rows = Object.entries(kinds).flatMap(([kind, words]) =>
    words.map((word, i) => `Say ${word};${i % 2 ? `${kind.toUpperCase()} ` : kind}`),
  );
  await page.goto(VIEW);
  await expect(trust(page)).toBeVisible();
  await drop(page, { "first.csv": "text,label", "latest.csv": "text,label" });
  await expect(page.getByRole("alert")).toContainText('two of which one has "test" in its name');
  await drop(page, { "slip.csv": ["Sentence;Kind", ...rows, "Say cow;"].join("\r\n") });
  await expect(page.getByLabel("Column of labels")).toHaveValue("kind");
  await page.getByText("More options").click();
  await page.getByRole("textbox", { name: "Hooks" }).fill("blocks.[01].hook_resid_post");
  await page.getByLabel("Compare with perplexity").uncheck();
  await button(page, "Run").click();
  const agree = button(page, "Download and run");
  await expect(agree.or(page.getByRole("alert"))).toBeVisible();
  if (await agree.isVisible()) await agree.click();
  await expect(page.getByRole("alert")).toContainText('slip.csv, line 20: "Say cow" has no label');

  await drop(page, { "kinds.csv": ["Sentence;Kind", ...rows].join("\r\n") });
  await expect(page).toHaveURL(/kinds\.csv/);
  await button(page, "Run").click();
  await expect(trust(page)).toContainText("tell “animal”, “colour” and “number” apart", PATIENT);
  await page.getByRole("textbox", { name: "Text", exact: true }).fill("Say nine");
  await expect(tokens(page)).toHaveText([/Say/, /nine/], PATIENT);
  await expect(panel(page, "Your own text")).toContainText("The whole text gets “number”");
  await expectNoNaN(page);
  await expect(page).toHaveURL(/nine/);
  await page.reload();
  await expect(page.locator(".run-origin")).toContainText("Your stored run");
});
