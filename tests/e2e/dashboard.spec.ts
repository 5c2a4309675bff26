import {
  button,
  expect,
  expectAccessible,
  expectNoNaN,
  exported,
  exportedRows,
  origin,
  panel,
  requestsOf,
  SAVED,
  test,
  verdict,
} from "./fixtures.ts";

const CHARTS = ["Decomposition graph", "Correlation against cosine", "Cosine heatmap", "Cosine histogram"];
const mark = (page, chart, name) => panel(page, chart).getByRole("option", { name: `${name}:` });

test("the first dashboard takes at most 1.5 MB, and no weights @quick", async ({ page }) => {
  const { weights } = requestsOf(page);
  const bodies = [];
  page.on("response", (response) => response.status() !== 304 && bodies.push(response.body()));
  await page.goto("./", { waitUntil: "networkidle" });
  await expect(origin(page)).toContainText("Saved run");
  for (const chart of CHARTS) await expect(panel(page, chart).getByRole("option").first()).toBeVisible();
  expect(page.workers()).toHaveLength(1);
  expect(weights()).toEqual([]);
  expect(Buffer.concat(await Promise.all(bodies)).length).toBeLessThanOrEqual(1_500_000);
});

test("the example states its lesson @quick", async ({ page }) => {
  await page.goto("./");
  const card = panel(page, "Verdict");
  await expect(card.getByRole("heading")).toHaveText("GO but it rests on a feature that fires on the control too");
  await expect(card.getByRole("button", { name: "Fires on control too" })).toHaveText([/C-617/, /C-457/, /C-76/]);
  await expect(card).toContainText("C-446 and F-8013 have cosine 0.31, yet correlation 0.05");
  await button(card, "model-labelled").click();
  await expect(page.getByRole("dialog")).toContainText("It is a guess");
  await expect(page.getByRole("link", { name: "Gemma Terms of Use" })).toHaveAttribute(
    "href",
    "https://ai.google.dev/gemma/terms",
  );
});

