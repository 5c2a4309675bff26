/** Picks a dictionary's files out of a folder, by their names alone. */
import { InputError } from "../common/errors.ts";
import { baseName, folderOf, isClutter, within } from "../formats/paths.ts";
import type { ByteSource } from "../formats/source.ts";

const WEIGHTS = /\.(safetensors|npz|pt|pth|bin|ckpt)$/i;
/** What trainers save beside the weights. */
const BY_PRODUCTS =
  /^(sparsity|examples|activation_scaler.*|(optimizer|lr_scheduler)(_\d+)?|(rank_\d+_|trainer_|activations_store_)?state)\.\w+$/;

/** Where each config may lie: how many folders above the weights. Ours holds the answers given on export. */
const CONFIGS = {
  "cfg.json": [0],
  "activation_scaler.json": [0],
  "config.json": [0, 1, 2],
  "hyperparams.json": [0, 1],
  "lm_config.json": [0, 1],
  "config.yaml": [0],
  "loupe.json": [0],
};

/** A folder whose name does not tell its parent's: ".", "..", a repository on the hub, or a host. */
const TOP = /(^|\/)\.*$|^hf:\/\/(datasets\/|spaces\/)?[^/]+\/[^/]+$|^https?:\/\/[^/]+$/i;

export type ConfigName = keyof typeof CONFIGS;

export interface DictionaryFiles {
  /** What messages call it. */
  name: string;
  weights: ByteSource;
  /** Nearest first. */
  configs: ByteSource[];
}

/** The weights of each dictionary among the files. */
export function weightFiles(files: ByteSource[]): ByteSource[] {
  const all = files.filter(({ name }) => WEIGHTS.test(name) && !isClutter(name));
  const proper = all.length > 1 ? all.filter(({ name }) => !BY_PRODUCTS.test(baseName(name))) : all;
  // A finished run's checkpoints are passed over: dictionary_learning's and tuned-lens's.
  const hasFinal = ({ name }: ByteSource): boolean =>
    baseName(folderOf(name)) === "checkpoints" &&
    ["ae.pt", "params.pt"].some((last) =>
      proper.some((other) => other.name === within(folderOf(folderOf(name)), last)),
    );
  return proper.filter((file) => !hasFinal(file));
}

export function pickWeights(path: string, files: ByteSource[], pick = ""): ByteSource {
  const all = weightFiles(files);
  const exact = all.filter(({ name }) => pick !== "" && `/${name}/`.includes(`/${pick}/`));
  const found = exact.length > 0 ? exact : all.filter(({ name }) => name.includes(pick));
  if (found.length === 1) return found[0];
  if (all.length === 0)
    throw new InputError(
      `${path} holds no dictionary's weights. Name a .safetensors, .npz or .pt file, or a folder or zip with one.`,
    );
  const some = (found.length > 0 ? found : all).slice(0, 5).map(({ name }) => name);
  const fault =
    found.length > 0
      ? `holds ${found.length} dictionaries, such as`
      : `holds no dictionary with ${JSON.stringify(pick)} in its path, only`;
  throw new InputError(
    `${path} ${fault} ${some.join(", ")}. Name one of them, or give {"path", "pick"} with part of its path.`,
  );
}

/** The paths at which the configs of these weights may lie. */
export function configPaths(weights: ByteSource): string[] {
  const folders = [folderOf(weights.name)];
  while (folders.length < 3 && !TOP.test(folders[folders.length - 1]))
    folders.push(folderOf(folders[folders.length - 1]));
  return folders.flatMap((folder, up) =>
    Object.entries(CONFIGS).flatMap(([name, levels]) => (levels.includes(up) ? within(folder, name) : [])),
  );
}

export function dictionaryFiles(weights: ByteSource, files: ByteSource[]): DictionaryFiles {
  const configs = configPaths(weights).flatMap((path) => files.find(({ name }) => name === path) ?? []);
  const isGeneric = /^(sae_weights|sae|params|ae|checkpoint)\.\w+$/.test(baseName(weights.name));
  return { name: (isGeneric && folderOf(weights.name)) || weights.name, weights, configs };
}
