import { readFileSync } from "node:fs";
import { bytesSource } from "../../src/formats/source.ts";
import { readExpected } from "../unit/models/expected.ts";
import {
  button,
  drop,
  expect,
  expectAccessible,
  expectNoNaN,
  exportedRows,
  field,
  PATIENT,
  panel,
  runTool,
  select,
  test,
} from "./fixtures.ts";

const VIEW = "./#v=1&view=model&model.part=attribute";
const json = (path) => JSON.parse(readFileSync(path, "utf8"));
const [SAVED, WRITTEN, FEATURES] = ["", "-written", "-features"].map((name) =>
  json(`public/example/attribution${name}.json`),
);
const origin = (page) => page.locator(".run-origin");

async function expectSound(page) {
  await expectNoNaN(page);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  await expectAccessible(page);
}

test("the saved example compares six explainers, and their curves with a random order's @quick", async ({ page }) => {
  await page.goto(VIEW);
  await expect(origin(page)).toContainText("Saved run");
  const shaded = panel(page, "What “Paris” depends on");
  await expect(shaded).toContainText("convergence error");
  const occlusion = SAVED.explanations.at(-1);
  await panel(page, "Explainers side by side").getByRole("option").last().press("Enter");
  await expect(page).toHaveURL(/attribute\.shown=occlusion/);
  const rows = await exportedRows(page, "What “Paris” depends on");
  expect(rows.map((row) => row.occlusion)).toEqual(occlusion.unitScores);
  const areas = await exportedRows(page, "How far to trust each");
  expect(areas.slice(-2).map(({ deletion }) => deletion)).toEqual([
    occlusion.curves.deletion.area,
    SAVED.curves.random.deletion.area,
  ]);
  await expectSound(page);
});

test("a written text is explained token by token", async ({ page }) => {
  await page.goto(VIEW);
  await select(page, "Explain").selectOption("written");
  await panel(page, "Token by token").getByRole("option").first().click();
  const first = panel(page, `What “${WRITTEN.targets[0].label.trim()}” depends on`);
  await expect(first.getByRole("option", { name: /none$/ })).toHaveCount(WRITTEN.targets.length - 1);
  await page.getByText("Model and more").click();
  await expectSound(page);
});

test("features have their estimate beside their ablation, and lead to their pages", async ({ page }) => {
  await page.goto(VIEW);
  await select(page, "Attribute to").selectOption("features");
  const { feature, attribution, ablation } = FEATURES.features[1];
  expect((await exportedRows(page, "Features behind “Paris”"))[1]).toMatchObject({
    part: `C-${feature}`,
    attribution,
    ablation,
  });
  await panel(page, "Features behind “Paris”").getByRole("option").nth(1).click();
  await expectSound(page);
  await button(panel(page, `C-${feature}, token by token`), "Open its page").click();
  await expect(page.getByRole("heading", { name: `C-${feature}` })).toBeVisible();
});

test("a dropped ONNX classifier gets Interpreto's occlusion and curves", async ({ page }) => {
  await page.goto(VIEW);
  const names = ["model.onnx", "tokenizer.json", "config.json"];
  await drop(
    page,
    Object.fromEntries(names.map((name) => [name, readFileSync(`tests/reference/attribution/classifier/${name}`)])),
  );
  await button(page, "Done").click(PATIENT);
  await page.getByText("Model and more").click();
  await select(page, "Model").selectOption({ index: 2 });
  await field(page, "Prompt").fill("The cats sat in Paris. A dog ran.");
  await field(page, "Class").fill("good");
  await runTool(page);
  const expected = json("tests/reference/attribution/interpreto.json").token;
  expect((await exportedRows(page, "What “good” depends on"))[1].occlusion).toBeCloseTo(expected.occlusion[1], 4);
  expect((await exportedRows(page, "How far to trust each"))[0].deletion).toBeCloseTo(expected.deletion.area, 4);
  await expectSound(page);
});

test("a dropped BERT gets Captum’s gradient scores, and shows attention both ways", async ({ page }) => {
  const bytes = (name) => readFileSync(`tests/reference/encoders/bert/${name}`);
  const expected = await readExpected(bytesSource("expected", new Uint8Array(bytes("expected.safetensors"))));
  await page.goto(`${VIEW}&model.attribute.explainers=["gradient-x-input"]&model.attribute.curves=false`);
  const names = ["model.safetensors", "vocab.txt", "config.json", "tokenizer_config.json"];
  await drop(page, Object.fromEntries(names.map((name) => [name, bytes(name)])));
  await button(page, "Done").click(PATIENT);
  await page.getByText("Model and more").click();
  await select(page, "Model").selectOption({ index: 2 });
  await field(page, "Prompt").fill("The cats sat in Paris. A dog ran.");
  await field(page, "Class").fill("fair");
  await runTool(page);
  const [, second] = await exportedRows(page, "What “fair” depends on");
  expect(second["gradient-x-input"]).toBeCloseTo(expected["logit gradient-x-input"][2], 4);

  await button(page, "Attention").click();
  await expect(field(page, "Class")).toBeHidden();
  await field(page, "Prompt").fill("A dog ran");
  await runTool(page);
  await expect(page.getByText("among all the tokens")).toBeVisible();
  expect(await exportedRows(page, "The pattern looked for")).toHaveLength(5 * 5);
  await expectSound(page);
});

test("a target of several tokens shows them, and then runs as a continuation", async ({ regular: page }) => {
  await page.goto(`${VIEW}&model.attribute.explainers=["gradient-x-input"]&model.attribute.curves=false`);
  await field(page, "Prompt").fill("Red, orange,");
  await field(page, "Target").fill(" yellow, green");
  await runTool(page, page.getByRole("alert"));
  await expect(page.getByRole("alert")).toContainText('is 3 tokens: " yellow", ",", " green"');
  await select(page, "Explain").selectOption("continuation");
  await runTool(page);
  await expect(panel(page, "Token by token").getByRole("option")).toHaveCount(4 + 5 + 6);
});
