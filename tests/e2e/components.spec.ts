import { readFileSync } from "node:fs";
import { expect, expectAccessible, expectNoNaN, exportedRows, PATIENT, panel, runTool, test } from "./fixtures.ts";

const VIEW = "./#v=1&view=model&model.part=components";
const SAVED = JSON.parse(readFileSync("public/example/components.json", "utf8"));

test("the saved example's direct effects add up to its logit, and a feature leads to its page", async ({ page }) => {
  await page.goto(VIEW);
  await expect(page.locator(".run-origin")).toContainText("Saved run");
  const rows = await exportedRows(page, "By layer");
  expect(rows.reduce((total, { effect }) => total + effect, 0)).toBeCloseTo(SAVED.cappedLogit, 2);
  await expect(panel(page, "By head").getByRole("option")).toHaveCount(18 * 4);
  await expectNoNaN(page);
  await expectAccessible(page);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  await page.getByText("Model and more").click();
  await expectAccessible(page);

  await panel(page, "By feature").getByRole("option").first().click();
  await expect(page.getByRole("heading", { name: `C-${SAVED.dictionary.features[0].index}` })).toBeVisible();
});

test("a typed prompt is split, a long answer shows its tokens, and the run outlasts a reload", async ({
  regular: page,
}) => {
  await page.goto(VIEW);
  await expect(page.locator(".run-origin")).toContainText("Saved run");
  await page.getByRole("textbox", { name: "Prompt" }).fill("\u{10348} One, two, three,");
  await page.getByRole("textbox", { name: "Answer" }).fill(" four, five");
  await expect(page.locator(".run-origin")).toContainText("Earlier set-up");
  await runTool(page, page.getByRole("alert"));
  await expect(page.getByRole("alert")).toContainText('is 3 tokens: " four", ",", " five"', PATIENT);

  await page.getByRole("textbox", { name: "Foil" }).fill("");
  await page.getByRole("textbox", { name: "Answer" }).fill("");
  await page.keyboard.press("Enter");
  await expect(panel(page, "By layer")).toContainText("“·four”", PATIENT);
  // The Gothic letter is four bytes, and its text stands at the last: typed, it would be four tokens.
  await panel(page, "Loss by token").getByRole("option").nth(4).click();
  await expect(page).toHaveURL(/components\.position=3/);
  await expect(page.locator(".run-origin")).toContainText("Your run", PATIENT);
  await expect(panel(page, "By layer")).not.toContainText("“·four”");
  const rows = await exportedRows(page, "By layer");
  await page.reload();
  await expect(page.locator(".run-origin")).toContainText("Your stored run");
  expect(await exportedRows(page, "By layer")).toEqual(rows);
});
