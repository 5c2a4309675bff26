/** A set as circuit-tracer's files. */
import { stringify } from "yaml";
import { allFinite, bytesOf } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { safetensorsHeader } from "../../formats/safetensors.ts";
import { notFinite, readFloats, type StoredArray, sliceRows } from "../../formats/stored-array.ts";
import type { Dictionary } from "../dictionary.ts";
import type { ExportedFile } from "../export.ts";
import { SET_VERSION, THRESHOLD } from "../libraries/circuit-tracer.ts";
import { folded } from "./plain.ts";
import type { TranscoderSet } from "./set.ts";

const SET_CONFIG = "config.yaml";
const NUMBERS_AT_ONCE = 2 ** 22;

/** Of the matrices. bf16 has f32's range, which Gemma's activations need. Biases and thresholds stay f32. */
export type Precision = "f32" | "bf16";

export interface ExportedSet {
  /** The config comes last. */
  files: ExportedFile[];
  /** What circuit-tracer would not compute as Loupe does. */
  caveats: string[];
}

/** Matrices [rows, cols] each are written side by side, as [rows, their number, cols]. */
type Entry = Float32Array | number | StoredArray | StoredArray[];

/** By default in bf16 if its matrices are, and else in f32, so that nothing is lost. `first` is its first layer's block. */
export function exportSet(set: TranscoderSet, precision = precisionOf(set), first = 0): ExportedSet {
  const plain = set.layers.map((layer, i) => folded(layer, set.later?.[i]));
  const layers = plain.map(({ dictionary }) => dictionary);
  const file = (name: string, entries: Record<string, Entry | undefined>): ExportedFile => ({
    name: `${name}.safetensors`,
    chunks: safetensors(entries, precision),
  });
  const weights = plain.flatMap(({ dictionary, later }, L) => {
    const { W_enc, W_dec, W_skip, b_enc, b_dec } = dictionary;
    const { threshold, k } = ruleOf(dictionary);
    if (!set.later)
      return file(`layer_${first + L}`, { b_enc, b_dec, [THRESHOLD]: threshold, k, W_enc, W_dec, W_skip });
    const encoder = Object.entries({ b_enc, b_dec, threshold, k, W_enc, W_skip });
    return [
      file(`W_enc_${L}`, Object.fromEntries(encoder.map(([key, entry]) => [`${key}_${L}`, entry]))),
      file(`W_dec_${L}`, { [`W_dec_${L}`]: [W_dec, ...later] }),
    ];
  });

  const [{ activation, signed, modelName, provenance }] = layers;
  const config = {
    model_name: modelName ?? undefined,
    model_kind: set.later ? "cross_layer_transcoder" : "transcoder_set",
    feature_input_hook: siteOf(set.name, layers, "hook"),
    feature_output_hook: siteOf(set.name, layers, "hookOut"),
    ...(activation.kind === "topk" && { activation: "topk", k: activation.k }),
    loupe: { version: SET_VERSION, layers: layers.length, signed, provenance },
  };
  const text = (async function* (): AsyncGenerator<Uint8Array> {
    yield new TextEncoder().encode(stringify(config));
  })();
  const caveats = [
    layers.some((layer) => layer.activation.kind === "topk") &&
      (set.later
        ? "circuit-tracer has no TopK for cross-layer transcoders, and would take these files for a ReLU one."
        : "circuit-tracer 0.5 does not open TopK transcoders, " +
          "and the TopK of later versions lets negative values through."),
    !!set.later &&
      layers.some(({ W_skip }) => W_skip) &&
      "circuit-tracer would leave out the skip connections of a cross-layer transcoder in these files.",
  ];
  return { files: [...weights, { name: SET_CONFIG, chunks: text }], caveats: caveats.filter((one) => one !== false) };
}

function precisionOf({ layers, later = [] }: TranscoderSet): Precision {
  const matrices = [...layers.flatMap(({ W_enc, W_dec, W_skip }) => [W_enc, W_dec, W_skip ?? []]), ...later].flat();
  return matrices.every(({ dtype }) => dtype === "bf16") ? "bf16" : "f32";
}

function ruleOf({ name, activation, signed }: Dictionary): { threshold?: Float32Array; k?: number } {
  if (activation.kind === "relu") return {};
  if (activation.kind === "topk") return { k: activation.k };
  // circuit-tracer's JumpReLU has no ReLU within.
  if (activation.kind === "jumprelu")
    return { threshold: signed ? activation.threshold : activation.threshold.map((value) => Math.max(value, 0)) };
  throw new InputError(`${name} has the rule ${activation.kind}, which circuit-tracer's files cannot hold.`);
}

/** What all layers read or write, below `blocks.L.`. */
export function siteOf(name: string, layers: Dictionary[], side: "hook" | "hookOut"): string {
  const [site, ...others] = new Set(layers.map((layer) => layer[side]?.replace(/^blocks\.\d+\./, "")));
  if (site && others.length === 0) return site;
  throw new InputError(`The layers of ${name} do not share their hooks, which circuit-tracer's files need.`);
}

async function* safetensors(
  given: Record<string, Entry | undefined>,
  precision: Precision,
): AsyncGenerator<Uint8Array> {
  const entries = Object.entries(given).flatMap(([name, entry]) => (entry === undefined ? [] : { name, entry }));
  yield safetensorsHeader(
    entries.map(({ name, entry }) => {
      if (typeof entry === "number") return { name, type: "I32", shape: [] };
      if (entry instanceof Float32Array) return { name, type: "F32", shape: [entry.length] };
      const shape = Array.isArray(entry) ? entry[0].shape.toSpliced(1, 0, entry.length) : entry.shape;
      return { name, type: precision === "f32" ? "F32" : "BF16", shape };
    }),
  );
  for (const { entry } of entries) {
    if (typeof entry === "number") yield bytesOf(Int32Array.of(entry));
    else if (entry instanceof Float32Array) yield bytesOf(entry);
    else
      for await (const values of sideBySide([entry].flat()))
        yield bytesOf(precision === "f32" ? values : toBf16(values));
  }
}

async function* sideBySide(matrices: StoredArray[]): AsyncGenerator<Float32Array> {
  const [rows, cols] = matrices[0].shape;
  const step = Math.ceil(NUMBERS_AT_ONCE / cols / matrices.length);
  for (let first = 0; first < rows; first += step) {
    const count = Math.min(step, rows - first);
    const joined = new Float32Array(count * matrices.length * cols);
    for (const [i, matrix] of matrices.entries()) {
      const values = await readFloats(sliceRows(matrix, first, count));
      if (!allFinite(values)) throw notFinite(matrix);
      for (let row = 0; row < count; row++)
        joined.set(values.subarray(row * cols, (row + 1) * cols), (row * matrices.length + i) * cols);
    }
    yield joined;
  }
}

/** Rounds to the nearest, and ties to even, as PyTorch does. */
export function toBf16(values: Float32Array): Uint16Array {
  const bits = new Uint32Array(values.buffer);
  return new Uint16Array(bits.length).map((_, i) => (bits[i] + 0x7fff + ((bits[i] >>> 16) & 1)) >>> 16);
}
