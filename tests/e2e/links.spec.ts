import { box, button, dialog, expect, origin, panel, requestsOf, run, showView, test } from "./fixtures.ts";
import { anchors, KEPT, open, share } from "./share.ts";

test("what is chosen in each view is in its address", async ({ page }) => {
  const survives = async (pattern, check) => {
    await expect(page).toHaveURL(pattern);
    await page.reload();
    await check();
  };
  await page.goto("./");
  await page.getByRole("radio", { name: /Fine/ }).click();
  await button(panel(page, "Feature table").locator("thead"), "Concept mean").click();
  await survives(/order/, () => expect(anchors(page).first()).toContainText("F-5204"));

  await showView(page, "Features");
  await page.getByRole("searchbox").fill("wars");
  await page.getByRole("radio", { name: /^Paris/ }).click();
  await button(page, "Zoom in").click();
  await survives(/map/, async () => {
    await expect(page.getByRole("searchbox")).toHaveValue("wars");
    await expect(page.getByRole("radio", { name: /^Paris/ })).toBeChecked();
    await expect(page.locator("canvas")).toHaveAttribute("data-zoom", "2");
  });

  await showView(page, "Steer");
  await button(panel(page, "All scores"), "Unsteered").click();
  await page.getByRole("radio", { name: "Words" }).click();
  await survives(/measure/, async () => {
    await expect(panel(page, "Continuations").locator("strong")).toHaveText("Unsteered");
    await expect(panel(page, "Concept against fluency")).toContainText("Texts with a listed word");
  });
  await button(page, "Steer a text").click();
  await button(page, "4 ×").click();
  await survives(/multiple/, () => expect(panel(page, "Unsteered and steered")).toContainText("at 4 ×"));
});

test("a link fetches no weights, whatever it names, and says how large the saved results are", async ({ page }) => {
  const { weights } = requestsOf(page);
  const answered = encodeURIComponent('{"path":"example/fine","k":3}');
  for (const fields of [
    "file=example/fine",
    "view=features&features.corpus=example/fine",
    `view=features&features.dictionary=${answered}`,
    "view=features&features.model=https://example.invalid/m.gguf",
    "from=https://example.invalid/a.loupe",
  ]) {
    await page.goto("about:blank");
    await page.goto(`./#v=1&${fields}`);
    await expect(page.locator(".notice:is(.fault, .caution)").first()).toBeVisible();
  }
  await page.goto("./#v=1&view=steer&steer.part=write&steer.model=hf://a/b&steer.text=New");
  await expect(page.getByText("Press Write")).toBeVisible();
  expect(weights()).toEqual([]);

  const fresh = await (await page.context().browser().newContext({ baseURL: process.env.LOUPE_SITE })).newPage();
  await fresh.route(/measurements\.safetensors|features\.zip/, () => {});
  await fresh.goto("./");
  await fresh.getByRole("slider", { name: "Anchors" }).press("ArrowLeft");
  await expect(fresh.getByText(/Fetching \d\.\d MB/)).toBeVisible();
  await showView(fresh, "Features");
  await expect(fresh.getByText(/Opening the features… Fetching \d\.\d MB from this site/)).toBeVisible();
  await fresh.context().close();
});

test("prompts too many for a link are steered to a file, and those too many for an address go to the library", async ({
  page,
}) => {
  await open(page, KEPT);
  await button(page, "Edit set-up").click();
  await box(page, "Control").fill(Array(1000).fill("1234567890".repeat(20)).join("\n"));
  await run(page);
  await expect(page).toHaveURL(/file=library/);
  await page.reload();
  await expect(origin(page)).toContainText("Your stored run");
  await showView(page, "Library");
  await expect(panel(page, "Prompt sets").getByRole("listitem").first()).toContainText("1,010 prompts");

  await page.goto(`./#v=1&view=steer&steer.text=${"a".repeat(9000)}`);
  await share(page, "Copy link");
  await expect(dialog(page)).toContainText("mail and chat programs often cut");
});
