import { readFileSync } from "node:fs";
import { expect, expectAccessible, expectNoNaN, exportedRows, field, panel, test } from "./fixtures.ts";

const { activations, gradients } = JSON.parse(readFileSync("public/example/cache.json", "utf8"));
const HOOK = "blocks.15.hook_mlp_out";
const GAINS = "Gains before attention (ln1.w)";

test("the activations open on a saved run, whose hooks and coordinates can be chosen and exported", async ({
  page,
}) => {
  await page.goto("./#v=1&view=model&model.part=activations");
  await expect(page.locator(".run-origin")).toContainText("Saved run");
  await page.getByRole("radio", { name: "Gradient × activation" }).click();
  const product = activations[HOOK][6].reduce((total, x, i) => total + x * gradients[HOOK][6][i], 0);
  expect((await exportedRows(page, "Hooks and tokens")).at(-1)["Gradient · activation"]).toBeCloseTo(product, 6);

  await panel(page, "Hooks and tokens").getByRole("option").last().click();
  await field(page, "Coordinates").fill("3-4");
  await expect(panel(page, `Coordinates of ${HOOK}`).getByRole("option")).toHaveCount(2 * 7);
  const rows = await exportedRows(page, `Coordinates of ${HOOK}`);
  expect(rows.map(({ activation }) => activation)).toEqual(activations[HOOK].flat());
  await page.setViewportSize({ width: 390, height: 800 });
  await expectNoNaN(page);
  await expectAccessible(page);
});

test("the weights open on a saved run, whose blocks lead to their numbers", async ({ page }) => {
  const gains = JSON.parse(readFileSync("public/example/weights.json", "utf8")).arrays["ln1.w"].values;
  await page.goto("./#v=1&view=model&model.part=weights");
  // Layers run upwards, so the last block is the first layer's.
  await panel(page, GAINS).getByRole("option").last().click();
  const last = (await exportedRows(page, GAINS)).at(-1);
  expect(last).toMatchObject({ rows: 17, columns: "630 to 639" });
  expect(last.rootMeanSquare).toBeCloseTo(Math.hypot(...gains[17].slice(630)) / Math.sqrt(10), 6);
  const numbers = await exportedRows(page, "Weights at the block");
  expect(numbers).toContainEqual({ row: 0, column: 639, weight: gains[0][639] });
  expect(numbers.map(({ weight }) => weight)).toEqual(numbers.map(({ row, column }) => gains[row][column]));
  await expectNoNaN(page);
});
