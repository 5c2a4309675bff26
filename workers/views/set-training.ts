/** Training a set in the page, where it goes into the library. A single transcoder goes there as a dictionary. */
import { zipSync } from "fflate";
import type { Task } from "../../src/common/task.ts";
import { trainTranscoders } from "../../src/experiments/runners/train-transcoders.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { readAll } from "../../src/formats/source.ts";
import type { SetTrainingResult } from "../../src/methods/set-training/result.ts";
import type { CurvePoint } from "../../src/methods/training/result.ts";
import type { LibraryItem } from "../../src/storage/library-item.ts";
import { keepMade, writingToMemory } from "../library/made.ts";
import { computing, store } from "../session/session.ts";

export interface MadeSet extends SetTrainingResult {
  /** No view has a use for a single Lorsa or MOLT, so that comes as a zip. */
  item: LibraryItem | Blob;
}

/** A typed name could be one of the site's folders, or hold a number that passes for a layer's. */
const FOLDER = "trained-set";

export function makeSet(
  spec: Spec<"train-transcoders">,
  task: Task,
  show: (curve: CurvePoint[]) => void,
): Promise<MadeSet> {
  return computing(task, async (plain) => {
    const { context, written } = writingToMemory(plain);
    const { result, key } = await trainTranscoders({ ...spec, out: FOLDER }, context, show);
    if (result.layer !== undefined && result.architecture !== "per-layer") {
      const entries = written.map(async (file) => [file.name.slice(FOLDER.length + 1), await readAll(file)]);
      const zip = new Blob([zipSync(Object.fromEntries(await Promise.all(entries)), { level: 0 })]);
      return { ...result, out: spec.out, item: zip };
    }
    const kind = result.layer === undefined ? "set" : "dictionary";
    const item = await keepMade(FOLDER, written, { kind, name: spec.out, notes: result.notes }, task);
    if (!item.isPassing) await store.delete([key]);
    return { ...result, out: spec.out, item };
  });
}
