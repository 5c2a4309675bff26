/** Alignment search in the page, where a subspace goes into the library in place of a folder. */
import { type Task, UNWATCHED } from "../../src/common/task.ts";
import { counted } from "../../src/common/text.ts";
import { transformerOf } from "../../src/experiments/inputs/transformer.ts";
import { placeFor, runAlign } from "../../src/experiments/runners/alignment.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { storeResult } from "../../src/experiments/stored-result.ts";
import { baseName } from "../../src/formats/paths.ts";
import { blobSource, bytesSource } from "../../src/formats/source.ts";
import { readPairs } from "../../src/methods/alignment/pairs.ts";
import type { AlignmentPoint, AlignResult } from "../../src/methods/alignment/result.ts";
import { KIND_TITLES, type Position } from "../../src/methods/alignment/settings.ts";
import { componentOfHook } from "../../src/models/hooks/pyvene.ts";
import type { LibraryItem } from "../../src/storage/library-item.ts";
import { keepMade, writingToMemory } from "../library/made.ts";
import { computing, library, store } from "../session/session.ts";

const FOLDER = "trained-subspace";
/** A small model takes hundreds of steps a second, which the page could not draw. */
const SHOW_MS = 250;

export function searchSubspace(
  spec: Spec<"align">,
  task: Task,
  show: (curve: AlignmentPoint[]) => void,
): Promise<AlignResult> {
  return computing(task, async (plain) => {
    const { model } = await transformerOf(spec.model, plain);
    const { hook } = placeFor(spec, model);
    const out = componentOfHook(model, hook) && FOLDER;
    const { context, written } = writingToMemory(plain);
    let shownAt = Number.NEGATIVE_INFINITY;
    const result = await runAlign({ ...spec, out }, context, (curve) => {
      if (performance.now() - shownAt < SHOW_MS && curve.length < spec.steps) return;
      shownAt = performance.now();
      show(curve);
    });
    if (out) {
      const name =
        `${KIND_TITLES[spec.intervention]} of ${counted(result.subspace.size, "dimension")}, ` +
        `${counted(spec.steps, "step")}`;
      const item = await keepMade(FOLDER, written, { kind: "subspace", name }, task);
      if (item.isPassing) task.warn("There is no room to store this subspace. Save it before you reload the page.");
      result.out = item.reference;
    } else result.notes.push(`pyvene has no name for ${hook}, so the subspace cannot be saved.`);
    await storeResult(store, spec, result);
    return result;
  });
}

/** They are kept as a prompt set too, whose texts are the bases. */
export async function keepCounterfactuals({ name, blob }: { name: string; blob: Blob }): Promise<LibraryItem> {
  const pairs = await readPairs(blobSource(name, blob));
  const cell = (position?: Position): string => [position ?? []].flat().join(" ");
  const rows = pairs.map(({ base, source, answer, basePosition, sourcePosition, heldOut }) => ({
    text: base,
    set: "bases",
    base,
    source,
    answer,
    split: heldOut ? "test" : "train",
    base_position: cell(basePosition),
    source_position: cell(sourcePosition),
  }));
  const source = bytesSource("pairs.json", new TextEncoder().encode(JSON.stringify(rows)));
  const facts = [counted(rows.length, "counterfactual pair")];
  return library.add(
    { kind: "prompts", name: baseName(name), facts, areCounterfactuals: true },
    [{ source }],
    UNWATCHED,
  );
}
