import { readdirSync, readFileSync } from "node:fs";
import { MODEL, SET_FILES } from "../unit/explorer/tiny-set.ts";
import {
  addToLibrary,
  button,
  drop,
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

const VIEW = "./#v=1&view=model&model.part=graph";
/** As circuit-tracer wrote it. */
const THEIRS = readFileSync("tests/reference/graphs/gemma-skip.json", "utf8");
const HOSTILE = '=1+1 <img src=x onerror="throw 1"> & "é"';

const nodes = (page) => page.getByRole("listbox", { name: "Nodes", exact: true }).getByRole("option");
const boxes = (page) => panel(page, "Your circuit").getByRole("option");
const inspector = (page) => panel(page, "Selection");
const listed = (page, name) => inspector(page).getByRole("list", { name, exact: true }).getByRole("button");

async function exportedGraph(page) {
  const saving = page.waitForEvent("download");
  await button(page, "Export JSON").click();
  return readFileSync(await (await saving).path(), "utf8");
}

test("the saved example is explored with no weights, and its marks outlast the tab and travel by link @quick", async ({
  page,
}) => {
  const { weights } = requestsOf(page);
  const { graph, scores } = JSON.parse(readFileSync("public/example/graph.json", "utf8"));
  await page.goto(VIEW);
  await expect(page.locator(".run-origin")).toContainText("Saved run");
  const errors = `${(100 * (1 - scores.replacement)).toFixed(1)}% of the influence on the answer starts at error nodes`;
  await expect(panel(page, "How much the graph explains")).toContainText(errors);
  const tested = panel(page, "Test in the model");
  await boxes(page).filter({ hasText: "Errors" }).click();
  await button(inspector(page), "Ablate").click();
  await expect(tested).toContainText("With Errors (4 nodes) ablated");
  await button(inspector(page), "Select nothing").click();

  await listed(page, "Strongest features").first().click();
  await expect(inspector(page).getByRole("list", { name: "Fires most on" })).toContainText("France");
  await inspector(page).getByLabel("Your label").fill("mine");
  await expect(tested).toContainText("With mine at ·France ablated");
  await expect(page).toHaveURL(/mine/);
  const link = page.url();
  const id = new URLSearchParams(new URL(link).hash).get("model.graph.node");
  const inputs = graph.links.filter(({ target }) => target === id).map(({ weight }) => weight);
  await expect(listed(page, "Inputs").first()).toContainText(Math.max(...inputs).toFixed(2));
  await expectNoNaN(page);
  await expectAccessible(page);

  const visit = async (address) => {
    await page.goto("./LICENSE.txt");
    await page.goto(address);
  };
  await visit(link.replace("mine", "theirs"));
  await expect(inspector(page).getByRole("heading", { name: "theirs" })).toBeVisible();
  // The person's own labels load meanwhile, and must not take its place.
  await expectAccessible(page);
  await expect(inspector(page).getByRole("heading", { name: "theirs" })).toBeVisible();
  await button(page, "Show mine").click();
  await expect(inspector(page).getByRole("heading", { name: "mine" })).toBeVisible();
  await visit(VIEW);
  await expect(listed(page, "Strongest features").first()).toContainText("mine");
  expect(weights()).toEqual([]);
});

test("a graph is built, and a node and a group are tested in the model", async ({ page }) => {
  await page.goto(VIEW);
  const modelFiles = readdirSync(MODEL).map((name) => [name, readFileSync(`${MODEL}/${name}`)]);
  await addToLibrary(page, "tiny", modelFiles);
  await addToLibrary(page, "coders", Object.entries(SET_FILES));
  await page.getByText("Model and more").click();
  await page.getByRole("combobox", { name: "Model", exact: true }).selectOption({ label: "tiny" });
  await page.getByRole("combobox", { name: "Transcoders", exact: true }).selectOption({ label: "coders" });
  await page.getByRole("textbox", { name: "Prompt" }).fill("<b>ab");
  await runTool(page);
  const graph = JSON.parse(await exportedGraph(page));
  expect(graph.metadata.prompt_tokens.slice(-5)).toEqual([..."<b>ab"]);

  // A feature of the last layer reaches a logit by its edge alone.
  const logit = graph.nodes.find(({ is_target_logit }) => is_target_logit).node_id;
  const { source, weight } = graph.links.find((link) => link.target === logit && link.source.startsWith("1_"));
  const name = `L1 #${source.split("_")[1]}`;
  await page.getByRole("slider", { name: "Influence kept" }).press("End");
  await nodes(page)
    .and(page.getByLabel(new RegExp(`^${name}\\b.*“b”, at ${graph.metadata.prompt_tokens.length - 1}`)))
    .click();
  await button(inspector(page), "Ablate").click();
  const tested = panel(page, "Test in the model");
  await expect(tested).toContainText(`${name} at b ablated`);
  const [free] = await exportedRows(page, "Test in the model");
  expect(free.predicted).toBeCloseTo(-weight, 4);
  // The final norm answers the change, unless it is held still.
  expect(free.measured).not.toBeCloseTo(-weight, 4);
  await tested.getByLabel("Held still").selectOption("all");
  await button(tested, "Measure").click();
  await expect(tested).toContainText("and MLPs held still");
  expect((await exportedRows(page, "Test in the model"))[0].measured).toBeCloseTo(-weight, 4);

  await button(inspector(page), "Read examples for all features").click();
  await expect(inspector(page).getByRole("list", { name: "Fires most on" }).getByRole("listitem")).toHaveCount(4);
  await inspector(page).getByLabel("Group").selectOption("A new group");
  await listed(page, "Inputs").first().click();
  await inspector(page).getByLabel("Group").selectOption("Group 1");
  await boxes(page).filter({ hasText: "Group 1" }).click();
  await button(inspector(page), "Boost").click();
  await expect(tested).toContainText("Group 1 (2 nodes) multiplied by 2");
  const rows = await exportedRows(page, "Test in the model");
  await expectNoNaN(page);
  await expectAccessible(page);

  await expect(page).toHaveURL(/graph\.multiple=2/);
  await page.reload();
  await expect(page.locator(".run-origin")).toContainText("Your stored run");
  expect(await exportedRows(page, "Test in the model")).toEqual(rows);

  // Its file names the weights that made it, so it can still be tested.
  await drop(page, { "mine.json": await exportedGraph(page) });
  await expect(page.getByText("From mine.json")).toBeVisible();
  await boxes(page).filter({ hasText: "Group 1" }).click();
  await button(inspector(page), "Ablate").click();
  await expect(tested).toContainText("(2 nodes) ablated");
  await listed(page, "Members").filter({ hasText: name }).click();
  await button(inspector(page), "Feature page").click();
  await expect(page.getByRole("combobox", { name: "Layer", exact: true })).toHaveValue("1");
  await expect(page.locator("[data-feature]")).toHaveAttribute("data-feature", source.split("_")[1]);
});

test("circuit-tracer's graph is dropped, marked by keyboard, and exported with its marks", async ({ page }) => {
  const theirs = JSON.parse(THEIRS);
  await page.goto("./");
  await drop(page, { "theirs.json": THEIRS });
  await expect(page.getByText("From theirs.json")).toBeVisible();
  await expect(nodes(page)).toHaveCount(theirs.nodes.length);
  const slider = page.getByRole("slider", { name: "Influence kept" });
  await slider.press("Home");
  await expect(nodes(page)).toHaveCount(
    theirs.nodes.filter((node) => /embedding|logit/.test(node.feature_type)).length,
  );
  await slider.press("End");
  const edges = await exportedRows(page, "Attribution graph");
  const sorted = (links) => links.map(({ weight }) => weight).sort((a, b) => a - b);
  expect(sorted(edges)).toEqual(sorted(theirs.links));

  await page.getByRole("listbox", { name: "Nodes", exact: true }).focus();
  for (const key of ["End", "ArrowUp", "Enter"]) await page.keyboard.press(key);
  await expect(nodes(page).and(page.locator('[aria-selected="true"]'))).toBeFocused();
  await expect(button(inspector(page), "Ablate")).toBeHidden();
  await button(inspector(page), "Pin").press("Enter");
  await inspector(page).getByLabel("Your label").fill(HOSTILE);
  await listed(page, "Outputs").first().press("Enter");
  await expect(inspector(page).getByRole("heading", { level: 2 })).toBeFocused();
  await inspector(page).getByLabel("Group").selectOption("A new group");
  await expect(boxes(page)).toHaveCount(2);
  await expect(page).toHaveURL(/graph\.groups=/);
  await page.reload();
  await expect(listed(page, "Inputs").filter({ hasText: HOSTILE })).toHaveCount(1);

  const text = await exportedGraph(page);
  const { qParams, nodes: written } = JSON.parse(text);
  const labelled = written.find(({ clerp }) => clerp === HOSTILE).node_id;
  expect(qParams).toMatchObject({
    pinnedIds: [labelled, qParams.clickedId],
    supernodes: [["Group 1", qParams.clickedId]],
  });
  expect((await exportedRows(page, "Your circuit"))[0].source).toBe(`'${HOSTILE}`);
  const svg = (await exported(page, "Attribution graph", "SVG")).toString();
  expect(svg.match(/<line[^>]* stroke-opacity/g).length).toBeGreaterThanOrEqual(edges.length);
  expect(svg).toContain("&lt;img");
  expect((await exported(page, "Attribution graph", "PNG")).subarray(1, 4).toString()).toBe("PNG");

  // A file that is cut off costs nothing.
  await drop(page, { "cut.json": text.slice(0, 2000) });
  await expect(page.getByRole("alert")).toContainText("cut.json is not valid JSON");
  await expect(boxes(page)).toHaveCount(2);
  await button(page, "Share").click();
  await page.getByRole("menuitem", { name: "Copy link" }).click();
  await expect(page.getByRole("dialog")).toContainText("Export JSON");
  await button(page, "Done").click();

  await page.evaluate(() => localStorage.clear());
  await drop(page, { "again.json": text });
  await expect(page.getByText("From again.json")).toBeVisible();
  await expect(boxes(page)).toHaveCount(2);
  await expect(listed(page, "Inputs").filter({ hasText: HOSTILE })).toHaveCount(1);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  await expectNoNaN(page);
  await expectAccessible(page);
});
