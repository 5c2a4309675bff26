/** ReFT in the page, where what is trained goes into the library in place of a folder. */
import { InputError } from "../../src/common/errors.ts";
import { type Task, UNWATCHED } from "../../src/common/task.ts";
import { counted } from "../../src/common/text.ts";
import { findModel } from "../../src/experiments/inputs/model.ts";
import { examineIntervention } from "../../src/experiments/intake/examine-intervention.ts";
import { runReft } from "../../src/experiments/runners/reft.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { storeResult } from "../../src/experiments/stored-result.ts";
import { baseName } from "../../src/formats/paths.ts";
import { blobSource, bytesSource } from "../../src/formats/source.ts";
import { readHeldOut, readPairs } from "../../src/methods/reft/pairs.ts";
import type { ReftResult } from "../../src/methods/reft/result.ts";
import { type HeldOutPair, titleOf } from "../../src/methods/reft/settings.ts";
import { readCheckpoint } from "../../src/models/files/open.ts";
import { isModelName, MODELS, type ModelShape } from "../../src/storage/catalogue.ts";
import { parseReference } from "../../src/storage/library-item.ts";
import { writingToMemory } from "../library/made.ts";
import { computing, library, store } from "../session/session.ts";

const FOLDER = "trained-intervention";

export function trainReft(
  spec: Spec<"reft">,
  name: string | undefined,
  task: Task,
  show: (loss: number[]) => void,
): Promise<ReftResult> {
  return computing(task, async (plain) => {
    const { context, written } = writingToMemory(plain);
    const trained = await runReft({ ...spec, out: FOLDER }, context, throttled(show));
    const { details, sources } = await examineIntervention(FOLDER, written);
    const incoming = sources.map((source) => ({ source }));
    const item = await library.add({ ...details, name: name ?? (await freeName(spec, trained)) }, incoming, task);
    if (item.isPassing) task.warn("There is no room to store this intervention. Save it before you reload the page.");
    const result = { ...trained, out: item.reference };
    await storeResult(store, spec, result);
    return result;
  });
}

/** A small model takes hundreds of steps a second, which is more than a page can draw. */
const SHOW_EVERY_MS = 250;

function throttled(show: (loss: number[]) => void): (loss: number[]) => void {
  let last = -Infinity;
  return (loss) => {
    if (performance.now() - last < SHOW_EVERY_MS) return;
    last = performance.now();
    show(loss);
  };
}

/** Several stand side by side in a list, so each gets a name of its own. */
async function freeName(spec: Spec<"reft">, { edits, adapters }: ReftResult): Promise<string> {
  const layers = [...new Set([...edits, ...adapters].map(({ layer }) => layer))];
  const stem = `${titleOf(spec)}, ${layers.length > 1 ? counted(layers.length, "layer") : `layer ${layers[0]}`}`;
  const taken = new Set((await library.list()).map(({ name }) => name));
  let name = stem;
  for (let copy = 2; taken.has(name); copy++) name = `${stem} (${copy})`;
  return name;
}

/** A form's rows live in the address, so it takes only so many. */
const EDITABLE = { rows: 100, characters: 20_000 };

/** `rows`, or for more than a form takes, the name of their `file` in the library. */
export interface ReadPairs {
  rows?: HeldOutPair[];
  file?: string;
  prefers: boolean;
}

export async function pairsIn({ name, blob }: { name: string; blob: Blob }, isHeldOut: boolean): Promise<ReadPairs> {
  const rows = await (isHeldOut ? readHeldOut : readPairs)(blobSource(name, blob));
  const prefers = rows.some(({ rejected }) => rejected !== undefined);
  if (rows.length <= EDITABLE.rows && JSON.stringify(rows).length <= EDITABLE.characters) return { rows, prefers };
  if (isHeldOut) {
    throw new InputError(
      `${name} is too long: the page takes ${EDITABLE.rows} held-out prompts, ` +
        `of ${counted(EDITABLE.characters, "character")} in all. Keep fewer, or run the loupe command.`,
    );
  }
  const json = JSON.stringify(rows.map((row) => ({ ...row, set: "pairs" })));
  const source = bytesSource("pairs.json", new TextEncoder().encode(json));
  const details = { kind: "prompts" as const, name: baseName(name), facts: [counted(rows.length, "pair")] };
  return { file: (await library.add(details, [{ source }], UNWATCHED)).reference, prefers };
}

export async function modelShape(model: string): Promise<ModelShape | null> {
  if (isModelName(model)) return MODELS[model].shape;
  const item = await library.get(parseReference(model).id ?? "");
  const files = item && (await findModel(model, library.sourcesOf(item), async () => []));
  if (!files || files.format === "onnx") return null;
  const { dModel, dMlp, nHeads, nKvHeads, dHead } = (await readCheckpoint(files)).config;
  return { dModel, dMlp, nHeads, nKvHeads, dHead };
}
