import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { mockHub } from "../unit/storage/mock-hub.ts";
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
  test,
} from "./fixtures.ts";

const [TRUTH, DATASETS] = ["truth", "datasets"].map((part) => `./#v=1&view=probes&probes.part=${part}`);
const SAVED = JSON.parse(readFileSync("public/example/truth-trilemma.json", "utf8"));
const INDEX = "index/train-00000-of-00001.parquet";

const filesOf = (folder, prefix = "") =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((path) => path.includes("."))
      .map((path) => [prefix + path, readFileSync(join(folder, path))]),
  );
const form = (page, name) => page.getByRole("form", { name });

async function checkLooks(page) {
  await expectNoNaN(page);
  await expectAccessible(page);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  await expectAccessible(page);
}

async function chooseTinyModel(page) {
  await drop(page, filesOf("tests/reference/tiny-job/model", "tiny/"));
  await expect(page.getByRole("dialog")).toContainText("in your library");
  await page.keyboard.press("Escape");
  await page.getByText("Model and more").click();
  await page.getByRole("combobox", { name: "Model", exact: true }).selectOption({ label: "tiny" });
}

test("the Trilemma's saved figures show with their credit, and a run says where to get its statements", async ({
  page,
}) => {
  await page.goto(TRUTH);
  await expect(form(page, "Set-up")).toContainText("Germans Savcisens and Tina Eliassi-Rad");
  await page.getByRole("combobox", { name: "Trained on" }).selectOption("Word instances");
  await button(page, "TTPD").first().click();
  await expect(page).toHaveURL(/truth\.on=1.*truth\.reader=ttpd/);
  await expect(panel(page, "Does it generalise?")).toContainText("TTPD, trained on");
  const rows = await exportedRows(page, "Who tells them apart?");
  expect(rows.map(({ trueFalse }) => trueFalse)).toEqual(
    SAVED.datasets[1].readers.map(({ scores }) => scores[1].trueFalse.value),
  );
  await page.getByRole("combobox", { name: "Trained on" }).selectOption("City locations");
  await button(page, "sAwMIL").first().click();
  await checkLooks(page);

  await button(page, "Run").click();
  await expect(page.getByRole("alert")).toContainText("not part of Loupe");
  await page.getByRole("combobox", { name: "Statements" }).selectOption("written");
  await expect(page.locator(".run-origin")).toContainText("Saved run");
  await expect(panel(page, "Who tells them apart?")).toContainText("of Cities");
});

test("dropped tables are judged, a bad label is named by its line, and the run outlasts a reload", async ({ page }) => {
  const word = (i) => [...String(i)].map((digit) => "abcdefghij"[digit]).join("");
  const table = (labels) =>
    `statement,label\n${labels.flatMap((label) => Array.from({ length: 20 }, (_, i) => `${word(i)} is ${label[0]}.,${label}`)).join("\n")}`;
  await page.goto(TRUTH);
  await chooseTinyModel(page);
  await page.getByRole("textbox", { name: "Zero-shot prompt" }).fill("");
  await field(page, "Or the best C of").fill("0.01, 0.1");
  await page.getByRole("checkbox", { name: "Last-token SVM" }).check();
  await drop(page, { "mine.csv": table(["true", "false"]), "mine_synthetic.csv": table(["maybe"]) });
  await expect(page.getByRole("list", { name: "Data sets" })).toHaveText("mine 2 tables");
  await runTool(page, page.getByRole("alert"));
  await expect(page.getByRole("alert")).toContainText('line 2: its label is "maybe"');
  const before = page.url();
  await drop(page, { "mine_synthetic.csv": table(["neither"]) });
  await expect(page).not.toHaveURL(before);
  await runTool(page);
  await page.reload();
  await expect(page.locator(".run-origin")).toContainText("Your stored run");
  await expect(panel(page, "Who tells them apart?")).toContainText("15 test statements of mine");
  await expect(page.getByRole("row", { name: /^Last-token SVM/ })).toContainText(/C = 0\.0?1/);
  await button(page, "TTPD").first().click();
  await field(page, "Text").fill("b is t.");
  await expect(panel(page, "Your own text")).toContainText("The whole text gets");
  await expectNoNaN(page);
  await carry(page, "Use direction in…", "Steer a text");
  await expect(page.getByRole("combobox", { name: "Dictionary" }).locator("option:checked")).toHaveText(
    "Probe for true",
  );
});

