/** Weights in the shapes that TransformerLens and SAELens give them. Those multiply from the right: x · W. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { pickRows } from "../../formats/array-views.ts";
import { type StoredArray, sliceRows } from "../../formats/stored-array.ts";
import type { Layer } from "../../models/config.ts";
import type { Model } from "../../models/model.ts";
import { computed } from "../../models/processing/arrays.ts";
import type { BLOCK_ARRAYS, DICTIONARY_ARRAYS, MODEL_ARRAYS } from "./settings.ts";

/** Its numbers are those of its parts, one after another. */
export interface Layout {
  shape: number[];
  parts: Part[];
}

export interface Part {
  matrix: StoredArray;
  /** It is read column by column. */
  isTurned?: boolean;
}

const plain = (array: StoredArray): Layout => ({
  shape: array.shape,
  parts: [{ matrix: array.shape.length > 1 ? array : { ...array, shape: [1, ...array.shape] } }],
});
const turned = (matrix: StoredArray): Layout => ({
  shape: matrix.shape.toReversed(),
  parts: [{ matrix, isTurned: true }],
});
const stacked = (all: Layout[]): Layout => ({
  shape: [all.length, ...all[0].shape],
  parts: all.flatMap(({ parts }) => parts),
});
const picked = (array: StoredArray, rows?: number[]): StoredArray => (rows ? pickRows(array, rows) : array);

/** Zeros, where the model has none. */
const biasOf = ({ w, b }: Layer<StoredArray>): StoredArray =>
  b ?? computed(w, [w.shape[0]], async () => new Float32Array(w.shape[0]));

/** `tokens`: all when left out. */
export function modelLayout(model: Model, name: (typeof MODEL_ARRAYS)[number], tokens?: number[]): Layout {
  const { embed, pos_embed, unembed, ln_final } = model.weights;
  if (name === "W_E") return plain(picked(embed, tokens));
  if (name === "W_U") return turned(picked(unembed.w, tokens));
  if (name === "b_U") return plain(picked(biasOf(unembed), tokens));
  if (name !== "W_pos") return plain(name === "ln_final.w" ? ln_final.w : biasOf(ln_final));
  if (pos_embed) return plain(pos_embed);
  throw new InputError(
    `${model.title} has no W_pos, since it learned no vector for each position. Choose another array.`,
  );
}

/** [layers, …]. Where heads share keys and values, those have a head for each group. */
export function blockLayout(model: Model, name: (typeof BLOCK_ARRAYS)[number], layers: number[]): Layout {
  const { nHeads, dHead, dModel } = model.config;
  const byHead = (array: StoredArray): StoredArray[] =>
    range(array.shape[0] / dHead).map((head) => sliceRows(array, head * dHead, dHead));
  function ofBlock(layer: number): Layout {
    const block = model.weights.blocks[layer];
    if (!block)
      throw new InputError(`${model.title} has no layer ${layer}. Choose from 0 to ${model.config.layers.length - 1}.`);
    const [part, isBias] = PARTS[name];
    const found = block[part];
    if (!found) throw new InputError(`${model.title} has no ${name}. Choose another array.`);
    const array = isBias ? biasOf(found) : found.w;
    const lay = array.shape.length > 1 ? turned : plain;
    if (part === "q" || part === "k" || part === "v") return stacked(byHead(array).map(lay));
    return name === "W_O" ? { ...turned(array), shape: [nHeads, dHead, dModel] } : lay(array);
  }
  return stacked(layers.map(ofBlock));
}

// biome-ignore format: a table.
const PARTS = {
  W_Q: ["q", false], W_K: ["k", false], W_V: ["v", false], W_O: ["o", false],
  b_Q: ["q", true], b_K: ["k", true], b_V: ["v", true], b_O: ["o", true],
  W_in: ["in", false], W_gate: ["gate", false], W_out: ["out", false], b_in: ["in", true], b_out: ["out", true],
  "ln1.w": ["ln1", false], "ln1.b": ["ln1", true], "ln2.w": ["ln2", false], "ln2.b": ["ln2", true],
} as const;

/** `features`: all when left out. */
export function dictionaryLayout(
  dictionary: Dictionary,
  name: (typeof DICTIONARY_ARRAYS)[number],
  features?: number[],
): Layout {
  const { W_enc, W_dec, dSae } = dictionary;
  const absent = features?.find((feature) => feature >= dSae);
  if (absent !== undefined)
    throw new InputError(`${dictionary.name} has no feature ${absent}. Choose from 0 to ${dSae - 1}.`);
  if (name === "W_enc") return turned(picked(W_enc, features));
  if (name === "W_dec") return plain(picked(W_dec, features));
  const bias = computed(W_dec, [dictionary[name].length], async () => dictionary[name]);
  return plain(name === "b_enc" ? picked(bias, features) : bias);
}
