/** A file of activations that was dropped on the page. It is read where it lies, so a reload lets go of it. */
import { create } from "zustand";
import { isClutter } from "../../formats/paths.ts";
import { useView } from "../shell/view.ts";
import type { NamedBlob } from "../ui/dropped.ts";
import { currentDraft, edit, go } from "./draft.ts";

/** The vectors come first. Any others are the rest of a harvest. */
export const useDropped = create<NamedBlob[]>(() => []);

const HEAD_BYTES = 65_536;

export function takeActivations(files: NamedBlob[]): void {
  useDropped.setState(
    files.toSorted((a, b) => b.blob.size - a.blob.size),
    true,
  );
  const isComparing = currentDraft().part === "compare";
  if (useView.getState() !== "dictionaries") go({ data: "activations", part: "train" });
  else edit({ data: "activations", part: isComparing ? "compare" : "train" });
}

/** A safetensors file may be a dictionary or a model too, which the names of its arrays tell. */
export async function takeIfActivations(dropped: NamedBlob[]): Promise<boolean> {
  const files = dropped.filter(({ name }) => !isClutter(name));
  const isVectors =
    files.some(({ name }) => /\.npy$/i.test(name)) ||
    (files.length === 1 && /\.safetensors$/i.test(files[0].name) && !(await holdsWeights(files[0].blob)));
  if (isVectors) takeActivations(files);
  return isVectors;
}

async function holdsWeights(file: Blob): Promise<boolean> {
  const head = await file
    .slice(0, HEAD_BYTES)
    .text()
    .catch(() => "");
  return /"(?:[Wb]_(?:enc|dec)\w*|[\w.]*\.weight)"\s*:/.test(head);
}
