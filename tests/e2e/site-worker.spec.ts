/** A site's service worker: new deployments, its neighbours, and a browser without one. */
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { box, button, expect, expectAccessible, origin, panel, run, showView, verdict } from "./fixtures.ts";
import { goOffline, isIsolated, storedOffline, TINY, test, tinyLink } from "./static-host.ts";

const cachesOf = (page) => page.evaluate(() => caches.keys());

test("a new deployment takes over, spares an open tab, the stored work and the site next door", async ({
  page,
  context,
  host,
  tiny,
}) => {
  const [url, nextDoor] = [host.publish("a", [...TINY, "--title", "First"], tiny), host.publish("a/b")];
  await page.goto(url + tinyLink(host, "a"));
  await run(page);
  await storedOffline(page);
  const address = url + tinyLink(host, "a");
  const tab = await context.newPage();
  await tab.goto(nextDoor);
  await storedOffline(tab);
  const before = await cachesOf(tab);
  expect(before).toHaveLength(4);

  // As after an upgrade of Loupe, the old scripts are gone, and a file of the example has another form.
  host.publish("a", ["--title", "Second"]);
  await tab.goto(url);
  await expect(tab).toHaveTitle("Second · Loupe");
  host.served.length = 0;
  await storedOffline(tab);
  expect(host.paths(/assets|features|measurements/)).toEqual([]);
  renameSync(join(host.folder, "a/assets"), join(host.folder, "assets"));
  for (const name of ["features.zip", "steering-sweep.json"])
    writeFileSync(join(host.folder, "a/example", name), "another");

  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await expect(page.getByText("This site has been updated")).toBeVisible();
  await page.goto(`${url}#v=1&view=features`);
  await expect(page.locator("[data-feature]").first()).toBeVisible();
  await expect(page).toHaveTitle("First · Loupe");
  await page.goto(`${url}#v=1&view=steer&steer.part=write`);
  await expect(panel(page, "The next token").getByRole("option").first()).toHaveAccessibleName(/^·Paris/);
  expect(host.paths(/steering-sweep/)).toEqual([]);
  await expectAccessible(page);
  expect(await cachesOf(tab)).toHaveLength(5);

  await button(page, "Reload").click();
  await expect(page).toHaveTitle("Second · Loupe");
  await expect.poll(() => cachesOf(tab)).toHaveLength(4);
  expect((await cachesOf(tab)).filter((name) => before.includes(name))).toHaveLength(3);

  await goOffline(context, host);
  await tab.goto(address);
  await tab.reload();
  await expect(tab).toHaveTitle("Second · Loupe");
  await expect(origin(tab)).toContainText("Your stored run");
  await tab.goto(nextDoor);
  await expect(tab).toHaveTitle("Loupe");
  await expect(verdict(tab)).toHaveText("GO");
});

test("another page at the site's address is left alone, and ends the service worker", async ({ page, host }) => {
  await page.goto(host.publish("a"));
  await expect(verdict(page)).toHaveText("GO");
  writeFileSync(join(host.folder, "a/index.html"), "<script>document.title = 'Another'</script>");
  await page.reload();
  await expect(page).toHaveTitle("Another");
  await expect.poll(() => page.evaluate(async () => (await navigator.serviceWorker.getRegistrations()).length)).toBe(0);
});

test("without a service worker, or with a slow one, the page starts on one thread and never reloads", async ({
  page,
  context,
  host,
  tiny,
}) => {
  const url = host.publish("a", TINY, tiny);
  await page.addInitScript(() => delete Navigator.prototype.serviceWorker);
  await page.goto(url + tinyLink(host, "a"));
  await run(page);
  await expect(origin(page)).toContainText(/4 prompts computed.* WebAssembly, 1 thread/);
  // The policy in the page itself holds.
  await expect(page.addScriptTag({ content: "window.ran = true" })).rejects.toThrow(/Content Security Policy/);

  let release;
  const slow = new Promise((resolve) => {
    release = resolve;
  });
  host.before = (path) => path.endsWith("service-worker.js") && slow;
  const tab = await context.newPage();
  await tab.goto(url);
  await button(tab, "Edit set-up").click();
  await box(tab, "Concept").fill("Typed meanwhile");
  const loadedAt = await tab.evaluate(() => performance.timeOrigin);
  release();
  await tab.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
  await showView(tab, "Library");
  await expect(button(tab, "Clear caches")).toBeVisible();
  expect(await tab.evaluate(() => performance.timeOrigin)).toBe(loadedAt);
  expect(await isIsolated(tab)).toBe(false);
  await tab.reload();
  await showView(tab, "Study");
  await expect(box(tab, "Concept")).toHaveValue("Typed meanwhile");
  expect(await isIsolated(tab)).toBe(true);

  await test.step("a browser that the worker cannot isolate reloads once", async () => {
    const devtools = await context.newCDPSession(tab);
    await devtools.send("Network.enable");
    await devtools.send("Network.setBypassServiceWorker", { bypass: true });
    let loads = 0;
    tab.on("request", (request) => request.isNavigationRequest() && loads++);
    await tab.goto(`${url}?again`);
    await expect(verdict(tab)).toHaveText("GO");
    expect([loads, await isIsolated(tab)]).toEqual([2, false]);
  });
});