test("the example data set is probed with no model, gives its saved figures, and a probe to keep", async ({ page }) => {
  const requests = requestsOf(page);
  await page.goto(DATASETS);
  await expect(form(page, "Probe the data set")).toContainText("64 prompts through Gemma 3 270M");
  const saved = await exportedRows(page, "Score by layer");
  await runTool(page);
  expect((await exportedRows(page, "Score by layer")).map(({ auroc }) => auroc)).toEqual(
    saved.map(({ auroc }) => auroc),
  );
  await expect(button(page, "Score it")).toBeVisible();
  expect(requests.weights()).toEqual([]);
  await checkLooks(page);
  await button(page, "Save in the library").click();
  await expect(panel(page, "Keep this probe")).toContainText("It is in the library");
});

test("a data set on the hub is sized first, and only one layer's shard is fetched", async ({ page }) => {
  const hub = await mockHub(filesOf("public/example/extraction", "datasets/me/acts/"));
  try {
    await page.goto(DATASETS);
    await page.getByText("Access token or mirror").click();
    await page.getByLabel("Hub", { exact: true }).fill(hub.url);
    await page.getByRole("textbox", { name: "On the hub or the web" }).fill("me/acts");
    expect(hub.heard).toEqual([]);
    await button(page, "Look up").click();
    const go = button(page, "Download 164 kB and run");
    await expect(go).toBeVisible();
    expect(hub.fetched()).toEqual([`datasets/me/acts/${INDEX}`]);
    await go.click();
    await expect(page.locator(".run-origin")).toContainText("Your run");
    expect(hub.fetched().slice(1)).toEqual(["datasets/me/acts/tensors/hidden_layer008_shard000.safetensors"]);

    hub.files["big.zip"] = new Uint8Array(6e6);
    await page.getByRole("textbox", { name: "On the hub or the web" }).fill(`${hub.cdn}/big.zip`);
    await button(page, "Look up").click();
    await expect(button(page, "Download 6.0 MB")).toBeVisible();
  } finally {
    hub.close();
  }
});

test("prompts are saved as a zip, which opens again after a reload, as does lmprobe's own folder", async ({ page }) => {
  await page.goto(DATASETS);
  await chooseTinyModel(page);
  await drop(page, { "letters.csv": readFileSync("tests/reference/tiny-job/prompts.csv") });
  await page.getByRole("combobox", { name: "Prompts" }).selectOption({ label: "letters.csv" });
  await page.getByRole("textbox", { name: "Layers to save" }).fill("1");
  const saving = page.waitForEvent("download");
  await button(page, "Extract and save").click();
  const zip = readFileSync(await (await saving).path());
  expect(Object.keys(unzipSync(zip)).sort()).toEqual([
    `activations/${INDEX}`,
    "activations/tensors/hidden_layer001_shard000.safetensors",
  ]);
  await expect(page).toHaveURL(/datasets\.set=opened/);

  await page.reload();
  const probe = form(page, "Probe the data set");
  await expect(probe).toContainText("A reload lets go");
  await drop(page, { "activations.zip": zip });
  await expect(probe).toContainText("24 prompts through tiny");
  await runTool(page);
  await expect(panel(page, "Can it be trusted?")).toContainText("at layer 1");
  await drop(page, filesOf("tests/reference/extraction/tokens", "theirs/"));
  await expect(probe).toContainText("8 prompts through tokens: every token, 16 wide");
});
