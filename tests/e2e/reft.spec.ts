import { readFileSync } from "node:fs";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import {
  button,
  drop,
  expect,
  expectAccessible,
  expectNoNaN,
  exportedRows,
  field,
  linkTo,
  panel,
  requestsOf,
  select,
  showView,
  test,
} from "./fixtures.ts";

const saved = (name) => JSON.parse(readFileSync(`public/example/${name}.json`, "utf8"));
const filesOf = (folder, names, as) =>
  Object.fromEntries(
    names.map((name) => [`${as}/${name}`, readFileSync(`tests/reference/tiny-job/${folder}/${name}`)]),
  );
const LINE_UP = "Which features it lines up with";

async function run(page) {
  await button(page, "Run").click();
  await expect(page.locator(".run-origin")).toContainText("Your run");
}

test("ReFT opens on saved runs with no weights, and leads to features and to the comparison", async ({ page }) => {
  const { weights } = requestsOf(page);
  const [{ answers, parameters }, { dictionaries }] = [saved("reft"), saved("reft-line-up")];
  await page.goto("./#v=1&view=steer&steer.part=reft");
  await expect(panel(page, "Before and after")).toContainText(answers[0].text + answers[0].after.split("\n")[0]);
  await expect(page.locator("[data-plan]")).toContainText(`train: ${parameters.trained.toLocaleString("en")}.`);
  await select(page, "LoRA").selectOption("beside");
  await expect(panel(page, "Before and after")).toContainText("With LoRA");
  await expect(panel(page, LINE_UP).getByRole("listitem")).toHaveCount(16);
  await expectNoNaN(page);
  await page.setViewportSize({ width: 390, height: 800 });
  await expectAccessible(page);

  await button(page, "Compare with steering").click();
  await expect(select(page, "A trained ReFT, as a further arm")).toHaveValue("example/reft.zip");
  await page.goBack();
  await page.getByRole("radio", { name: "Write side by side" }).click();
  await expect(panel(page, "Side by side").getByRole("heading", { level: 3 })).toHaveCount(3);
  await expectAccessible(page);
  await panel(page, LINE_UP).getByRole("listitem").first().getByRole("button").click();
  await expect(page).toHaveURL(/view=features/);
  await expect(page.getByRole("heading", { name: `C-${dictionaries[0].top[0].feature}` }).first()).toBeVisible();
  expect(weights()).toEqual([]);
});

async function openOnTinyModel(page, steps) {
  const fields = { layers: "0", rank: 8, steps, learningRate: 0.05, answerTokens: 1, maxTokens: 1 };
  const link = Object.entries({ ...fields, heldOut: '[{"text":"dab","response":"z"}]' })
    .map(([name, value]) => `&steer.reft.${name}=${encodeURIComponent(value)}`)
    .join("");
  await page.goto(`./#v=1&view=steer&steer.part=reft${link}`);
  await drop(page, filesOf("model", ["config.json", "model.safetensors", "tokenizer.json"], "tiny"));
  await button(page, "Done").click();
  await page.getByText("Model and more").click();
  await select(page, "Model").selectOption("tiny");
}

test("a ReFT is trained on dropped pairs, can be cancelled, and changes a held-out answer @quick", async ({ page }) => {
  await openOnTinyModel(page, 100_000);
  await expect(page.locator("[data-plan]")).toContainText(`train: ${8 * (2 * 16 + 1)}.`);

  await drop(page, { "pairs.csv": "text,reply\nab,z\n" });
  await expect(page.getByRole("alert")).toContainText("has no response column");
  await drop(page, { "pairs.csv": "text,response\nab,z\ncab,z\nbad,z\nfed,y\n" });
  await expect(field(page, "Prompt of pair 4")).toHaveValue("fed");
  await field(page, "Response of pair 4").fill("z");

  // With that many steps, it cannot end before the cancel.
  await button(page, "Run").click();
  const marks = panel(page, "Training loss").getByRole("option");
  await expect(marks.nth(5)).toBeVisible();
  await button(page, "Cancel").click();
  await expect(page.getByText("Its last checkpoint is kept")).toBeVisible();
  await expect(marks.first()).toBeVisible();

  await page.getByLabel("Steps", { exact: true }).fill("60");
  await run(page);
  const loss = await exportedRows(page, "Training loss");
  expect(loss[59].loss).toBeLessThan(loss[0].loss / 2);
  const [answer] = await exportedRows(page, "Before and after");
  expect([answer.Before === "z", answer["With LoReFT"]]).toEqual([false, "z"]);
  await expect(panel(page, LINE_UP)).toContainText("for another model");
  await expectAccessible(page);
});

