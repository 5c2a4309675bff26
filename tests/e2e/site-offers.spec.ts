/** What a site offers: its models, dictionaries and finished runs, and their downloads. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readAll } from "../../src/formats/source.ts";
import { saeLensFiles } from "../unit/engine/sae-files.ts";
import {
  box,
  button,
  drop,
  expect,
  expectAccessible,
  origin,
  PATIENT,
  panel,
  run,
  showView,
  verdict,
} from "./fixtures.ts";
import { goOffline, storedOffline, TINY, test, tinyLink } from "./static-host.ts";

test("what a site offers is in its pickers, its Library and its links, and is fetched only when agreed", async ({
  page,
  context,
  host,
  tiny,
}) => {
  const title = '<b>"ML" & $& more</b>';
  const url = host.publish("a", [...TINY, "--title", title, "--view", "library"], tiny);
  await page.goto(url);
  await expect(page).toHaveTitle(`${title} · Loupe`);
  await expect(page.getByRole("banner")).toContainText(title);
  await expect(panel(page, "Dictionaries").getByRole("listitem").filter({ hasText: "On this site" })).toHaveCount(2);
  await expectAccessible(page);
  await storedOffline(page);

  await test.step("the example stays in reach, through a reload", async () => {
    await showView(page, "Study");
    await page.reload();
    await expect(verdict(page)).toHaveText("GO");
  });
  await showView(page, "Features");
  await page.getByRole("combobox", { name: "Dictionary" }).selectOption({ label: "fine" });
  await expect(page.locator(".view-facts")).toContainText("48 features");

  await showView(page, "Library");
  await button(page, "Study prompts.json").click();
  await expect(page.getByText("prompts.json gave 13 prompts")).toBeVisible();
  for (const [name, label] of [
    ["Model", "model"],
    ["Coarse dictionary", "coarse"],
    ["Fine dictionary", "fine"],
  ])
    await page.getByRole("combobox", { name, exact: true }).selectOption({ label });
  await button(page, "Run").click();
  await expect(page.getByRole("dialog").getByRole("listitem")).toHaveText([
    /model from this site/,
    /coarse from this site/,
    /fine from this site/,
  ]);
  expect(host.paths(/weights\//)).toEqual([]);
  await button(page, "Download and run").click();
  await expect(origin(page)).toContainText("12 prompts computed", PATIENT);

  await test.step("its link is copied with no warning of missing files, even if one was renamed", async () => {
    await showView(page, "Library");
    await button(page, "More for fine").click();
    await page.getByRole("menuitem", { name: "Rename" }).click();
    await page.getByRole("dialog").getByRole("textbox").fill("mine");
    await page.keyboard.press("Enter");
    await expect(button(page, "More for mine")).toBeVisible();
    await showView(page, "Study");
    await context.grantPermissions(["clipboard-write"]);
    await button(page, "Share").click();
    await page.getByRole("menuitem", { name: "Copy link" }).click();
    await expect(button(page, "Copied")).toBeVisible();
  });
  await test.step("downloaded, it is in the library, and outlasts Clear", async () => {
    await showView(page, "Library");
    await expect(page.getByText("On this site", { exact: true })).toHaveCount(0);
    await button(page, "Clear caches").click();
    await goOffline(context, host);
    await page.goto(url + tinyLink(host, "a"));
    await run(page);
    await expect(origin(page)).toContainText("4 prompts computed");
  });
});

test("a site opens on its finished run, with no weights, and offline too", async ({ page, context, host, tiny }) => {
  const url = host.publish("a", [...TINY, "--run", "study.json", "--run", "sweep.json", "--view", "study.json"], tiny);
  await test.step("a visitor who leaves before the run has come is not fetched back", async () => {
    let letThrough;
    const hasLeft = new Promise((resolve) => (letThrough = resolve));
    await context.route("**/assets/engine-*.js", (route) => hasLeft.then(() => route.continue()));
    await page.goto(url);
    await showView(page, "Library");
    letThrough();
    await expect(page).toHaveURL(/concept=/);
    await expect(page.getByRole("heading", { level: 1 })).toHaveText("Library");
    await context.unrouteAll({ behavior: "wait" });
  });
  await page.goto(url);
  await expect(page.getByRole("heading", { level: 1 })).toHaveText('<b>"a"</b> against =SUM(A1)');
  await expect(verdict(page)).toBeVisible();
  await storedOffline(page);
  await goOffline(context, host);
  await page.reload();
  await panel(page, "Runs")
    .getByRole("button", { name: /^Open Steering/ })
    .click();
  await expect(page.getByText("This is “Steering")).toBeVisible();
  await expect(page.getByRole("alert")).toBeHidden();
  await page.goto(`${url}#v=1&view=dictionaries`);
  await expect(panel(page, "Figures")).toContainText("Example, fine");
  await button(page, "Toy").click();
  await expect(panel(page, "Trials on this toy")).toBeVisible(PATIENT);
  expect(host.paths(/weights\//)).toEqual([]);

  await test.step("its weights are the site's, to download and run with", async () => {
    await goOffline(context, host, false);
    await page.goto(url);
    await button(page, "Edit set-up").click();
    await expect(page.getByRole("combobox", { name: "Fine dictionary" }).locator(":checked")).toHaveText("fine");
    await showView(page, "Library");
    await button(page, "More for fine").click();
    await page.getByRole("menuitem", { name: "Download" }).click();
    await expect(panel(page, "Dictionaries").getByText("On this site")).toHaveCount(1);
    await showView(page, "Study");
    await box(page, "Baseline").fill("one more");
    await run(page);
    await expect(origin(page)).toContainText("8 prompts computed");
  });
});

