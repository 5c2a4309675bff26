import {
  box,
  button,
  expect,
  expectAccessible,
  expectNoNaN,
  exportedRows,
  linkTo,
  origin,
  PATIENT,
  panel,
  requestsOf,
  run,
  SAVED,
  showView,
  start,
  test,
  verdict,
} from "./fixtures.ts";

/** Waits until the model has worked through more than `percent` of this run's tokens. */
async function modelPast(page, percent) {
  const bar = page.getByRole("progressbar", { name: /model/ }).filter({ hasText: "tokens" });
  await expect
    .poll(async () => ((await bar.count()) ? Number(await bar.getAttribute("aria-valuenow")) : 0), {
      ...PATIENT,
      intervals: [200],
    })
    .toBeGreaterThan(percent);
}

function expectClose(rows, expected, fields) {
  expect(rows.map(({ index }) => index)).toEqual(expected.map(({ index }) => index));
  for (const [i, row] of rows.entries()) {
    for (const field of fields) {
      expect(Math.abs(row[field] - expected[i][field])).toBeLessThanOrEqual(0.01 * Math.max(1, Math.abs(row[field])));
    }
  }
}

test("the France study, cancelled and reloaded on the way, equals the saved run @quick", async ({ regular: page }) => {
  await page.goto("./?backend=wasm");
  await start(page);
  await showView(page, "Library");
  await expect(button(page.getByRole("navigation"), "Study")).toHaveAccessibleDescription("A run is under way there");
  await showView(page, "Study");
  await modelPast(page, 15);
  await button(page, "Cancel").click();
  await expect(page.getByText("The run was cancelled")).toBeVisible(PATIENT);
  await expect(origin(page)).toContainText("Saved run");

  await start(page, "Continue");
  await modelPast(page, 30);
  await expect(page.getByRole("progressbar")).toContainText("left");
  await page.reload();
  await expect(page.getByText("The run was interrupted")).toBeVisible();
  const { weights } = requestsOf(page);
  await run(page, "Continue");

  await expect(origin(page)).toContainText(/Your run \d+ prompts computed, [1-9]\d+ reused.* on WebAssembly/);
  await expect(verdict(page)).toHaveText(SAVED.verdict);
  const fields = ["mean", "baselineMean", "selectivity", "firingRate", "specificity"];
  expectClose(await exportedRows(page, "Feature table"), [...SAVED.coarse, ...SAVED.fine], fields);

  await test.step("a reload computes nothing", async () => {
    await page.reload();
    await expect(origin(page)).toContainText("Your stored run");
    await expect(page.getByText("The run was interrupted")).toBeHidden();
  });

  await test.step("editing one prompt computes one, and the others keep their topics", async () => {
    await button(page, "Edit set-up").click();
    await expect(box(page, "Concept")).toHaveValue(/is Paris\./);
    await box(page, "Concept").fill(
      (await box(page, "Concept").inputValue()).replace("is Paris.", "is Paris, of course."),
    );
    await run(page);
    await expect(origin(page)).toContainText("1 prompt computed, 499 reused");
    await panel(page, "Evidence").locator("summary").first().click();
    await expect(panel(page, "Evidence").getByText("landmarks").first()).toBeVisible();
  });

  await test.step("Back returns to the study before", async () => {
    await page.goBack();
    await expect(origin(page)).toContainText("Your stored run");
    await expect(page).toHaveURL(/backend=wasm$/);
  });
  expect(weights()).toEqual([]);
});

test("a typed study gives the same features on WebGPU and on WebAssembly", async ({ page, regular }) => {
  await regular.goto("./?backend=wasm");
  await button(regular, "Edit set-up").click();
  await button(regular, "Start blank").click();
  await expect(box(regular, "Concept")).toHaveValue("");
  await box(regular, "Concept").fill("Paris, France\nFrench wine\nin Lyon");
  await box(regular, "Baseline").fill("cold rain\nmy desk\nthe bus");
  await run(regular);
  await expect(origin(regular)).toContainText(/6 prompts computed.* on WebAssembly/);
  await button(panel(regular, "Feature table"), "C-446").click();
  await expect(regular).toHaveURL(/select=c446/);

  // Through the link, in a browser that has stored nothing, so that the GPU computes all of it.
  await page.goto(regular.url().replace("backend=wasm", "backend=webgpu"));
  await expect(box(page, "Baseline")).toHaveValue("cold rain\nmy desk\nthe bus");
  await run(page);
  await expect(origin(page)).toContainText(/6 prompts computed.* on WebGPU/);
  await expect(button(panel(page, "Feature table"), "C-446")).toHaveAttribute("aria-pressed", "true");
  const [onGpu, onWasm] = [await exportedRows(page, "Feature table"), await exportedRows(regular, "Feature table")];
  expectClose(onGpu, onWasm, ["mean", "baselineMean", "selectivity", "firingRate"]);
});

test("hostile-looking text stays text in the page, the link and a spreadsheet @quick", async ({ regular: page }) => {
  const name = "<script>document.title='run'</script>&v=2#";
  const prompts = ["<img src=x onerror=\"document.title='run'\"> France", '=HYPERLINK("Paris, France")'];
  await page.goto(`./${linkTo(prompts, ["It rained."])}&select=c446`);
  await page.getByRole("textbox", { name: "Concept name" }).fill(name);
  await run(page);
  await page.reload();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(`${name} against b`);
  for (const prompt of prompts) await expect(panel(page, "Evidence")).toContainText(prompt);
  await expect(page.locator("main img, main script")).toHaveCount(0);
  await expect(page).toHaveTitle("Loupe");
  const texts = (await exportedRows(page, "Evidence")).map(({ text }) => text);
  expect(texts).toEqual(expect.arrayContaining([prompts[0], `'${prompts[1]}`]));
});

test("one prompt, duplicates and no selective feature are each explained", async ({ regular: page }) => {
  await page.goto(`./${linkTo(["Bonjour Paris"], ["A chair", "A chair"])}`);
  await run(page);
  await expect(panel(page, "Verdict")).toContainText("has one prompt");
  await expect(panel(page, "Verdict")).toContainText("1 duplicate prompt");
  await expectNoNaN(page);

  await page.goto(`./${linkTo(["A chair"], ["A chair"])}`);
  await expect(page.getByText("has not been run in this browser")).toBeVisible();
  await run(page);
  await expect(verdict(page)).toHaveText("NO-GO");
  await expect(panel(page, "Verdict")).toContainText("Try more prompts");
  await expect(page.getByText("No coarse feature is selective")).toBeVisible();
  await expectNoNaN(page);
  await expectAccessible(page);
});
