import { readdirSync, readFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { mockHub } from "../unit/storage/mock-hub.ts";
import {
  button,
  dialog,
  drop,
  expect,
  expectAccessible,
  exportedRows,
  PATIENT,
  panel,
  runTool,
  test,
} from "./fixtures.ts";

const SAVED = JSON.parse(readFileSync("public/example/replace.json", "utf8"));
const FIGURES = "How much of the model is left?";

const shelf = (page) => panel(page, "Transcoder sets");

/** By their paths below it. */
function filesIn(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => /\.(safetensors|json|yaml)$/.test(path));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(`${folder}/${path}`)]));
}

async function choose(page, menu, item) {
  await page.getByRole("button", { name: menu }).click();
  await page.getByRole("menuitem", { name: item }).click();
}

test("Replacement opens on its saved run, and with all error terms it is the model", async ({ regular: page }) => {
  await page.goto("./?backend=wasm#v=1&view=model&model.part=replace");
  await expect(panel(page, FIGURES)).toContainText(`of ${SAVED.tokens} tokens`);
  expect((await exportedRows(page, FIGURES))[1]).toMatchObject({ agreement: SAVED.agreement, kl: SAVED.kl });
  expect((await exportedRows(page, "By layer")).map(({ l0 }) => l0)).toEqual(SAVED.mlp.layers.map(({ l0 }) => l0));
  await expectAccessible(page);

  await page.getByLabel("Error terms").selectOption("all");
  await page.getByText("Model and more").click();
  await page.getByLabel("Tokens, about").fill("4");
  await runTool(page);
  await expect(panel(page, FIGURES)).toContainText(/in 18 layers.*after 100% of \d tokens/);
  await page.reload();
  await expect(page.locator(".run-origin")).toContainText("Your stored run");
});

test("a dropped set is checked, lends its layers to the Features view, and is exported", async ({ regular: page }) => {
  const { "W_enc_1.safetensors": second, ...others } = filesIn("tests/reference/sets/circuit-tracer-clt");
  await page.goto("./?backend=wasm#v=1&view=library");
  await drop(page, { "mine.zip": zipSync(others) });
  await expect(dialog(page).getByRole("alert")).toContainText("mine.zip lacks layer 1");
  await button(page, "Close").click();

  await drop(page, { "mine.zip": zipSync({ ...others, "W_enc_1.safetensors": second }) });
  await expect(dialog(page)).toContainText(/cross-layer transcoder.*3 layers.*12 features each/);
  await button(page, "See its features").click();
  await page.getByRole("combobox", { name: "Layer" }).selectOption("2");
  await expect(page.locator(".view-header")).toContainText("blocks.2.mlp.hook_in");

  await button(page.getByRole("navigation").first(), "Library").click();
  await button(page, "Open mine.zip").click();
  await dialog(page).getByLabel("At the hook").fill("ln2.hook_normalized");
  await button(page, "Keep").click();
  await expect(button(page, "Keep")).toHaveCount(0);
  await button(page, "See its features").click();
  await expect(page.locator(".view-header")).toContainText(/blocks\.\d\.ln2\.hook_normalized/);

  await button(page.getByRole("navigation").first(), "Library").click();
  await button(page, "Open mine.zip").click();
  await button(page, "Try it in the model").click();
  await runTool(page, page.getByRole("alert"));
  await expect(page.getByRole("alert")).toContainText("mine.zip was made for another model", PATIENT);

  await button(page.getByRole("navigation").first(), "Library").click();
  const saving = page.waitForEvent("download");
  await choose(page, "More for mine.zip", "Export");
  const exported = unzipSync(readFileSync(await (await saving).path()));
  expect(Object.keys(exported).sort()).toEqual([...Object.keys(others), "W_enc_1.safetensors"].sort());
  await choose(page, "More for mine.zip", "Delete");
  await button(page, "Delete").click();
  await expect(shelf(page).getByRole("listitem")).toHaveCount(0);
});

test("the preset fetches one width of Gemma Scope 2's transcoders, and nothing else", async ({ page }) => {
  const files = Object.entries(filesIn("tests/reference/sets/gemma-scope-2"));
  const ofWidth = (width) =>
    files.map(([path, bytes]) => [`google/gemma-scope-2-270m-pt/${path.replace("width_12", `width_${width}`)}`, bytes]);
  const examples = ofWidth("16k").map(([path]) => [path.replace("params", "examples"), "unneeded"]);
  const hub = await mockHub(Object.fromEntries([...examples, ...ofWidth("16k"), ...ofWidth("262k")]));
  try {
    await page.goto("./#v=1&view=library");
    await choose(page, /^Add$/, "Gemma Scope 2");
    await page.getByText("Access token or mirror").click();
    await page.getByLabel("Hub", { exact: true }).fill(hub.url);
    await expectAccessible(page);
    await button(page, "Look up sizes").click();
    await expect(dialog(page)).toContainText(/This downloads \d+ kB/);
    expect(hub.fetched()).toEqual([]);
    await button(page, "Download").click();
    await button(page, "Done").click();
    await expect(shelf(page)).toContainText(/JumpReLU transcoders with skip.*Gemma Scope 2.*3 layers/);
    expect(hub.fetched().sort()).toEqual(
      ofWidth("16k")
        .map(([path]) => path)
        .sort(),
    );
  } finally {
    hub.close();
  }
});
