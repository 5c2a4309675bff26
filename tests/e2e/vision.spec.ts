import { encode } from "fast-png";
import { zipSync } from "fflate";
import { readAll } from "../../src/formats/source.ts";
import { neuronFiles } from "../unit/engine/sae-files.ts";
import { button, drop, expect, expectAccessible, panel, run, test } from "./fixtures.ts";

/** The tiny ViT cuts an image into 4 × 4 patches. Each has a colour that says where it lies, and in which image. */
const colourOf = (image, row, column) => [30 + 60 * row, 30 + 60 * column, 20 + 40 * image];
function png(image) {
  const [width, height] = [128, 64];
  const data = Uint8Array.from({ length: width * height * 3 }, (_, i) => {
    const [y, x] = [Math.floor(i / 3 / width), Math.floor(i / 3) % width];
    return colourOf(image, Math.floor((4 * y) / height), Math.floor((4 * x) / width))[i % 3];
  });
  return encode({ width, height, data, channels: 3 });
}

test("a vision feature shows its top image patches", async ({ page }) => {
  await page.goto("./?backend=wasm");
  await button(page, "Edit set-up").click();
  const chooser = page.waitForEvent("filechooser");
  await button(page, "Add").click();
  await page.getByRole("menuitem", { name: "A folder" }).click();
  await (await chooser).setFiles("tests/reference/onnx/vit");
  await button(page, "Use in the study").click();
  const images = [0, 1, 2, 3, 4, 5].map((image) => [`${image < 3 ? "dark" : "light"}/${image}.png`, png(image)]);
  await drop(page, { "images.zip": zipSync(Object.fromEntries(images)) });
  await expect(page.getByRole("textbox", { name: "Concept prompts" })).toHaveValue(/0.png/);
  await drop(page, { "neurons.safetensors": await readAll(neuronFiles(16).weights) });
  await page.getByLabel("Hook", { exact: true }).fill("last_hidden_state");
  await button(page, "Add and check fit").click();
  await button(page, "Use as coarse").click();
  await page.getByLabel("Fine dictionary").selectOption("neurons.safetensors");
  await run(page);

  await page.getByRole("navigation").getByText("Features", { exact: true }).click();
  await button(page, "Index the corpus").click();
  await expect(page.locator(".view-facts")).toContainText("6 images, 96 patches");
  await expect(panel(page, "Your text")).toHaveCount(0);
  await expect(button(page, "Steer with it")).toHaveCount(0);

  await expect(page.locator(".feature-list .token-chip").first()).toHaveText(/dark|light/);
  const places = new Set();
  for (const rank of [0, 1, 2, 3]) {
    const listed = page.locator(".feature-list .feature-button").nth(rank);
    await listed.click();
    await expect(page.locator("#feature-name")).toHaveText(await listed.locator("strong").innerText());
    const example = page.locator(".image-example").first();
    const patch = example.getByRole("img", { name: /^The patch at/ });
    const [row, column] = (await patch.getAttribute("aria-label")).match(/\d+/g).map((number) => number - 1);
    const image = Number((await example.locator("bdi").innerText()).match(/\d/)[0]);
    const middle = (canvas) => [
      ...canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data,
    ];
    await expect.poll(() => patch.evaluate(middle)).toEqual([...colourOf(image, row, column), 255]);
    // The best image's peak is the feature's largest activation, so nothing veils it.
    await expect(example.locator("rect").nth(4 * row + column)).toHaveAttribute("fill-opacity", "0");
    places.add(`${row},${column}`);
  }
  expect([...places].some((place) => place[0] !== place[2])).toBe(true);
  // The announcement of the study's run names a button that is gone, until it is cleared.
  await expect(page.locator("[data-live-announcer] [role=img]")).toHaveCount(0);
  await expectAccessible(page);
});