test("two tabs share a download that a reload cut, and lose none of each other's work", async ({
  page,
  context,
  host,
  tiny,
}) => {
  const features = 200_000;
  const values = (length) => Float32Array.from({ length }, (_, i) => Math.sin(i * i));
  const { weights, configs } = saeLensFiles(
    {
      W_enc: values(16 * features),
      W_dec: values(16 * features),
      b_enc: values(features),
      b_dec: values(16),
      threshold: new Float32Array(features).fill(50),
    },
    { metadata: { sae_lens_version: "6.0.0", hook_name: "blocks.0.hook_resid_post" } },
  );
  mkdirSync(join(tiny, "wide"));
  writeFileSync(join(tiny, "wide/sae_weights.safetensors"), await readAll(weights));
  writeFileSync(join(tiny, "wide/cfg.json"), await readAll(configs[0]));
  const url = host.publish("a", [...TINY, "--dictionary", "wide"], tiny);
  const tab = await context.newPage();
  const third = await context.newPage();
  for (const each of [page, tab, third]) await each.goto(`${url}#v=1&view=library`);
  async function download(each) {
    await button(each, "More for wide").click();
    await each.getByRole("menuitem", { name: "Download" }).click();
  }

  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  host.before = (path) => path.endsWith(".1.bin") && held;
  await download(page);
  await expect.poll(() => host.paths(/\.1\.bin/)).toHaveLength(1);
  await page.reload();
  host.served.length = 0;

  await download(page);
  await expect(page.getByRole("progressbar")).toContainText(/Downloading wide.*21 MB of 27 MB/);
  await download(tab);
  await expect(tab.getByRole("progressbar")).toContainText("Waiting for another download of wide");
  await test.step("a third tab's Clear spares what has arrived", async () => {
    await button(third, "Clear caches").click();
    await drop(third, { "few.csv": "text,set\na,b" });
    await expect(button(third, "Study few.csv")).toBeVisible();
  });
  release();
  for (const each of [page, tab]) await expect(each.getByRole("dialog")).toBeHidden();
  // The weights' second piece, and the config.
  expect(host.paths(/weights\//).map((path) => path.slice(-6))).toEqual([".1.bin", ".0.bin"]);

  await test.step("both run one study at once", async () => {
    for (const each of [page, tab]) await each.goto(url + tinyLink(host, "a"));
    await Promise.all([run(page), run(tab)]);
    const shown = await panel(page, "Verdict").innerText();
    await third.goto(url + tinyLink(host, "a"));
    await expect(origin(third)).toContainText("Your stored run");
    for (const each of [tab, third]) expect(await panel(each, "Verdict").innerText()).toBe(shown);
  });

  await test.step("labels that both import at once are all kept", async () => {
    // The test holds their lock, so that both are under way when it lets go.
    await page.evaluate(
      () => void navigator.locks.request("loupe/labels", () => new Promise((done) => Object.assign(window, { done }))),
    );
    for (const [index, each] of [page, tab].entries()) {
      await each.goto(`${url}#v=1&view=features`);
      await button(each, "Labels").click();
      const choosing = each.waitForEvent("filechooser");
      await each.getByRole("menuitem", { name: "Import labels and notes…" }).click();
      const buffer = Buffer.from(JSON.stringify({ modelId: "m", layer: "l", index, description: `From tab ${index}` }));
      await (await choosing).setFiles({ name: "labels.json", mimeType: "application/json", buffer });
    }
    await expect.poll(() => page.evaluate(async () => (await navigator.locks.query()).pending.length)).toBe(2);
    await page.evaluate(() => window.done());
    for (const each of [page, tab]) await expect(each.getByRole("dialog")).toContainText("1 label imported");
    await page.reload();
    await button(page, "Labels").click();
    const saving = page.waitForEvent("download");
    await page.getByRole("menuitem", { name: "Export labels and notes" }).click();
    const { labels } = JSON.parse(readFileSync(await (await saving).path(), "utf8"));
    expect(labels.map(({ text }) => text).sort()).toEqual(["From tab 0", "From tab 1"]);
  });
});
