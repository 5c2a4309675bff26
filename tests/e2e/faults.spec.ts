import {
  beforeEngine,
  button,
  dialog,
  expect,
  expectAccessible,
  linkTo,
  origin,
  PATIENT,
  panel,
  run,
  showView,
  test,
  verdict,
} from "./fixtures.ts";

test("a worker that fails to start leaves the saved run, and can be tried again", async ({ page }) => {
  await page.route("**/assets/engine-*.js", (route) => route.abort());
  await page.goto("./");
  await expect(verdict(page)).toHaveText("GO");
  await expect(page.getByRole("alert")).toContainText("worker could not be loaded");
  await page.unrouteAll();
  await button(page, "Try again").click();
  await page.getByRole("slider", { name: "Anchors" }).press("Home");
  await expect(verdict(page)).toHaveText("NO-GO");
  await expect(page.getByRole("alert")).toBeHidden();
});

test("a tool whose saved run cannot be fetched says so, and fetches it again without running", async ({ page }) => {
  await page.route("**/evaluation.json", (route) => route.abort());
  await page.goto("./#v=1&view=dictionaries");
  await expect(page.getByRole("alert")).toContainText("evaluation.json could not be fetched");
  await page.unrouteAll();
  await button(page, "Try again").click();
  await expect(panel(page, "What to compare")).toContainText("Saved run");
  await expect(page.getByRole("alert")).toBeHidden();
});

test("a failed download is tried again, and a full store does not stop the run", async ({ page, baseURL }) => {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Storage.overrideQuotaForOrigin", { origin: new URL(baseURL).origin, quotaSize: 40e6 });
  await page.route("**/models/*", (route) => (route.request().method() === "GET" ? route.abort() : route.continue()));
  // As in Firefox, where the answer waits on a person.
  await page.addInitScript(() => {
    window.asked = 0;
    navigator.storage.persist = () => new Promise(() => window.asked++);
  });
  await page.goto(`./${linkTo(["Paris"], ["Rain"])}`);
  await expect(button(page, "Run")).toBeVisible();
  expect(await page.evaluate(() => window.asked)).toBe(0);
  await run(page);
  expect(await page.evaluate(() => window.asked)).toBe(1);
  await expect(page.getByRole("alert")).toContainText(/The download failed.*Gemma 3 270M/);
  await expectAccessible(page);

  await page.unrouteAll();
  await run(page, "Try again");
  await expect(origin(page)).toContainText("2 prompts computed");
  await expect(page.getByRole("status").filter({ hasText: /storage.*full/i })).toBeVisible();
});

test("without IndexedDB or WebGPU it runs on WebAssembly, and says both", async ({ page }) => {
  await beforeEngine(
    page,
    "delete WorkerNavigator.prototype.gpu; Object.defineProperty(self, 'indexedDB', { value: undefined })",
  );
  await page.goto(`./?backend=webgpu${linkTo(["Paris"], ["Rain"])}`);
  await expect(panel(page, "Set-up")).toContainText("This browser has no WebGPU, so Loupe runs on WebAssembly");
  await run(page);
  await expect(origin(page)).toContainText(/2 prompts computed.* on WebAssembly/);
  await expect(page.getByRole("status").filter({ hasText: /storage/i })).toBeVisible();
  await page.getByRole("slider", { name: "Anchors" }).press("Home");
  await expect(panel(page, "Feature table").getByRole("rowheader")).toHaveCount(1);
  await button(page, "Library").click();
  await expect(page.locator(".library").getByRole("status").filter({ hasText: "storage is blocked" })).toBeVisible();
});

test("after the GPU is lost, a study, a tool and a feature's page go on with WebAssembly", async ({
  regular: page,
}) => {
  await beforeEngine(
    page,
    // Only the model has buffers so large, so the self-test passes first.
    `const create = GPUDevice.prototype.createBuffer;
    GPUDevice.prototype.createBuffer = function (options) {
      if (options.size > 2 ** 20) this.destroy();
      return create.call(this, options);
    }`,
  );
  await page.goto(`./?backend=webgpu${linkTo(["Nice, France"], ["wet socks"])}`);
  await run(page);
  await expect(page.getByRole("alert")).toContainText(/The back end failed.*GPU/);
  await run(page, "Go on with WebAssembly");
  await expect(origin(page)).toContainText(/2 prompts computed.* on WebAssembly/);

  // The choice lasts until the page is loaded again.
  await page.goto("./?backend=webgpu#v=1&view=steer&steer.part=write&steer.maxTokens=1");
  await page.reload();
  await expect(page.getByRole("spinbutton", { name: "Feature" })).toHaveValue("446");
  await button(page, "Write").click();
  await button(page, "Go on with WebAssembly").click(PATIENT);
  await expect(page.locator(".run-origin")).toContainText("Your run", PATIENT);

  await showView(page, "Features");
  await expect(page).toHaveURL(/view=features/);
  await page.reload();
  await page.getByLabel("Text to read").fill("To Paris");
  const text = panel(page, "Your text");
  await button(text, "Go on with WebAssembly").click(PATIENT);
  await expect(text.getByRole("radio", { name: /^Paris/ })).toHaveAttribute("data-active", "true", PATIENT);
});

test("a view or a dialog that cannot be loaded says so, and leaves the others working", async ({ page }) => {
  await page.route(/assets\/(GuideView|SpeedDialog)-.*\.js/, (route) => route.abort());
  await page.goto("./");
  await showView(page, "Guide");
  await expect(page.getByRole("alert")).toContainText("Part of Loupe could not be loaded");
  await button(page, "Speed test").click();
  await expect(dialog(page)).toContainText("Part of Loupe could not be loaded");
  await button(page, "Close").click();
  await showView(page, "Study");
  await expect(verdict(page)).toHaveText("GO");
});
