import { readFileSync } from "node:fs";
import {
  button,
  drop,
  expect,
  expectAccessible,
  expectNoNaN,
  exported,
  exportedRows,
  panel,
  runTool,
  test,
} from "./fixtures.ts";

const VIEW = "./#v=1&view=model&model.part=geometry";
const saved = (name) => JSON.parse(readFileSync(`public/example/${name}.json`, "utf8"));
const figure = (page, name) => page.locator(".figures > div").filter({ hasText: name }).locator("dd");
const origin = (page) => page.locator(".run-origin");

async function fill(page, numbers) {
  for (const [name, value] of Object.entries(numbers))
    await page.getByRole("spinbutton", { name, exact: true }).fill(String(value));
}

test("the toy's charts are linked, and a toy trained in the page ends at the hexagon's coefficient @quick", async ({
  page,
}) => {
  await page.goto(VIEW);
  await expect(origin(page)).toContainText("Saved run");
  await expect(figure(page, "Corners")).toHaveText("5");
  const mark = (title) => panel(page, title).getByRole("option", { name: /^Step 511:/ });
  await mark("Loss").click();
  await expect(figure(page, "Corners")).toHaveText("4");
  await expect(mark("Learning coefficient")).toHaveAttribute("aria-selected", "true");
  await page.getByRole("slider", { name: "Checkpoint" }).press("Home");
  await expect(panel(page, "Loss traces")).toContainText("All chains fell below the starting loss");
  expect((await exported(page, "Features", "SVG")).toString()).toContain("<svg");
  await expectAccessible(page);

  await page.getByText("Sampler and more").click();
  await page.getByRole("combobox", { name: "Start from" }).selectOption("6 corners and noise");
  await fill(page, { Seed: 1, "Noise at the start": 0.02, Checkpoints: 1 });
  await runTool(page, page.getByRole("alert"));
  await expect(page.getByRole("alert")).toContainText("checkpoints must be a whole number from 2");
  // Cold enough that the chains keep to the hexagon.
  await fill(page, { Checkpoints: 3, "Inverse temperature nβ": 600, "Step size ε": 0.0003 });
  await runTool(page);
  const last = (await exportedRows(page, "Learning coefficient")).at(-1);
  expect(last).toMatchObject({ step: 20_000, exact: 8.5 });
  expect(Math.abs(last.learningCoefficient - 8.5)).toBeLessThan(1);
  await page.getByRole("slider", { name: "Checkpoint" }).press("End");
  await expect(figure(page, "Corners")).toHaveText("6");
  await expectNoNaN(page);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  await expectAccessible(page);

  // It would take many minutes, so the cancel always comes first.
  await fill(page, { Checkpoints: 200, Chains: 48, Draws: 100_000 });
  await button(page, "Run").click();
  await button(page, "Cancel").click();
  await expect(page.getByRole("progressbar")).toBeHidden();
  await expect(origin(page)).toContainText("Earlier set-up");
  await expect(figure(page, "Corners")).toHaveText("6");
});

test("both language models open on a saved run, and the small one samples dropped text, whose traces open again", async ({
  page,
}) => {
  const coefficients = async () =>
    (await exportedRows(page, "Learning coefficient")).map((row) => [row.restriction, row.learningCoefficient]);
  for (const subject of ["heads", "small"]) {
    await page.goto(`${VIEW}&model.geometry.subject=${subject}`);
    const { runs, model } = saved(`geometry-${subject}`);
    await expect(panel(page, "Learning coefficient")).toContainText(model);
    expect(await coefficients()).toEqual(runs.map((run) => [run.restriction, run.learningCoefficient.mean]));
    await expectNoNaN(page);
  }

  await drop(page, { "mine.csv": "text,set\nParis is big.,a\nThe Seine is long.,a\nI like tea.,b\nIt rains.,c\n" });
  await page.getByRole("checkbox", { name: "c", exact: true }).uncheck();
  await page.getByRole("combobox", { name: "Sample the loss of" }).selectOption("a");
  await page.getByText("Model and more").click();
  await page.getByRole("textbox", { name: "Weight restrictions" }).fill("full, L1H1");
  await page.getByRole("textbox", { name: "Other step sizes" }).fill("10");
  await fill(page, { Chains: 2, "Burn-in steps": 4, Draws: 12, "Steps between draws": 1 });
  await runTool(page);
  expect(await coefficients()).toEqual(["full", "l1h1"].map((name) => [name, expect.any(Number)]));
  await expect(panel(page, "Step-size sweep")).toContainText("Every chain diverged at 10");
  await panel(page, "Learning coefficient").getByRole("option", { name: /^L1H1/ }).click();
  await expect(panel(page, "Loss traces")).toContainText("of L1H1");
  expect(await exportedRows(page, "Loss traces")).toHaveLength(2 * 16);

  const between = await exportedRows(page, "Influence between texts");
  expect(between.filter(({ text, otherText }) => text === otherText)).toMatchObject(
    ["Paris is big.", "The Seine is long.", "I like tea."].map((text) => ({ text, correlation: 1 })),
  );
  await panel(page, "Influence between texts").getByRole("option").last().click();
  await expect(panel(page, "Susceptibility by token")).toContainText("I like tea.");
  const tokens = (await exportedRows(page, "Influence between tokens")).filter(
    (row) => row.position === row.otherPosition,
  );
  expect(tokens.map(({ token }) => token).join("")).toMatch(/I·like·tea\.$/);
  expect(tokens.map(({ correlation }) => correlation)).toEqual(tokens.map(() => expect.closeTo(1, 6)));
  await expectNoNaN(page);
  await page.setViewportSize({ width: 390, height: 800 });
  await expectAccessible(page);
  const saving = page.waitForEvent("download");
  await button(page, "Save the traces").click();
  const file = readFileSync(await (await saving).path());
  expect(JSON.parse(file.subarray(8, 8 + file.readUInt32LE(0)))["l1h1/1/observed/b"].shape).toEqual([
    12,
    tokens.length,
  ]);
  await page.reload();
  await expect(origin(page)).toContainText("Your stored run");

  const [sampled, traces] = [await coefficients(), await exportedRows(page, "Loss traces")];
  await drop(page, { "traces.safetensors": file });
  await expect(origin(page)).toContainText("Your run");
  // The file holds its losses in f32.
  expect(await coefficients()).toEqual(sampled.map(([name, value]) => [name, expect.closeTo(value, 4)]));
  await fill(page, { "Burn-in steps": 15 });
  await runTool(page, page.getByRole("alert").filter({ hasText: "Shorten the burn-in" }));
  await fill(page, { "Burn-in steps": 10 });
  await page.getByRole("checkbox", { name: "1", exact: true }).uncheck();
  await runTool(page);
  await panel(page, "Learning coefficient").getByRole("option", { name: /^L1H1/ }).click();
  const second = traces.filter(({ chain }) => chain === 2).map(({ rise }) => expect.closeTo(rise, 4));
  expect((await exportedRows(page, "Loss traces")).map(({ rise }) => rise)).toEqual(second);
  expect((await coefficients())[1][1]).not.toBeCloseTo(sampled[1][1], 2);
  await expectAccessible(page);
  await page.reload();
  await expect(page.getByText("Open “traces.safetensors” again")).toBeVisible();
});
