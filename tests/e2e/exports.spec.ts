import { readFileSync } from "node:fs";
import { strFromU8, unzipSync } from "fflate";
import { PROMPTS } from "../unit/sharing/tiny.ts";
import { button, dialog, expect, exported, exportedRows, test } from "./fixtures.ts";
import { KEPT, open, saved, share } from "./share.ts";

test("activations save as safetensors and as .npy, with the same numbers", async ({ page }) => {
  await open(page, KEPT);
  await share(page, "Activations");
  await dialog(page).getByLabel("Hook").fill("hook_embed");
  const tensors = await saved(page);
  await share(page, "Activations");
  await dialog(page).getByLabel("Hook").fill("hook_embed");
  await dialog(page).getByLabel("Format").selectOption("npy");
  const [, npy] = Object.entries(unzipSync(await saved(page))).find(([name]) => /^[^.]*\.npy$/.test(name));

  const arrayOf = (file, name) => {
    const start = 8 + Number(file.readBigUInt64LE());
    const [from, to] = JSON.parse(file.subarray(8, start))[name].data_offsets;
    return file.subarray(start + from, start + to);
  };
  // At this hook, a token's row is its row of the embedding.
  const embedding = arrayOf(readFileSync("tests/reference/fit/model/model.safetensors"), "model.embed_tokens.weight");
  const tokens = [...new Int32Array(new Uint8Array(arrayOf(tensors, "tokens")).buffer)];
  const expected = Buffer.concat(tokens.map((token) => embedding.subarray(64 * token, 64 * (token + 1))));
  expect(tokens).toHaveLength(Buffer.byteLength(PROMPTS.map(({ text }) => text).join("")));
  expect(arrayOf(tensors, "hook_embed").equals(expected)).toBe(true);
  expect(strFromU8(npy.subarray(0, 128), true)).toContain(`'shape': (${tokens.length}, 16)`);
  expect(expected.equals(npy.subarray(128))).toBe(true);
});

test("every chart of every view exports as an SVG of its own words, and offers PNG and CSV", async ({ page }) => {
  const seen = [];
  for (const [fields, last] of [
    ["", "Detects and steers"],
    ["&view=features", "Nearest neighbours"],
    ["&view=steer", "All scores"],
    ["&view=steer&steer.part=write", "The next token"],
  ]) {
    await page.goto(`./#v=1${fields}`);
    if (!fields) await page.locator("[data-anchor-tests]").scrollIntoViewIfNeeded();
    await expect(button(page, `Export: ${last}`)).toBeVisible();
    if (fields.includes("features")) await expect(page.locator("canvas, .live-tokens")).toHaveCount(2);
    for (const card of await page.locator(".frame:has(.frame-body), .evidence").all()) {
      const title = await card.locator("h2").textContent();
      const svg = (await exported(page, title, "SVG")).toString();
      const texts = await page.evaluate((source) => {
        const parsed = new DOMParser().parseFromString(source, "image/svg+xml");
        return parsed.querySelector("parsererror")
          ? []
          : [...parsed.querySelectorAll("text")].map((each) => each.textContent);
      }, svg);
      expect(texts[0]).toBe(title);
      expect(texts.length, title).toBeGreaterThan(4);
      expect(svg).not.toMatch(/foreignObject|var\(--|color\(|"NaN"/);
      seen.push(title);
    }
    expect((await exported(page, last, "PNG")).subarray(1, 4).toString()).toBe("PNG");
    expect((await exportedRows(page, last)).length).toBeGreaterThan(1);
  }
  expect(seen).toEqual(expect.arrayContaining(["Evidence", "Map", "Effects on tokens", "Concept against fluency"]));
});
