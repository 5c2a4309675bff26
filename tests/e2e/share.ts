import { readFileSync } from "node:fs";
import { button, dialog, drop, expect, origin, panel } from "./fixtures.ts";

/** All four runs of a tiny model on hostile-looking prompts, with labels and weights. */
export const KEPT = readFileSync("tests/reference/versions/1/run.loupe");

export const anchors = (page) => panel(page, "Feature table").getByRole("rowheader");

export async function share(page, way) {
  await button(page, "Share").click();
  await page.getByRole("menuitem", { name: way }).click();
}

export async function saved(page, name = "Save") {
  const saving = page.waitForEvent("download");
  await button(dialog(page), name).click();
  return readFileSync(await (await saving).path());
}

export async function open(page, bytes) {
  await page.goto("./");
  await drop(page, { "run.loupe": bytes });
  await expect(origin(page)).toContainText("From a file");
}
