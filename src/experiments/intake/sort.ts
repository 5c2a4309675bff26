/** Tells from their names alone what some files are, and which of them matter, so that no other is downloaded. */
import { type DictionaryFiles, weightFiles } from "../../dictionaries/find.ts";
import { findSet, isNamedAsSet, type SetFiles, setsAmong, sourcesOf } from "../../dictionaries/sets/find.ts";
import { baseName, folderOf } from "../../formats/paths.ts";
import type { ByteSource } from "../../formats/source.ts";
import { unzipped } from "../../formats/zip.ts";
import { interventionFiles } from "../../methods/reft/files.ts";
import { type ModelFiles, modelsAmong, nameOf } from "../../models/files/find.ts";
import type { Files } from "../context.ts";
import { findDictionary } from "../inputs/dictionary.ts";
import { findModel } from "../inputs/model.ts";
import type { PossibleSet } from "./types.ts";

export type Sorted =
  | { kind: "several"; paths: string[]; sets: PossibleSet[]; needed: ByteSource[] }
  | { kind: "set"; found: SetFiles; needed: ByteSource[] }
  | { kind: "model"; found: ModelFiles; needed: ByteSource[] }
  /** Or a tuned lens or a set in one file, which only its contents tell apart. */
  | { kind: "dictionary"; found: DictionaryFiles; needed: ByteSource[] }
  | { kind: "intervention"; path: string; needed: ByteSource[] }
  | { kind: "prompts"; needed: ByteSource[] };

/** `open` finds the configs beside a single file, where there is anywhere to look. */
export async function sortFiles(
  path: string,
  files: ByteSource[],
  open: Files["open"],
  pick?: string,
): Promise<Sorted> {
  const trained = asIntervention(path, files, pick);
  if (trained) return trained;
  const models = modelsAmong(files);
  const inModels = new Set(models.flatMap((model) => model.files));
  const dictionaries = weightFiles(files).filter(
    (file) => !inModels.has(file) && !/(pytorch_model|training_args)[^/]*$/.test(file.name),
  );
  const sets = [...setsAmong(dictionaries)].filter(([, members]) => members.length > 1);
  const isOneSet =
    models.length === 0 && sets[0]?.[1].length === dictionaries.length && isNamedAsSet(sets[0][0], files);
  if (pick === undefined ? isOneSet : pick.includes("*")) return asSet(path, files, pick ?? sets[0][0]);

  const options = [...models.map(({ main }) => main), ...dictionaries].filter(({ name }) => name === (pick ?? name));
  if (options.length > 1) {
    const possible = sets
      .filter(([, members]) => members.some(({ layer }) => layer === 0))
      .map(([pattern, members]) => ({ pattern, layers: new Set(members.map(({ layer }) => layer)).size }));
    return { kind: "several", paths: options.map(({ name }) => name), sets: possible, needed: [] };
  }
  if (options.length === 0) return { kind: "prompts", needed: files };

  const model = models.find(({ main }) => main === options[0]);
  if (model) {
    const found = await findModel(files.length === 1 ? path : nameOf(model), model.files, open);
    return { kind: "model", found, needed: found.files };
  }
  const found = await findDictionary(path, files, open, options[0].name);
  return { kind: "dictionary", found, needed: [found.weights, ...found.configs] };
}

const TRAINED = /^(intkey_.*\.bin|adapter_(config|model)\.\w+)$/;

/** pyreft's and PEFT's weights, which would otherwise pass for a dictionary's or a model's. */
function asIntervention(path: string, files: ByteSource[], pick?: string): Sorted | undefined {
  const isTrained = ({ name }: ByteSource): boolean => TRAINED.test(baseName(name));
  const all = [...new Set(files.filter(isTrained).map(({ name }) => folderOf(name)))];
  const folders = all.filter((folder) => folder === (pick ?? folder));
  if (folders.length === 0) return undefined;
  if (folders.length > 1) return { kind: "several", paths: folders, sets: [], needed: [] };
  const isNeeded = (file: ByteSource): boolean =>
    isTrained(file) || ["config.json", "pytorch_model.bin"].includes(baseName(file.name));
  return {
    kind: "intervention",
    path,
    needed: files.filter((file) => folderOf(file.name) === folders[0] && isNeeded(file)),
  };
}

/** For a path that is said to hold one trained intervention or subspace, which may be zipped. */
export async function sortIntervention(path: string, files: ByteSource[]): Promise<Sorted> {
  return { kind: "intervention", path, needed: await interventionFiles(path, await unzipped(files)) };
}

export function asSet(path: string, files: ByteSource[], pick?: string): Sorted {
  const found = findSet(path, files, pick);
  return { kind: "set", found, needed: sourcesOf(found) };
}