test("a long file of preference pairs is trained on from the library", async ({ page }) => {
  await openOnTinyModel(page, 20);
  await select(page, "Learn from").selectOption("yes");
  await button(page, "Run").click();
  await expect(page.getByRole("alert")).toContainText("Pair 1 has no rejected response");
  await drop(page, { "many.csv": `prompt,chosen,rejected\n${"ab,z,y\ncab,z,x\n".repeat(60)}` });
  await expect(panel(page, "Pairs")).toContainText("too many to edit here");
  await run(page);
  await expect(panel(page, "What was trained")).toContainText("trained on 120 pairs");
  const loss = await exportedRows(page, "Training loss");
  expect(loss[0].loss).toBeCloseTo(Math.LN2, 2);
  expect(loss[19].loss).toBeLessThan(loss[0].loss);
  await expect(panel(page, "Training loss")).toContainText("DPO");
});

test("what is trained is kept, saved for pyreft, written with, lined up and compared", async ({ page }) => {
  await openOnTinyModel(page, 60);
  await drop(page, { "pairs.csv": "text,response\nab,z\ncab,z\nbad,z\nfed,z\n" });
  await expect(field(page, "Prompt of pair 4")).toHaveValue("fed");
  await select(page, "LoRA").selectOption("beside");
  await run(page);
  await expect(panel(page, "Before and after")).toContainText("With LoRA");
  const [answer] = await exportedRows(page, "Before and after");

  await expect(page).toHaveURL(/lora=beside/);
  await page.reload();
  await expect(page.locator(".run-origin")).toContainText("Your stored run");
  const saving = page.waitForEvent("download");
  await button(page, "Save for pyreft").click();
  const files = unzipSync(readFileSync(await (await saving).path()));
  expect(Object.keys(files).sort()).toEqual(["config.json", expect.stringMatching(/^intkey_layer_0_.*\.bin$/)]);

  // As pyreft itself would have saved it.
  const { loupe: _, ...config } = JSON.parse(strFromU8(files["config.json"]));
  await button(page, "Write with it").first().click();
  await drop(page, { "theirs.zip": zipSync({ ...files, "config.json": strToU8(JSON.stringify(config)) }) });
  const third = page.getByRole("group", { name: "Row 3" });
  await field(third, "Positions").fill("l1");
  await button(page.getByRole("group", { name: "Row 2" }), "Combine with another").click();
  await page.getByRole("group", { name: "Row 2" }).getByLabel("Strength").last().fill("0");
  await run(page);
  const rows = await exportedRows(page, "Side by side");
  expect(rows.map(({ text }) => text)).toEqual([answer.Before, "z", "z"]);
  expect(rows[1].interventions).toBe("LoReFT, layer 0 + theirs × 0");
  await expectAccessible(page);

  await showView(page, "Library");
  await expect(panel(page, "Trained interventions").getByRole("heading", { level: 3 })).toHaveCount(3);

  // A study of the tiny model, whose dictionaries lie at the edited hook.
  const { weights } = requestsOf(page);
  await showView(page, "Steer");
  for (const level of ["coarse", "fine"]) {
    await drop(page, filesOf(level, ["cfg.json", "sae_weights.safetensors"], level));
    await button(page, "Done").click();
  }
  const [lineUp, named] = [panel(page, LINE_UP), new URLSearchParams({ selectivity: "0.05" })];
  for (const level of ["coarse", "fine"])
    named.set(level, (await select(lineUp, "Dictionary").selectOption({ label: level }))[0]);
  await expect(lineUp.getByRole("listitem")).toHaveCount(8);
  await expect(lineUp).toContainText("8 of the 16 dimensions at blocks.0.hook_resid_post");
  await page.getByText("Model and more").click();
  const dictionaries = `${named}`;
  named.set("model", await select(page, "Model").inputValue());
  named.set("steer.arm", await select(page, "Intervention").first().inputValue());
  const arms = "view=steer&steer.neutral=ab%0Acd&steer.fineFeatures=1&steer.norms=1+2";
  await page.goto(`./${linkTo(["ab", "cab", "bad"], ["xy", "zy", "yx"])}&${named}&${arms}`);
  await expect(select(page, "A trained ReFT, as a further arm")).toHaveValue(named.get("steer.arm"));
  await run(page);
  await expect(panel(page, "Answer")).toContainText("ReFT, at equal norms");
  await expect(panel(page, "Concept against fluency").getByRole("option", { name: /^ReFT/ })).toHaveCount(3);
  await expectNoNaN(page);

  // With the built-in model, the same dictionaries are refused before its download is offered.
  await page.goto(`./${linkTo(["ab"], ["xy"])}&${dictionaries}`);
  await expect(select(page, "Coarse dictionary").locator(":checked")).toHaveText("coarse");
  await button(page, "Run").click();
  await expect(page.getByRole("alert")).toContainText(
    "“coarse” reads vectors of width 16, but Gemma 3 270M has width 640",
  );
  expect(weights()).toEqual([]);
});
