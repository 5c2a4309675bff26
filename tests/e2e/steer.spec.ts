import { button, carry, expect, expectAccessible, expectNoNaN, PATIENT, panel, requestsOf, test } from "./fixtures.ts";

test("the Steer view opens on saved runs, with no weights", async ({ page }) => {
  const { weights } = requestsOf(page);
  await page.goto("./#v=1&view=steer");
  await expect(page.getByText("Saved run")).toBeVisible();
  await panel(page, "Concept against fluency").getByRole("option", { name: "Unsteered:" }).press("Enter");
  await expect(panel(page, "Continuations")).toContainText("Unsteered: every text");
  await expectNoNaN(page);
  await expectAccessible(page);
  await button(page, "Steer a text").click();
  await expect(panel(page, "The next token").getByRole("option").first()).toHaveAccessibleName(/^·Paris/);
  await page.setViewportSize({ width: 390, height: 800 });
  await expectAccessible(page);
  await page.goBack();
  await expect(panel(page, "Continuations")).toBeVisible();
  expect(weights()).toEqual([]);
});

test("a result asks for a run, but not while one is under way", async ({ page }) => {
  // The model never comes, so the run stays under way.
  await page.context().route("**/*.gguf", (route) => route.request().method() !== "GET" && route.continue());
  await page.goto("./#v=1&view=steer&steer.part=write");
  const origin = page.locator(".run-origin");
  await expect(origin).toContainText("Saved run Press Write");
  await page.getByRole("textbox", { name: "Prompt" }).fill("My dog");
  await button(page, "Write").click();
  await button(page, "Download and run").click();
  await expect(origin).toHaveText("Earlier set-up The run under way will replace it.");
  await button(page, "Cancel").click();
  await expect(origin).toContainText("Earlier set-up Press Write");
});

test("features are gathered from their pages, with their labels and scales, and the prompt stays", async ({ page }) => {
  const { weights } = requestsOf(page);
  const rows = panel(page, "Steering set-up")
    .getByRole("group")
    .filter({ has: page.getByLabel("Action") });
  await page.goto("./#v=1&view=steer&steer.part=write&steer.text=My+own+prompt");
  // No feature of the study, so its scale can only come from the index.
  await page.getByRole("spinbutton", { name: "Feature" }).fill("394");
  await expect(rows).toContainText("largest activation, 6,269");
  await button(page, "C-394").click();
  await page.getByLabel("Your label").fill("digits");
  await button(page, "Steer with it").click();
  await expect(rows).toContainText(["C-394 digits"]);

  await button(page, "Features").click();
  await panel(page, "Find a feature")
    .getByRole("button", { name: /^C-348/ })
    .click();
  await carry(page, "Use feature in…", "Add to the steering");
  await expect(rows).toContainText(["C-394", "C-348"]);
  await expect(page.getByRole("textbox", { name: "Prompt" })).toHaveValue("My own prompt");
  expect(weights()).toEqual([]);
});

test("an anchor of the study steers the text to Paris @quick", async ({ regular: page }) => {
  await page.goto("./");
  await page.locator("[data-anchor-tests]").scrollIntoViewIfNeeded();
  await button(page, "Steer a text with anchor 446").click();
  await page.getByText("Model and sampling").click();
  await page.getByLabel("New tokens").fill("4");
  await expect(page).toHaveURL(/steer\.maxTokens=4/);
  await page.reload();

  await button(page, "Write").click();
  const agree = button(page, "Download and run");
  await expect(agree.or(page.getByRole("progressbar")).first()).toBeVisible();
  if (await agree.isVisible()) await agree.click();
  await expect(button(page, "Write")).toBeEnabled(PATIENT);
  const texts = panel(page, "Unsteered and steered");
  await expect(texts).toContainText("Your run");
  await expect(texts.locator('[data-steered="true"]')).toContainText("Last summer I went to Paris");
  await expect(texts.locator('[data-steered="false"]')).not.toContainText("Paris");

  await page.reload();
  await expect(texts).toContainText("Your stored run");

  await page.getByText("Model and sampling").click();
  await page.getByLabel("New tokens").fill("400");
  await button(page, "Write").click();
  await expect(texts).toContainText(/went to Paris.*So far/, PATIENT);
  await button(page, "Cancel").click();
  await expect(page.getByText("The run was cancelled")).toBeVisible();
  await expect(texts).toContainText(/went to Paris.*So far/);

  await page.getByLabel("Strength", { exact: true }).fill("1e30");
  await button(page, "Write").click();
  await expect(page.getByRole("alert")).toContainText("Steer with less strength");
  await page.getByRole("spinbutton", { name: "Feature" }).fill("1024");
  await expect(page.getByRole("alert")).toHaveCount(0);
  await button(page, "Write").click();
  await expect(page.getByRole("alert")).toContainText(
    "The example’s coarse SAE has no feature 1024. Choose one from 0 to 1023.",
  );
  await expect(texts).toContainText("Paris");
});