test("hover and selection mark a feature in every view @quick", async ({ page }) => {
  await page.goto("./");
  await mark(page, CHARTS[0], "C-76").hover();
  await expect(page.getByRole("tooltip")).toContainText("Specificity−0.07");
  for (const chart of [CHARTS[1], CHARTS[2]]) {
    await expect(panel(page, chart).locator('[data-emphasis="near"]')).toHaveCount(SAVED.fine.length);
  }
  await expect(page.locator('tr[data-emphasis="on"]')).toContainText("C-76");
  await expect(panel(page, CHARTS[3])).toContainText("Cosine with C-76");

  await mark(page, CHARTS[2], "C-446 and F-8013").click();
  await expect(mark(page, CHARTS[1], "C-446 and F-8013")).toHaveAttribute("aria-selected", "true");
  await expect(panel(page, "Evidence")).toContainText("it does not count");
  await expect(panel(page, "Evidence").getByRole("heading", { name: "C-446 and F-8013" })).toBeInViewport();
  await expect(page).toHaveURL(/#v=1&select=c446-f8013$/);
});

test("charts and the table work by keyboard @quick", async ({ page }) => {
  await page.goto("./");
  await panel(page, CHARTS[0]).getByRole("listbox").focus();
  for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await expect(panel(page, "Evidence").getByRole("heading", { level: 3 })).toContainText("C-617");
  await expect(page.getByRole("tooltip")).toContainText("C-617");
  await page.keyboard.press("Escape");
  await expect(page).not.toHaveURL(/select/);

  const table = panel(page, "Feature table");
  await button(table.getByRole("table"), "Specificity").press("Enter");
  await expect(table.getByRole("rowheader")).toHaveText([/348/, /638/, /446/, /457/, /76/, /617/]);
  await table.getByRole("radio", { name: "Fine" }).press("Enter");
  await expect(table.getByRole("rowheader")).toHaveCount(SAVED.fine.length);
});

test("on a phone, the keyboard's tooltip stays above the evidence that rises over its mark", async ({ page }) => {
  await page.setViewportSize({ width: 390, height: 844 });
  await page.goto("./");
  const link = page.getByRole("option", { name: /^C-446 and F-408/ }).first();
  await link.evaluate((element) => element.scrollIntoView({ block: "end" }));
  await link.press("Enter");
  await expect(async () => {
    const [tip, sheet] = [await page.getByRole("tooltip").boundingBox(), await panel(page, "Evidence").boundingBox()];
    expect(sheet.y).toBeLessThan(844);
    expect(tip.y + tip.height).toBeLessThan(sheet.y);
  }).toPass({ timeout: 30_000 });
});

test("thresholds redraw the saved run without weights, and survive a reload @quick", async ({ page }) => {
  const { weights } = requestsOf(page);
  await page.goto("./");
  // The weakest of C-76's three sub-features has a cosine of 0.314.
  const slider = page.getByRole("slider", { name: "Cosine" });
  for (let step = 0; step < 2; step++) await slider.press("ArrowRight");
  await expect(verdict(page)).toHaveText("NO-GO");
  await expect(page).toHaveURL(/cosine=0\.32$/);
  await page.reload();
  await expect(verdict(page)).toHaveText("NO-GO");
  await button(page, "Reset").click();
  await expect(verdict(page)).toHaveText("GO");
  expect(weights()).toEqual([]);
});

test("the charts hold one link, the most that thresholds allow, and none", async ({ page }) => {
  const cells = panel(page, CHARTS[2]).getByRole("option");
  await page.goto("./#v=1&anchors=1&nearest=1&correlated=0");
  await expect(cells).toHaveCount(1);
  await expectNoNaN(page);
  await page.goto("./#v=1&anchors=12&nearest=16&correlated=8&selectivity=0.1&firingRate=0&cosine=0");
  await expect(cells.nth(1200)).toBeAttached();
  await expectNoNaN(page);
  await page.goto("./#v=1&nearest=0&correlated=0");
  await expect(panel(page, CHARTS[2])).toContainText("These thresholds show no fine feature");
  await expectNoNaN(page);
});

test("charts export as SVG, PNG and CSV", async ({ page }) => {
  await page.goto("./");
  for (const chart of CHARTS) {
    const svg = (await exported(page, chart, "SVG")).toString();
    expect(svg).toContain(`>${chart}</text>`);
    expect(svg).toContain("C-446");
    expect(svg).not.toContain("var(--");
  }

  const png = await exported(page, CHARTS[2], "PNG");
  expect(png.subarray(1, 4).toString()).toBe("PNG");
  const bluePixels = await page.evaluate(async (base64) => {
    const image = await createImageBitmap(await (await fetch(`data:image/png;base64,${base64}`)).blob());
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    return data.filter((blue, i) => i % 4 === 2 && blue > data[i - 2] + 80).length;
  }, png.toString("base64"));
  expect(bluePixels).toBeGreaterThan(10_000);

  expect(await exportedRows(page, CHARTS[1])).toMatchObject(
    SAVED.links.map(({ coarse, fine, cosine, correlation }) => ({ coarse, fine, cosine, correlation })),
  );
});

for (const colorScheme of ["light", "dark"]) {
  for (const width of [1440, 390]) {
    test(`axe finds nothing at ${width} px in the ${colorScheme} theme`, async ({ page }) => {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 900 });
      await page.goto("./");
      await button(page, "Edit set-up").click();
      await page.getByRole("textbox", { name: "Concept name" }).fill("gaul");
      await expectAccessible(page);
      await button(page, "Hide set-up").click();
      await mark(page, CHARTS[2], "C-76 and F-3358").click();
      await expect(panel(page, "Evidence").getByRole("heading", { name: "C-76 and F-3358" })).toBeInViewport();
      await expectAccessible(page);
      await button(page, "Clear the selection").click();
      await button(page, "All thresholds").click();
      await expectAccessible(page);
    });
  }
}

test("the theme follows the system until it is switched, and then stays", async ({ page }) => {
  await page.emulateMedia({ colorScheme: "dark" });
  await page.goto("./");
  await expect(page.locator("html")).toHaveCSS("color-scheme", "dark");
  await button(page, "Switch to the light theme").click();
  await page.reload();
  await expect(page.locator("html")).toHaveCSS("color-scheme", "light");
});
