import { readFileSync } from "node:fs";
import { strFromU8, unzipSync, zipSync } from "fflate";
import { readAll } from "../../src/formats/source.ts";
import { neuronFiles, saeLensFiles } from "../unit/engine/sae-files.ts";
import { mockHub } from "../unit/storage/mock-hub.ts";
import {
  box,
  button,
  dialog,
  drop,
  expect,
  expectAccessible,
  linkTo,
  origin,
  PATIENT,
  panel,
  run,
  test,
} from "./fixtures.ts";

const COARSE = readFileSync("public/example/coarse/sae_weights.safetensors");
const SMALL = Object.fromEntries(
  ["cfg.json", "sae_weights.safetensors"].map((name) => [
    name,
    readFileSync(`tests/reference/saelens-jumprelu/centred-f32/${name}`),
  ]),
);
const VIT_WIDTH = 16;
const STUDY = linkTo(
  ["Paris is in France.", "French wine", "The Seine"],
  ["The door is open.", "Two cups", "Rain fell."],
);

const shelf = (page, name) =>
  panel(page, name)
    .getByRole("listitem")
    .filter({ has: page.getByRole("heading") });
const within = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${folder}/${name}`, bytes]));

async function choose(page, menu, item) {
  await button(page, menu).click();
  await page.getByRole("menuitem", { name: item }).click();
}

async function pickFolder(page, path) {
  const chooser = page.waitForEvent("filechooser");
  await choose(page, "Add", "A folder");
  await (await chooser).setFiles(path);
}

/** The keys in IndexedDB, but for the example's own small files. */
function storedKeys(page) {
  return page.evaluate(async () => {
    const done = (request) =>
      new Promise((resolve) => request.addEventListener("success", () => resolve(request.result)));
    const database = await done(indexedDB.open("loupe"));
    const keys = await done(database.transaction("records").objectStore("records").getAllKeys());
    const { files } = await (await fetch("example/manifest.json")).json();
    return keys.filter((key) => !files.some(({ sha256 }) => key.includes(sha256)));
  });
}

test("a lone safetensors file is asked its hook, is checked, and finishes a study", async ({
  regular: page,
  browser,
}) => {
  await page.goto(`./?backend=wasm${STUDY}`);
  await drop(page, { "mine.safetensors": COARSE });
  await expect(dialog(page)).toContainText(/JumpReLU SAE.*1,024 features.*width 640/);
  await expect(button(page, "Add and check fit")).toBeDisabled();
  await page.getByLabel("Hook", { exact: true }).fill("model.layers.10");
  await expectAccessible(page);
  await button(page, "Add and check fit").click();

  const [consent, fit] = [button(page, "Download and check"), panel(page, "Fit check")];
  await expect(consent.or(fit)).toBeVisible(PATIENT);
  if (await consent.isVisible()) await consent.click();
  await expect(fit).toContainText(/at blocks\.12\.hook_resid_post.*hook is probably wrong/, PATIENT);
  await expectAccessible(page);
  await button(page, "Use that").click();
  await expect(fit).toContainText("Nothing suggests a wrong hook", PATIENT);

  await button(page, "Use as coarse").click();
  await expect(page.getByLabel("Coarse dictionary").locator(":checked")).toHaveText("mine.safetensors");
  await expectAccessible(page);
  await run(page);
  await expect(origin(page)).toContainText("Your run");
  // These are the example's weights under another name, so its feature comes out, but not its reading.
  await expect(panel(page, "Feature table")).toContainText("C-446");
  await expect(panel(page, "Feature table")).not.toContainText("text about France");

  await page.reload();
  await expect(origin(page)).toContainText("Your stored run");
  const link = page.url();
  await button(page, "Library").click();
  await expect(shelf(page, "Runs").filter({ hasText: "a against b" }).first()).toContainText("Gemma 3 270M");
  await expect(shelf(page, "Models")).toContainText(["253 MB"]);
  await expectAccessible(page);

  await test.step("its link names the file that another browser lacks, and works once that is dropped", async () => {
    const other = await browser.newPage();
    await other.goto(link);
    await expect(other.getByRole("alert")).toContainText(/mine\.safetensors.*not in this browser/);
    await drop(other, { "renamed.safetensors": COARSE });
    await other.getByLabel("Hook", { exact: true }).fill("blocks.12.hook_resid_post");
    await button(other, "Add and check fit").click();
    await button(other, "Done").click();
    await expect(other.getByText("has not been run in this browser")).toBeVisible();
    await other.close();
  });
});

test("a dictionary from a zip can be renamed, exported and deleted @quick", async ({ page }) => {
  await page.goto("./#v=1&view=library");
  const files = {
    ...within("saes/one", SMALL),
    ...within("saes/two", SMALL),
    "__MACOSX/saes/._one.safetensors": new Uint8Array(9),
  };
  await drop(page, { "saes.zip": zipSync(files) });
  await dialog(page).getByRole("listbox").selectOption("two/sae_weights.safetensors");
  await expectAccessible(page);
  await button(dialog(page), "Add").click();
  await expect(dialog(page)).toContainText("That downloads 253 MB from this site");
  await button(page, "Done").click();

  await choose(page, "More for saes.zip/saes/two", "Rename");
  await page.getByLabel("Name", { exact: true }).fill("<b>Two</b>");
  await button(page, "Rename").click();
  await expect(shelf(page, "Dictionaries")).toContainText(["<b>Two</b>"]);
  await page.reload();
  await expect(shelf(page, "Dictionaries")).toContainText([/<b>Two<\/b>.*37 features/]);

  const saving = page.waitForEvent("download");
  await choose(page, "More for <b>Two</b>", "Export");
  const exported = unzipSync(readFileSync(await (await saving).path()));
  expect(Object.keys(exported).sort()).toEqual(["cfg.json", "sae_weights.safetensors"]);
  expect(JSON.parse(strFromU8(exported["cfg.json"]))).toMatchObject({ architecture: "jumprelu", d_in: 10, d_sae: 37 });

  await choose(page, "More for <b>Two</b>", "Delete");
  await button(page, "Delete").click();
  await expect(shelf(page, "Dictionaries")).toHaveCount(0);
  expect(await storedKeys(page)).toEqual([]);
});

test("a sharded Hugging Face folder is added whole, and one that lacks a shard is refused", async ({ page }) => {
  const names = [
    "config.json",
    "model.safetensors.index.json",
    ...[1, 2, 3].map((i) => `model-0000${i}-of-00003.safetensors`),
  ];
  const files = names.map((name) => [`llama/${name}`, readFileSync(`tests/reference/architectures/llama/${name}`)]);
  await page.goto("./#v=1&view=library");
  await drop(page, Object.fromEntries(files.slice(0, -1)));
  await expect(dialog(page).getByRole("alert")).toContainText("model-00003-of-00003.safetensors");
  await drop(page, Object.fromEntries(files));
  await button(page, "Done").click();
  await expect(shelf(page, "Models")).toContainText([/llama.*Llama.*no tokenizer/]);
});

test("bad files are refused by name, and nothing of them is stored @quick", async ({ page }) => {
  await page.goto("./#v=1&view=library");
  const weights = SMALL["sae_weights.safetensors"];
  const ones = (length) => new Float32Array(length).fill(1);
  const diverged = saeLensFiles(
    { W_enc: ones(6), W_dec: ones(6).fill(Number.NaN, 5), b_enc: ones(3), threshold: ones(3), b_dec: ones(2) },
    { hook_name: "hook_embed" },
  );
  for (const [files, message] of [
    [{ "cut.safetensors": weights.subarray(0, -9) }, /cut\.safetensors is cut off/],
    [{ "ae.pt": "version https://git-lfs.github.com/spec/v1\noid sha256:0\n" }, /ae\.pt is a Git LFS pointer/],
    [{ "model.gguf": "<!doctype html><title>Sign in</title>" }, /model\.gguf is a web page/],
    [
      { "cfg.json": await readAll(diverged.configs[0]), "sae_weights.safetensors": await readAll(diverged.weights) },
      /NaN or infinity in W_dec/,
    ],
  ]) {
    await drop(page, files);
    await expect(dialog(page).getByRole("alert")).toContainText(message);
    await button(page, "Close").click();
  }
  expect(await storedKeys(page)).toEqual([]);
});

test("a gated dictionary on the hub is sized first, and fetched with a token that is not kept", async ({ page }) => {
  const hub = await mockHub({
    ...within("lab/saes/layer_3", SMALL),
    "lab/saes/layer_3/sparsity.safetensors": "unneeded",
  });
  hub.gated["lab/saes"] = "hf_secret";
  try {
    await page.goto("./#v=1&view=library");
    await choose(page, "Add", "From the hub");
    await page.getByLabel("Address").fill("lab/saes/layer_3");
    await page.getByText("Access token or mirror").click();
    await page.getByLabel("Hub", { exact: true }).fill(hub.url);
    await expectAccessible(page);
    expect(hub.heard).toEqual([]);
    await button(page, "Look up").click();
    await expect(dialog(page)).toContainText(/This downloads \d kB/);
    expect(hub.fetched()).toEqual([]);

    // Its files are listed to anyone, so only the download shows that a token is needed.
    await button(page, "Download").click();
    await expect(dialog(page).getByRole("alert")).toContainText("give an access token");
    await page.getByLabel("Access token").fill("hf_secret");
    hub.heard.length = 0;
    await button(page, "Download").click();
    await button(page, "Done").click();
    await expect(shelf(page, "Dictionaries")).toContainText(["layer_3"]);
    expect(hub.fetched()).toEqual(Object.keys(within("lab/saes/layer_3", SMALL)));
    expect(JSON.stringify([await page.context().storageState({ indexedDB: true }), page.url()])).not.toContain(
      "hf_secret",
    );
  } finally {
    hub.close();
  }
});

test("a preset that cannot be had says so, and offers the file picker", async ({ page }) => {
  const hub = await mockHub({});
  try {
    await page.goto("./");
    await button(page, "Edit set-up").click();
    await choose(page, "Presets", "Gemma 2 2B");
    await page.getByText("Access token or mirror").click();
    await page.getByLabel("Hub", { exact: true }).fill(hub.url);
    await button(page, "Look up sizes").click();
    await expect(dialog(page).getByRole("alert")).toContainText(/gemma-2-2b.*HTTP 401/);
    await expect(button(page, "Choose files instead")).toBeVisible();
    await expectAccessible(page);
  } finally {
    hub.close();
  }
});

test("a table that does not name its columns is previewed, and pasted cells are read", async ({ page }) => {
  await page.goto("./");
  await drop(page, { "pets.csv": "1,A dog barked.,dogs\n2,Rain fell.,other\n3,Sit Rex.,dogs\n" });
  await page.getByLabel("The first row is a header").uncheck();
  await expect(panel(page, "First rows")).toContainText("A dog barked.");
  await dialog(page).getByRole("combobox", { name: "Text" }).selectOption("Column 2");
  await dialog(page).getByRole("combobox", { name: "Set" }).selectOption("Column 3");
  await expectAccessible(page);
  await button(page, "Add prompts").click();
  await expect(box(page, "Concept")).toHaveValue("A dog barked.\nSit Rex.");

  await choose(page, "Add", "Paste prompts");
  await dialog(page).getByRole("textbox").fill("Prompt\tLabel\nA cat slept.\tcats\nIt is late.\tneutral");
  await button(dialog(page), "Add").click();
  await expect(box(page, "Concept")).toHaveValue("A cat slept.");
  await expect(box(page, "Baseline")).toHaveValue("It is late.");
});

test("an ONNX vision model runs a study on a folder of images, which travel in its file", async ({ page, browser }) => {
  const image = (name) => readFileSync(`tests/reference/onnx/images/${name}`);
  await page.goto("./?backend=wasm");
  await button(page, "Edit set-up").click();
  await pickFolder(page, "tests/reference/onnx/vit");
  await expect(dialog(page)).toContainText("reads images");
  await button(page, "Use in the study").click();
  const images = {
    "colour/a.png": image("rgb.png"),
    "colour/b.jpg": image("turned-6.jpg"),
    "grey/a.png": image("grey.png"),
    "grey/b.jpg": image("grey.jpg"),
  };
  await drop(page, { "images.zip": zipSync(images) });
  await expect(box(page, "Concept")).toHaveValue("a.png\nb.jpg");

  await drop(page, { "neurons.safetensors": await readAll(neuronFiles(VIT_WIDTH).weights) });
  await page.getByLabel("Hook", { exact: true }).fill("last_hidden_state");
  await button(page, "Add and check fit").click();
  await expect(panel(page, "Fit check")).toContainText("Variance explained100%");
  await button(page, "Use as coarse").click();
  await page.getByLabel("Fine dictionary").selectOption("neurons.safetensors");
  await run(page);
  // The fit check has run them already.
  await expect(origin(page)).toContainText("4 reused");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(/colour against grey/i);

  await button(page, "Library").click();
  const saving = page.waitForEvent("download");
  await choose(page, "More for colour against grey", "Export");
  const file = readFileSync(await (await saving).path());
  expect(images["grey/b.jpg"].equals(unzipSync(file)["images/3/b.jpg"])).toBe(true);
  const other = await browser.newPage();
  await other.goto(process.env.LOUPE_SITE);
  await drop(other, { "images.loupe": file });
  await expect(origin(other)).toContainText("From a file");
  await button(other, "Edit set-up").click();
  await expect(box(other, "Concept")).toHaveValue("a.png\nb.jpg");
  await other.close();
});
