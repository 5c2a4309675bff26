import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import {
  button,
  carry,
  drop,
  expect,
  expectAccessible,
  expectNoNaN,
  exportedRows,
  field,
  panel,
  requestsOf,
  runTool,
  select,
  showView,
  test,
} from "./fixtures.ts";

const TAB = "#v=1&view=steer&steer.part=align";
const SMALL = `${TAB}&steer.align.model=example/small-model&steer.align.hook=blocks.0.hook_resid_post&steer.align.rank=2`;
const WORDS = ["the", "a", "in", "of", "and", "to", "is", "with"];
const PAIRS = `base;source;answer;split\n${WORDS.flatMap((base, i) =>
  WORDS.map((source) => `It is ${base};We had ${source};${source};${i < 2 ? "test" : "train"}`),
).join("\n")}`;

test("alignment search opens on a saved run, trains on dropped pairs, and evaluates what it saved @quick", async ({
  page,
}) => {
  const saved = JSON.parse(readFileSync("public/example/alignment.json", "utf8"));
  const requests = requestsOf(page);
  await page.goto(TAB);
  const [learned, random] = await exportedRows(page, "Interchange accuracy");
  expect([learned.accuracy, random.high]).toEqual([saved.scores.learned.accuracy, saved.scores.random.interval[1]]);
  await button(page, `Show ${saved.examples.length}`).click();
  await expect(panel(page, "Pair by pair")).toContainText(saved.examples[0].source.join(""));
  await expect(page.getByText(/^C-\d+/).first()).toBeVisible();
  expect(requests.weights()).toEqual([]);
  await expectAccessible(page);

  await page.goto(`${SMALL}&steer.align.steps=10`);
  await expect(page.getByRole("spinbutton", { name: "Rank" })).toHaveValue("2");
  await drop(page, { "words.csv": "base,source\na,b" });
  await expect(page.getByRole("alert")).toContainText("needs the columns base, source and answer");
  await drop(page, { "words.csv": PAIRS });
  await expect(select(page, "Pairs")).toHaveValue(/words/);
  await runTool(page);
  await expect(panel(page, "The subspace")).toContainText("trained on 48 pairs");
  await expect(panel(page, "The subspace")).toContainText("the source of all of the 16 held-out pairs");
  expect(await exportedRows(page, "Training loss")).toHaveLength(10);
  const [trained] = await exportedRows(page, "Interchange accuracy");
  await expectNoNaN(page);

  const saving = page.waitForEvent("download");
  await button(page, "Save for pyvene").click();
  const zip = readFileSync(await (await saving).path());
  expect(Object.keys(unzipSync(zip))).toEqual([
    "config.json",
    "intkey_layer_0_comp_block_output_unit_pos_nunit_1#0.bin",
  ]);
  await showView(page, "Library");
  await drop(page, { "words.zip": zip });
  await expect(select(page, "Subspace")).toHaveValue(/^library/);
  await runTool(page);
  expect((await exportedRows(page, "Interchange accuracy"))[0].probability).toBeCloseTo(trained.probability, 8);
  await page.setViewportSize({ width: 390, height: 800 });
  await expectAccessible(page);
});

test("a learned direction goes to Steer, and back from there with the same effect; its pairs come from the Library", async ({
  page,
}) => {
  await page.goto(`${SMALL.replace("rank=2", "rank=1")}&steer.align.steps=5`);
  await expect(page.getByRole("spinbutton", { name: "Rank" })).toHaveValue("1");
  await drop(page, { "words.csv": PAIRS });
  await expect(select(page, "Pairs")).toHaveValue(/words/);
  await runTool(page);
  const [trained, random] = await exportedRows(page, "Interchange accuracy");
  await select(page, "Pairs").selectOption("Typed here");
  await carry(page, "Use subspace in…", "Steer a text");
  await expect(select(page, "Action")).toHaveValue("ablate");
  await carry(page, "Use feature in… (Feature 0)", "Alignment search");
  await expect(select(page, "Subspace").locator("option:checked")).toHaveText(/^Feature 0 of /);
  await showView(page, "Library");
  await carry(page, "Use in… (words.csv)", "Alignment search");
  await runTool(page);
  const [carried] = await exportedRows(page, "Interchange accuracy");
  expect(Math.abs(carried.probability / trained.probability - 1)).toBeLessThan(1e-4);
  expect(Math.abs(random.probability / trained.probability - 1)).toBeGreaterThan(1e-3);
});

test("a search on typed pairs shows its curves as it goes, and keeps them when it is cancelled", async ({ page }) => {
  await page.goto(`${SMALL}&steer.align.steps=100000&steer.align.kind=boundless`);
  await select(page, "Pairs").selectOption("Typed here");
  const box = field(page, "A pair a line: base | source | answer");
  await box.fill("It is | We had | a\nIt was | We\n");
  await expect(page.getByText("Line 2 is no pair")).toBeVisible();
  await box.fill("It is | We had | a\nIt was | We saw | the | -1 | We\n");
  await runTool(page, panel(page, "Size of the subspace").getByRole("option").first());
  await button(page, "Cancel").click();
  await expect(page.getByText("Its last step is kept")).toBeVisible();
  expect((await exportedRows(page, "Training loss")).length).toBeGreaterThan(0);
});
