/** A published site on a plain host: its first load, its use offline and its content security policy. */
import { readFileSync } from "node:fs";
import { strToU8, unzipSync, zipSync } from "fflate";
import { box, button, drop, expect, linkTo, origin, PATIENT, panel, run, showView, verdict } from "./fixtures.ts";
import { goOffline, isIsolated, storedOffline, test } from "./static-host.ts";

const engineOf = (page) => page.workers().find((worker) => worker.url().includes("/engine-"));

test("on a plain host under a sub-path: a dashboard within 1.5 MB, a study, and offline another @quick", async ({
  page,
  context,
  host,
}) => {
  const url = host.publish("courses/ml", ["--model", "gemma-3-270m"]);
  const marks = panel(page, "Decomposition graph").getByRole("option");
  let drawn: number;
  host.before = async (path) => {
    if (path.endsWith("deployment.json")) drawn ??= await marks.count();
  };
  await page.goto(`${url}?backend=wasm`);
  await expect(origin(page)).toContainText("Saved run");

  await test.step("all up to the storing for use offline counts, which starts after the dashboard is drawn", async () => {
    await expect.poll(() => drawn).toBeGreaterThan(0);
    const first = host.served.slice(
      0,
      host.served.findIndex(({ path }) => path.endsWith("deployment.json")),
    );
    expect(first.filter(({ path }) => path.endsWith("index.html"))).toHaveLength(2);
    const total = first.reduce((sum, { bytes }) => sum + bytes, 0);
    console.log(`The first dashboard took ${total} bytes.`);
    expect(total).toBeLessThanOrEqual(1_500_000);
    expect(first.map(({ path }) => path).join()).toMatch(/result\.json/);
    expect(first.map(({ path }) => path).join()).toMatch(/engine-/);
  });
  await storedOffline(page);
  expect(host.paths(/weights\/|\.wasm|headless/)).toEqual([]);
  expect(host.paths(/./).filter((path) => !path.startsWith("/courses/ml/"))).toEqual([]);

  await page.goto(`${url}?backend=wasm${linkTo(["Paris, France", "in Lyon"], ["cold rain", "my desk"])}`);
  await run(page);
  const cores = await page.evaluate(() => navigator.hardwareConcurrency);
  await expect(origin(page)).toContainText(
    new RegExp(`4 prompts computed.* WebAssembly, ${cores > 1 ? "([2-9]|\\d\\d+) threads" : "1 thread"}`),
  );
  expect(host.paths(/weights\/.*bin/)).toHaveLength(13);

  await goOffline(context, host);
  await page.reload();
  await expect(origin(page)).toContainText("Your stored run");
  expect(await isIsolated(page)).toBe(true);
  await button(page, "Edit set-up").click();
  await box(page, "Concept").fill("French wine\nBonjour, madame\nthe Eiffel Tower");
  await run(page);
  await expect(origin(page)).toContainText("3 prompts computed, 2 reused");

  await test.step("what was never opened online works too", async () => {
    await page.goto(url);
    await page.getByRole("slider", { name: "Anchors" }).press("Home");
    await expect(verdict(page)).toHaveText("NO-GO");
    await showView(page, "Features");
    await expect(page.locator("[data-feature]").first()).toBeVisible();
    await showView(page, "Steer");
    await expect(page.getByRole("heading", { level: 1 })).toHaveText("Steer");
    await expect(page.getByRole("alert")).toBeHidden();
    await page.goto(`${url}#v=1&view=guide&guide.page=resolutions&guide.thresholds={"cosine":0.32}`);
    await expect(panel(page, "Thresholds")).toContainText("NO-GO");
    await button(page, "Share").click();
    await page.getByRole("menuitem", { name: "HTML report" }).click();
    await Promise.all([page.waitForEvent("download"), button(page, "Save").click()]);
  });
});

test("only the site's own scripts run, in the page and in its workers", async ({ page, context, host }) => {
  await context.addInitScript(() => {
    window.refused = [];
    addEventListener("securitypolicyviolation", (event) => window.refused.push(event.blockedURI));
  });
  await page.goto(host.publish("a"));
  await expect(verdict(page)).toHaveText("GO");

  await test.step("a large workbook and an ONNX model, whose libraries like workers of their own, still open", async () => {
    const parts = unzipSync(readFileSync("tests/reference/prompt-files/same-titled.xlsx"));
    const sheet = Object.keys(parts).find((name) => name.includes("worksheets/sheet"));
    parts[sheet] = strToU8(
      Buffer.from(parts[sheet])
        .toString()
        .replace("<sheetData", `${" ".repeat(1e6)}<sheetData`),
    );
    await drop(page, { "large.xlsx": zipSync(parts) });
    await expect(page.getByText(/large\.xlsx gave \d+ prompts/)).toBeVisible();
    await drop(page, { "text.onnx": readFileSync("tests/reference/onnx/encoder/model.onnx") });
    await expect(page.getByRole("dialog")).toContainText("reads text", PATIENT);
  });
  expect(await page.evaluate(() => window.refused)).toEqual([]);

  // From a timer, since the test's own code is exempt.
  const tries = (foreign) =>
    new Promise((resolve) => setTimeout(resolve)).then(() =>
      Promise.allSettled([(async () => new Function(""))(), import(foreign)]).then((all) =>
        all.map(({ status }) => status),
      ),
    );
  expect(await page.evaluate(tries, "data:text/javascript,")).toEqual(["rejected", "rejected"]);
  expect(await engineOf(page).evaluate(tries, "data:text/javascript,")).toEqual(["rejected", "rejected"]);
  // ONNX Runtime is too large to store unasked, and is stored now that it has been used.
  await page.reload();
  await storedOffline(page);
  await goOffline(context, host);
  await drop(page, { "again.onnx": readFileSync("tests/reference/onnx/encoder/model.onnx") });
  await expect(page.getByRole("dialog")).toContainText("reads text", PATIENT);
});
