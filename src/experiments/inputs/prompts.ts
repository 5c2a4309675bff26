import { type Prompt, readPrompts } from "../../formats/prompts/prompts.ts";
import { sha256 } from "../../formats/source.ts";
import { unzipped } from "../../formats/zip.ts";
import type { Context } from "../context.ts";
import type { Spec } from "../spec.ts";

export async function promptsInput(
  { prompts, columns, sheet, metadata }: Pick<Spec<"extract">, "prompts" | "columns" | "sheet" | "metadata">,
  { files }: Context,
): Promise<Prompt[]> {
  if (typeof prompts !== "string") return prompts;
  const opened = await files.open(prompts);
  if (opened.length === 1 && /\.loupe$/i.test(opened[0].name))
    return (await import("../sharing/read.ts")).readLoupePrompts(opened[0]);
  return readPrompts(await unzipped(opened), { columns, sheet, metadata });
}

/** Of their texts and images, in order. */
export async function promptsId(prompts: Pick<Prompt, "text" | "image">[]): Promise<string> {
  const contents: unknown[] = [];
  for (const { text, image } of prompts) contents.push(image ? [await image.sha256(), text] : text);
  return sha256(JSON.stringify(contents));
}
