import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { labeller, mockEndpoint } from "../unit/features/mock-endpoint.ts";
import {
  button,
  drop,
  expect,
  expectAccessible,
  expectNoNaN,
  linkTo,
  PATIENT,
  panel,
  requestsOf,
  run,
  test,
} from "./fixtures.ts";
import { narrowCopy } from "./narrow-copy.ts";

const VIEW = "#v=1&view=features";
const heading = (page) => page.locator("#feature-name");
const search = (page) => page.getByRole("searchbox");
const results = (page) => panel(page, "Find a feature").getByRole("listitem");

async function chooseInLabels(page, name, event) {
  await button(page, "Labels").click();
  const waiting = page.waitForEvent(event);
  await page.getByRole("menuitem", { name }).click();
  return waiting;
}

const exportedLabels = async (page) => readFileSync(await (await chooseInLabels(page, "Export", "download")).path());

async function importLabels(page, name, buffer) {
  await (await chooseInLabels(page, name, "filechooser")).setFiles({ name: "labels", mimeType: "text/plain", buffer });
}

/** Presses a button that may need the model, unless the work has begun by itself, and waits until `done` shows. */
async function pressAndAgree(page, name, done) {
  const [press, agree] = [button(page, name), button(page, "Download and run")];
  await expect(press.or(done).first()).toBeVisible(PATIENT);
  if (await done.isVisible()) return;
  await press.click();
  await expect(agree.or(done).first()).toBeVisible(PATIENT);
  if (await agree.isVisible()) await agree.click();
  await expect(done).toBeVisible(PATIENT);
}

test("the view opens on the example with no weights, and pages follow the address @quick", async ({ page }) => {
  const requests = requestsOf(page);
  const fetched = [];
  page.on("request", (request) => /features/i.test(new URL(request.url()).pathname) && fetched.push(request.url()));
  await page.goto("");
  await expect(panel(page, "Evidence")).toBeVisible();
  expect(fetched).toEqual([]);

  await button(page, "Features").click();
  await expect(heading(page)).toHaveText("C-446");
  await expect(panel(page, "Examples").getByRole("listitem")).toHaveCount(16);
  await expect(panel(page, "Effects on tokens")).toContainText("French");
  await expect(panel(page, "Your text").getByRole("radio", { name: /^Paris/ })).toHaveAttribute("data-active", "true");
  await expect(panel(page, "Your text").getByRole("radio", { name: /^Last/ })).toHaveAttribute("data-active", "false");
  await expectNoNaN(page);
  await expectAccessible(page);

  await panel(page, "Parents and children")
    .getByRole("button", { name: /F-5204/ })
    .click();
  await expect(heading(page)).toHaveText("F-5204");
  await page.reload();
  await expect(heading(page)).toHaveText("F-5204");
  await expect(panel(page, "Parents and children")).toContainText("C-446");
  await page.goBack();
  await expect(heading(page)).toHaveText("C-446");

  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 390, height: 800 });
  await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  await expectAccessible(page);
  await page.goto(`${VIEW}&features.feature=1024`);
  await expect(page.getByRole("alert")).toContainText("Choose one from 0 to 1023");
  expect(requests.weights()).toEqual([]);
});

test("features are found by number, by label, by example text and on the map", async ({ page }) => {
  await page.goto(VIEW);
  for (const [query, found] of [
    ["C-17", "C-17"],
    ["modern WARS", "C-457"],
    ["France", "C-638"],
  ]) {
    await search(page).fill(query);
    await expect(results(page).filter({ hasText: found }).first()).toBeVisible();
  }
  await search(page).fill("Seine");
  await expect(panel(page, "Find a feature").getByRole("list")).toHaveAttribute("aria-busy", "false");
  await expect(results(page).filter({ hasText: "C-457" })).toHaveCount(0);
  await results(page).first().click();
  await expect(panel(page, "Examples")).toContainText("Seine");

  const [map, before] = [panel(page, "Map").locator("canvas"), await heading(page).textContent()];
  await map.press("+");
  await expect(map).toHaveAttribute("data-zoom", "2");
  const central = (await panel(page, "Map").getByRole("status").textContent()).split(": ")[1];
  expect(central).not.toBe(before);
  await map.press("Enter");
  await expect(heading(page)).toHaveText(central);
});

