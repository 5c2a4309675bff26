/** Picks a set's files out of a folder, by their names alone. */
import { group } from "d3-array";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { baseName, beside, folderOf, within } from "../../formats/paths.ts";
import type { ByteSource } from "../../formats/source.ts";
import { type DictionaryFiles, dictionaryFiles, weightFiles } from "../find.ts";

export interface SetFiles {
  /** What messages call it: its folder. */
  name: string;
  /** `whole` has all layers in one file, and so one entry in `layers`. */
  layout: "per-layer" | "circuit-tracer-clt" | "gemma-scope-clt" | "whole";
  layers: (DictionaryFiles & { decoders?: ByteSource })[];
}

/** How libraries and people put a layer's number in a path, the surest first. */
const LAYER_NUMBERS = [
  /(?<=(?:^|\/)W_(?:enc|dec)_)\d+(?=\.safetensors$)/g,
  /(?<=(?<![a-z])(?:layers?|blocks?)[._-]?)\d+/gi,
  /(?<=(?:^|\/)h\.|(?<![A-Za-z])L)\d+/g,
  /(?<=^|\/)\d+(?=\/|\.\w+$)/g,
];
/** What tells a set's layers apart besides their number: Gemma Scope's first release has each one's L0 in its path. */
const VARYING = /(?<=average_l0_)\d+/;
const DECODERS = /(^|\/)W_dec_\d+\.safetensors$/;
const MAX_LAYERS = 1000;
/** The name of one whose files lie in no folder. */
export const UNNAMED = "The set";

interface Member {
  weights: ByteSource;
  layer: number;
  /** Its path with a star for the layer. All of one set share it. */
  pattern: string;
}

/** The weights that differ only by a layer's number, by their path with a star in its place. */
export function setsAmong(files: ByteSource[]): Map<string, Member[]> {
  const members = weightFiles(files).flatMap((weights): Member[] => {
    const { name } = weights;
    const found = LAYER_NUMBERS.flatMap((pattern) => [...name.matchAll(pattern)].slice(-1)).at(0);
    if (!found || Number(found[0]) >= MAX_LAYERS) return [];
    const starred = `${name.slice(0, found.index)}*${name.slice(found.index + found[0].length)}`;
    return [{ weights, layer: Number(found[0]), pattern: starred.replace(VARYING, "*").replace("W_dec_*", "W_enc_*") }];
  });
  return group(members, ({ pattern }) => pattern);
}

/** `pick` is a set's pattern, or part of its paths. */
export function findSet(path: string, files: ByteSource[], pick = ""): SetFiles {
  const [weights, sets] = [weightFiles(files), [...setsAmong(files)]];
  if (weights.length === 0) {
    throw new InputError(
      `${path} holds no weights. Name a folder or zip with a file for each layer, such as layer_0.safetensors.`,
    );
  }
  const picked = weights.filter(({ name }) => name.includes(pick));
  if (picked.length === 1 && !/(^|\/)(layer|params_layer|W_enc|W_dec)_\d+\.\w+$/.test(picked[0].name))
    return wholeSet(dictionaryFiles(picked[0], files));

  const exact = sets.filter(([pattern]) => `${pattern}/`.includes(`${pick}/`));
  const found = exact.length > 0 ? exact : sets.filter(([pattern]) => pattern.includes(pick));
  if (found.length === 1) return filesOf(...found[0], files);
  if (sets.length === 0) {
    throw new InputError(
      `${path} holds weights whose paths do not say their layers, such as ${weights[0].name}. ` +
        "Put each in a folder called layer_0, layer_1 and so on.",
    );
  }
  const some = (found.length > 0 ? found : sets).slice(0, 5).map(([pattern]) => pattern);
  const fault = found.length > 0 ? `${found.length} sets, such as` : `no set with ${quoted(pick)} in its paths, only`;
  throw new InputError(
    `${path} holds ${fault} ${some.join(", ")}. ` +
      'Name the folder of one, or give {"path", "pick"} with part of its paths.',
  );
}

export function wholeSet(files: DictionaryFiles): SetFiles {
  return { name: files.name, layout: "whole", layers: [files] };
}

/** Whether names alone say that these are a set, and not an SAE for each layer. */
export function isNamedAsSet(pattern: string, files: ByteSource[]): boolean {
  if (/transcoder|(?<![a-z])(clt|lorsa|molt)|(^|\/)(W_enc|params_layer)_\*/i.test(pattern)) return true;
  return files.some(({ name }) => name === within(folderOf(pattern), "config.yaml"));
}

/** The start of a message. */
export function lacksLayers(name: string, layers: number[]): string {
  const isRun = layers.length > 2 && layers.every((layer, i) => layer === layers[0] + i);
  const some = layers.length > 8 ? [...layers.slice(0, 7), `${layers.length - 7} more`] : layers;
  return (
    `${name} lacks layer${layers.length > 1 ? "s" : ""} ` +
    `${isRun ? `${layers[0]} to ${layers.at(-1)}` : listed(some)}`
  );
}

/** Each file once, by layer. */
export function sourcesOf({ layers }: Pick<SetFiles, "layers">): ByteSource[] {
  return [...new Set(layers.flatMap(({ weights, decoders, configs }) => [weights, decoders ?? [], configs].flat()))];
}

function filesOf(pattern: string, members: Member[], files: ByteSource[]): SetFiles {
  const name = folderOf(pattern.slice(0, pattern.indexOf("*"))) || UNNAMED;
  const layout =
    baseName(pattern) === "W_enc_*.safetensors"
      ? "circuit-tracer-clt"
      : baseName(pattern) === "params_layer_*.safetensors"
        ? "gemma-scope-clt"
        : "per-layer";
  const byLayer = group(
    members.filter(({ weights }) => !DECODERS.test(weights.name)),
    ({ layer }) => layer,
  );
  const all = range(Math.max(...members.map(({ layer }) => layer)) + 1);
  const missing = all.filter((layer) => !byLayer.has(layer));
  if (missing.length > 0) {
    throw new InputError(
      `${lacksLayers(name, missing)}: there is no ${pattern.replace("*", String(missing[0]))}. ` +
        "A set needs every layer, so add the missing files.",
    );
  }

  const layers = all.map((layer) => {
    const [{ weights }, other] = byLayer.get(layer) ?? [];
    if (other)
      throw new InputError(`${name} has layer ${layer} twice: ${weights.name} and ${other.weights.name}. Keep one.`);
    if (layout !== "circuit-tracer-clt") return dictionaryFiles(weights, files);
    const decoders = beside(weights, `W_dec_${layer}.safetensors`, files);
    if (decoders) return { ...dictionaryFiles(weights, files), decoders };
    throw new InputError(`${name} lacks layer ${layer}'s decoders, W_dec_${layer}.safetensors. Add that file.`);
  });
  return { name, layout, layers };
}
