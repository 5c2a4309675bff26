import { readFileSync } from "node:fs";
import {
  button,
  expect,
  expectAccessible,
  expectNoNaN,
  exported,
  exportedRows,
  panel,
  requestsOf,
  runTool,
  test,
} from "./fixtures.ts";

const LINK = "./#v=1&view=model&model.part=attention";
const saved = (name) => JSON.parse(readFileSync(`public/example/attention-${name}.json`, "utf8"));
const thumbnail = (page, layer, head) => page.getByRole("option", { name: `Layer ${layer}, head ${head}:` });

test("it opens on the induction heads of layer 5, and rescores them with no model @quick", async ({ page }) => {
  const requests = requestsOf(page);
  await page.goto(LINK);
  await expect(panel(page, "Every head")).toContainText(/L5H1 \(0\.3\d\), L5H2 .* and L5H3 .* match best/);
  await expect(panel(page, "Every head").getByRole("option")).toHaveCount(72);
  const { scores, labels } = saved("heads");
  const rows = await exportedRows(page, "Every head");
  expect(rows).toHaveLength(72);
  for (const { layer, head, mul } of rows) expect(mul).toBeCloseTo(scores[layer][head], 3);
  // The key follows the query's first occurrence.
  const looks = await exportedRows(page, "Where L5H1 looks");
  const { query, key } = looks.reduce((a, b) => (b.attention > a.attention ? b : a));
  expect(key).toBe(labels.indexOf(labels[query]) + 1);
  expect((await exported(page, "Every head", "SVG")).toString()).toContain("h1v1h-1z");

  await page.getByLabel("Look for").selectOption("previous");
  await page.getByLabel("Leave out the first token (BOS)").check();
  await page.getByLabel("Only these heads").fill("L4, 5.1");
  await expect(thumbnail(page, 5, 0)).toHaveAccessibleName(/Score none/);
  await thumbnail(page, 4, 1).focus();
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/attention\.head=/);
  await page.reload();
  await expect(panel(page, "The pattern of L4H1")).toBeVisible();
  await expect(page.getByLabel("Look for")).toHaveValue("previous");
  expect(requests.weights()).toEqual([]);
});

test("a pattern of one's own is typed, drawn or taken from a head, and a bad one is explained", async ({ page }) => {
  await page.setViewportSize({ width: 390, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  await page.goto(LINK);
  await button(page, "Find heads like L5H1").click();
  await expect(panel(page, "Every head")).toContainText(/L5H1 \(0\.9\d\)/);
  await expectAccessible(page);

  const pairs = page.getByLabel("Pairs of query>key, by position");
  await pairs.fill("3>7");
  await expect(page.getByRole("alert")).toContainText("later position 7");
  await pairs.fill("12 > 3");
  await panel(page, "The pattern looked for")
    .getByRole("option", { name: /^From .* 13 to .* 4:/ })
    .click();
  await expect(pairs).toHaveValue("12>3, 13>4");
  await page.getByLabel("Measure").selectOption("mul");
  const { patterns } = saved("heads");
  for (const { layer, head, mul } of await exportedRows(page, "Every head")) {
    const pattern = patterns[layer][head];
    expect(mul).toBeCloseTo((pattern[12][3] + pattern[13][4]) / pattern.length, 3);
  }
  await expectNoNaN(page);
});

test("the circuits open on a saved run, and every chart follows the chosen head", async ({ page }) => {
  await page.goto(`${LINK}&model.attention.tab=circuits`);
  await expect(panel(page, "Composition")).toContainText("L10H1 into L11H2 leads");
  await expect(page.getByText("rotary positions")).toBeVisible();

  await page.getByRole("option", { name: /^Head 1, layer 5:/ }).click();
  await page.getByRole("radio", { name: "V", exact: true }).click();
  const { composition, heads } = saved("circuits");
  const partners = await exportedRows(page, "The partners of L5H1");
  expect(partners).toHaveLength(17 * 4);
  for (const { fromLayer, fromHead, toLayer, toHead, score } of partners)
    expect(score).toBe(composition.V[fromLayer][fromHead][toLayer][toHead]);
  const values = await exportedRows(page, "The singular values of L5H1");
  expect(values.map(({ ov }) => ov)).toEqual(heads[5][1].ov.singularValues);
  await page.setViewportSize({ width: 390, height: 800 });
  await expectNoNaN(page);
  await expectAccessible(page);

  await page.getByRole("radio", { name: "Token to token" }).click();
  await expect(panel(page, "Copying tokens").getByRole("option")).toHaveCount(18 * 4);
  await expect(page.getByRole("row", { name: /^·Paris Own rank 1 Raises most / })).toContainText("·Parisian");
  await expectAccessible(page);
});

test("a prompt of one's own, and one layer's circuits, are computed in the page", async ({ regular: page }) => {
  await page.goto(LINK);
  await page.getByLabel("Prompt", { exact: true }).fill(" oak pen fox cup oak pen fox cup");
  await runTool(page);
  await expect(page.getByRole("region", { name: /^Where/ })).toContainText("fox");

  await page.getByRole("radio", { name: "Circuits" }).click();
  await page.getByLabel("Layers", { exact: true }).fill("five");
  await button(page, "Run").click();
  await expect(page.getByRole("alert")).toContainText("The layers cannot be read");
  await page.getByLabel("Layers", { exact: true }).fill("5");
  await runTool(page);
  await expect(panel(page, "Composition")).toContainText("needs two layers");
  const rows = await exportedRows(page, "Copying scores");
  expect(rows).toHaveLength(4);
  for (const { head, copying } of rows) expect(copying).toBeCloseTo(saved("circuits").heads[5][head].copying, 3);
});
