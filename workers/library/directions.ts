/** Steering takes dictionaries, and alignment search takes pyvene's folders. These put either in the other's form. */
import { concatFloats, unitRows } from "../../src/common/arrays.ts";
import { orthonormalRows } from "../../src/common/basis.ts";
import { InputError } from "../../src/common/errors.ts";
import type { Task } from "../../src/common/task.ts";
import { counted } from "../../src/common/text.ts";
import { decoderRows } from "../../src/dictionaries/directions.ts";
import { madeFiles } from "../../src/dictionaries/export.ts";
import { madeDictionary } from "../../src/dictionaries/made.ts";
import { type DictionarySpec, pathOf } from "../../src/dictionaries/settings.ts";
import { dictionaryInput } from "../../src/experiments/inputs/dictionary.ts";
import { saveFiles, saveFolder } from "../../src/experiments/out/folder.ts";
import { subspaceFiles } from "../../src/methods/alignment/files.ts";
import type { Subspace } from "../../src/methods/line-up/settings.ts";
import { componentAt } from "../../src/models/hooks/pyvene.ts";
import { type LibraryItem, parseReference } from "../../src/storage/library-item.ts";
import { contextOf, library } from "../session/session.ts";
import { keepMade, writingToMemory } from "./made.ts";

const FOLDER = "carried";

/** Feature i is the signed coordinate along row i of an orthonormal basis, so ablating all projects the subspace out. */
export async function keepAsDictionary(
  { hook, basis }: Subspace,
  task: Task,
): Promise<{ item: LibraryItem; rank: number }> {
  const rows = orthonormalRows(basis).flatMap((row) => (row ? [Float32Array.from(row)] : []));
  if (rows.length === 0) throw new InputError("This subspace has no direction. Train it for longer.");
  const [R, rank, dIn] = [concatFloats(rows), rows.length, rows[0].length];
  const name = `Subspace of ${counted(rank, "dimension")}`;
  const dictionary = madeDictionary({
    name,
    hook,
    dIn,
    modelName: null,
    provenance: { method: "subspace" },
    W_enc: R,
    W_dec: R,
    b_enc: new Float32Array(rank),
    b_dec: new Float32Array(dIn),
    subtractsBDec: false,
    activation: { kind: "relu" },
    signed: true,
  });
  const { context, written } = writingToMemory(contextOf(task));
  await saveFiles(madeFiles(dictionary).files, FOLDER, context);
  const notes = ["It is a learned subspace: each feature is one of its directions, and can be negative."];
  return { item: await keepMade(FOLDER, written, { kind: "dictionary", name, notes }, task), rank };
}

/** The line that a feature writes along, to be swapped at the last token. */
export async function keepAsSubspace(named: DictionarySpec, feature: number, task: Task): Promise<LibraryItem> {
  const { context, written } = writingToMemory(contextOf(task));
  const dictionary = await (await dictionaryInput(named, context.files.open)).load();
  const { hookOut: hook, dOut: width, dSae } = dictionary;
  const name = (await library.get(parseReference(pathOf(named)).id ?? ""))?.name ?? dictionary.name;
  const component = componentAt(hook ?? "");
  if (!hook || !component) {
    throw new InputError(
      `${name} writes at ${hook ?? "no known hook"}, which pyvene has no name for. ` +
        "Swap along the feature in Interventions instead.",
    );
  }
  if (feature >= dSae) throw new InputError(`${name} has no feature ${feature}. Choose one from 0 to ${dSae - 1}.`);
  const rotation = unitRows(await decoderRows(dictionary, [feature]), width);
  if (!rotation.some(Boolean)) throw new InputError(`Feature ${feature} of ${name} has no direction. Choose another.`);
  const line = { kind: "low-rank" as const, hook, units: 1, width, rotation, temperature: 1 };
  await saveFolder(subspaceFiles(line, component, { position: -1 }), FOLDER, context.files);
  return keepMade(FOLDER, written, { kind: "subspace", name: `Feature ${feature} of ${name}` }, task);
}
