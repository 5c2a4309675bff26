import {
  button,
  expect,
  expectAccessible,
  expectNoNaN,
  exportedRows,
  panel,
  requestsOf,
  runTool,
  test,
} from "./fixtures.ts";

const PATCHING = "./#v=1&view=model&model.part=patch";
const tool = (page, name) => page.getByRole("radio", { name, exact: true }).click();
const cell = (page, title, name) => panel(page, title).getByRole("option", { name });

test("each patching tool opens on a saved run, with no weights @quick", async ({ page }) => {
  const { weights } = requestsOf(page);
  await page.goto(PATCHING);
  await expect(cell(page, "Exact", "Layer 0, token ·France/Italy: Recovered 100%")).toBeVisible();
  const rows = await exportedRows(page, "Exact");
  expect(rows).toHaveLength(18 * 7);
  // As transformers computes it.
  expect(rows[4]["logit-difference"]).toBeCloseTo(7.007, 1);

  await page.getByRole("combobox", { name: "Patch" }).selectOption("attn.hook_z");
  await cell(page, "Exact", "Layer 12, head 2:").press("Enter");
  await expect(cell(page, "How well they agree", "Layer 12, head 2:")).toHaveAttribute("aria-selected", "true");
  await expectNoNaN(page);
  await expectAccessible(page);

  await tool(page, "Paths");
  await expect(panel(page, "Strongest senders").getByRole("option").first()).toHaveAccessibleName(/^L12H2/);
  await tool(page, "Causal trace");
  await expect(cell(page, "MLPs", "Layer 3, token ·Eiffel*")).toBeVisible();
  await expectNoNaN(page);
  await tool(page, "Interventions");
  await expect(panel(page, "Before and after")).toContainText(/called Rome.*called Paris/);
  await expect(page.getByText("Saved run")).toBeVisible();
  await page.setViewportSize({ width: 390, height: 800 });
  await expectAccessible(page);
  await page.goBack();
  await expect(panel(page, "MLPs")).toBeVisible();
  expect(weights()).toEqual([]);
});

test("a cell opens as an intervention, and a list that cannot be read is explained", async ({ page }) => {
  await page.goto(PATCHING);
  await cell(page, "Exact", "Layer 13, token ·called").click();
  await page.getByRole("button", { name: /^Intervene at layer 13/ }).click();
  await expect(page.getByRole("textbox", { name: "Layers" })).toHaveValue("13");
  const positions = page.getByRole("textbox", { name: "Positions", exact: true });
  await expect(positions).toHaveValue("6");
  await positions.fill("last");
  await button(page, "Run").click();
  await expect(page.getByRole("alert")).toContainText("Positions are whole numbers or ranges");
});

test("a list of interventions runs on the model, and unequal prompts show their tokens", async ({ regular: page }) => {
  await page.goto(`${PATCHING}&model.patch.tool=intervene&model.patch.maxTokens=2`);
  await page.getByRole("textbox", { name: "Prompt", exact: true }).fill("The capital of Egypt is called");
  await page.getByRole("textbox", { name: "Source prompt" }).fill("The capital of Japan is called");
  await button(page, "Add an intervention").click();
  await page
    .getByRole("group", { name: /^Intervention 2/ })
    .getByLabel("Kind")
    .selectOption("collect");
  await runTool(page);
  await expect(panel(page, "Before and after")).toContainText(/called Cairo.*called Tokyo/);
  const [collected] = await exportedRows(page, "Collected");
  expect(collected).toMatchObject({ hook: "blocks.6.hook_mlp_out", position: 6, x639: expect.any(Number) });

  await tool(page, "Activations");
  await page.getByRole("textbox", { name: "Corrupt prompt" }).fill("The capital of New Zealand is called");
  await button(page, "Run").click();
  await expect(page.getByRole("alert")).toContainText(
    '8 tokens, "<bos>", "The", " capital", " of", " New", " Zealand"',
  );
});