test("labels are stored, exported and imported, a model's is scored, and its key is kept nowhere", async ({ page }) => {
  const [KEY, TYPED] = ["sk-not-a-real-key", "<img src=x> zebra"];
  const server = await mockEndpoint(labeller(/./));
  try {
    await page.goto(VIEW);
    await page.getByLabel("Your label").fill(TYPED);
    await page.getByLabel("Your note").fill("see Lyon");
    await button(page, "Label with a model…").click();
    for (const [field, value] of Object.entries({ Address: server.url, Model: "mock", Key: KEY }))
      await page.getByRole("dialog").getByLabel(field, { exact: true }).fill(value);
    await button(page, "Send and label").click();
    // A model that says yes to every passage is at chance.
    await expect(panel(page, "C-446")).toContainText("“French things” model-labelled by mock · detection 50% on 16");
    expect(server.requests.map(({ authorization }) => authorization)).toEqual([`Bearer ${KEY}`, `Bearer ${KEY}`]);
  } finally {
    server.close();
  }
  const exported = await exportedLabels(page);
  expect(JSON.parse(exported).labels).toMatchObject([
    { feature: 446, text: TYPED, note: "see Lyon" },
    { origin: "model" },
  ]);
  expect(
    exported + page.url() + (await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))),
  ).not.toContain(KEY);

  await page.reload();
  await search(page).fill("zebra");
  await expect(results(page)).toHaveText([new RegExp(`C-446 ${TYPED}`)]);
  await page.getByLabel("Your label").fill("");
  await page.getByLabel("Your note").fill("");
  await importLabels(page, "Import labels", exported);
  await expect(page.getByRole("dialog")).toContainText("1 label imported");
  await button(page, "Close").click();
  await expect(page.getByLabel("Your label")).toHaveValue(TYPED);

  await importLabels(
    page,
    "Import Neuronpedia",
    gzipSync(JSON.stringify({ modelId: "m", layer: "12-res", index: "446", description: "Gallic matters" })),
  );
  await button(page, "Close").click();
  await expect(panel(page, "C-446")).toContainText("“Gallic matters” from Neuronpedia");
  await expect(page.getByRole("link", { name: "On Neuronpedia" })).toHaveAttribute(
    "href",
    "https://www.neuronpedia.org/m/12-res/446",
  );
  await button(page, "Remove the model’s label").click();
  expect(JSON.parse(await exportedLabels(page)).labels.map(({ origin }) => origin)).toEqual(["typed", "neuronpedia"]);
});

test("dropped labels are not taken for prompts, and two tabs keep each other's labels", async ({ page, context }) => {
  const other = await context.newPage();
  await other.goto(VIEW);
  await other.getByLabel("Your note").fill("from the other tab");

  await page.goto("");
  const row = { id: "x", modelId: "m", layer: "12-res", index: "446", description: "Gallic matters" };
  await drop(page, { "batch-0.jsonl.gz": gzipSync(JSON.stringify(row)) });
  await expect(page.getByRole("dialog")).toContainText("The example’s coarse SAE");
  await button(page, "Import").click();
  await button(page, "Close").click();
  await expect(panel(other, "C-446")).toContainText("Gallic matters");

  await other.getByLabel("Your note").fill("changed there");
  await expect(page.getByLabel("Your note")).toHaveValue("changed there");
  await page.getByLabel("Your label").fill("typed here");
  const exported = await exportedLabels(page);
  expect(JSON.parse(exported).labels[0]).toMatchObject({ text: "typed here", note: "changed there" });

  await page.getByLabel("Dictionary", { exact: true }).selectOption("example/fine");
  await expect(heading(page)).toHaveText("F-5204");
  await drop(page, { "mine.json": exported });
  await button(page, "Import").click();
  await expect(page.getByRole("dialog")).toContainText("labels for another dictionary");
});

test("new text is shaded as it is typed, and the study's own prompts are indexed and stored", async ({
  regular: page,
}) => {
  await page.goto(`${linkTo(["Paris is in France.", "<b>French</b> wine"], ["The door is open."])}&view=features`);
  await pressAndAgree(page, "Index the corpus", panel(page, "Examples").getByText("<b>French</b> wine"));
  await page.getByLabel("Text to read").fill("Tea in Marseille");
  const token = (name) => panel(page, "Your text").getByRole("radio", { name });
  await expect(token(/^Marseille/)).toHaveAttribute("data-active", "true", PATIENT);
  await expect(token(/^Tea/)).toHaveAttribute("data-active", "false");
  await page.reload();
  await expect(panel(page, "Examples")).toContainText("Paris is in France.");
});

test("an anchor's page is in sight on a phone, and steers at the study's scale before any index", async ({
  regular: page,
}) => {
  await page.goto(`./${linkTo(["A dog barks", "My dog"], ["Rain"])}`);
  await run(page);
  // Three prompts can be labelled in only three ways, so no p is below a third.
  await page.locator("[data-anchor-tests]").scrollIntoViewIfNeeded();
  await expect(panel(page, "Detects and steers").getByText("Maybe chance")).toHaveCount(6);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.getByRole("button", { name: /^Open C-\d+’s page/ }).click();
  await expect(button(page, "Index the corpus")).toBeInViewport();
  await button(page, "Steer with it").click();
  await expect(page.getByRole("slider", { name: /^Strength of/ })).toHaveValue("0.6");
});

test("an index under way keeps its Cancel under another dictionary, and work behind it can be cancelled", async ({
  page,
}) => {
  // The model never comes, so the index stays under way.
  await page.context().route("**/*.gguf", (route) => route.request().method() !== "GET" && route.continue());
  await page.goto(`${linkTo(["Paris"], ["A door"])}&view=features`);
  await button(page, "Index the corpus").click();
  await button(page, "Download and run").click();
  await expect(page.getByRole("progressbar")).toBeVisible();
  await page.getByLabel("Dictionary", { exact: true }).selectOption("example/fine");
  await expect(page.getByRole("progressbar")).toHaveText([/that you had before/]);
  await expect(button(page, "Index the corpus")).toBeVisible();

  const text = panel(page, "Your text");
  await page.getByLabel("Text to read").fill("Tea");
  await button(text, "Read this text").click();
  await button(page, "Download and run").click();
  await expect(text).toContainText("Waiting for other work");
  await button(text, "Cancel").click();
  await expect(text).toContainText("Cancelled");
  await button(page, "Cancel").click();
  await expect(page.getByRole("progressbar")).toHaveCount(0);
});

test("a third dictionary on the hook gets its own pages and map, and joins the tree", async ({ regular: page }) => {
  // The first 480 features of the coarse SAE, so its feature 446 has a cosine of 1 with C-446.
  await page.goto(VIEW);
  await button(page, "Model and corpus").click();
  await button(page, "Add").click();
  const choosing = page.waitForEvent("filechooser");
  await page.getByRole("menuitem", { name: "Files…" }).click();
  await (await choosing).setFiles(narrowCopy(480));
  await expect(panel(page, "Fit check").or(button(page, "Download and check"))).toBeVisible(PATIENT);
  await button(page, "Done").click();
  const family = panel(page, "Parents and children");
  await expect(family).toContainText("480 → 1,024 → 8,192");
  const root = family.getByRole("button", { name: /480-446/ });
  await pressAndAgree(page, "Compute them", root);
  await expect(family.locator("ul ul ul")).toContainText("F-5204");
  await root.click();
  await expect(heading(page)).toHaveText("480-446");
  await expect(page.getByRole("link", { name: "On Neuronpedia" })).toHaveAttribute("href", /\/m\/12-narrow\/446$/);
  await pressAndAgree(page, "Compute them", panel(page, "Effects on tokens").getByText("·Parisian"));
  await pressAndAgree(page, "Draw the map", panel(page, "Map").locator("canvas"));

  await button(page, "Library").click();
  await panel(page, "Dictionaries")
    .getByRole("listitem")
    .filter({ hasText: "480 features" })
    .getByRole("button", { name: /^Open/ })
    .click();
  await button(page, "See its features").click();
  await expect(heading(page)).toHaveText("480-0");
});

test("a point in the scatter leads to its feature's page, and on to steered text about Paris", async ({
  regular: page,
}) => {
  await page.goto("");
  await panel(page, "Correlation against cosine")
    .getByRole("option", { name: /^C-446 and F-408/ })
    .click();
  await button(page, "Open C-446’s page").click();
  await expect(heading(page)).toHaveText("C-446");
  await button(page, "Steer with it").click();
  await page.getByText("Model and sampling").click();
  await page.getByLabel("New tokens").fill("3");
  await pressAndAgree(page, "Write", panel(page, "Unsteered and steered").getByText("Your run"));
  await expect(page.locator('[data-steered="true"]')).toContainText("Paris");
  await expect(page.locator('[data-steered="false"]')).not.toContainText("Paris");
});
