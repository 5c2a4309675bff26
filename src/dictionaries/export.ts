/** A dictionary as files: SAELens's where SAELens can express it exactly, and otherwise its own library's. */
import { allFinite, bytesOf, range } from "../common/arrays.ts";
import { transposed } from "../formats/array-views.ts";
import { folderOf, within } from "../formats/paths.ts";
import { safetensorsHeader } from "../formats/safetensors.ts";
import { type ByteSource, slices } from "../formats/source.ts";
import { notFinite, readFloats, type StoredArray, sliceRows } from "../formats/stored-array.ts";
import { type Dictionary, isJoint } from "./dictionary.ts";
import { LOUPE, loupeConfig, loupeWeights } from "./libraries/loupe.ts";
import { SIDECAR_VERSION } from "./settings.ts";

export interface ExportedFile {
  /** Relative, with forward slashes. */
  name: string;
  chunks: AsyncIterable<Uint8Array>;
}

interface Exported {
  format: string;
  /** It is in the format that it came in, as SAELens cannot express it. */
  isCopy: boolean;
  files: ExportedFile[];
}

/** In SAELens's format and in Loupe's. */
export const WEIGHTS_FILE = "sae_weights.safetensors";
export const CONFIG_FILE = "cfg.json";

const NUMBERS_AT_ONCE = 2 ** 24;
/** Enough of a path to keep what a library says through its folders' names. */
const FOLDERS_KEPT = 4;

/** The weights come first, as they can still turn out to hold NaN. */
export function exportDictionary(dictionary: Dictionary): Exported {
  const architecture = saeLensArchitecture(dictionary);
  if (architecture) {
    const weights = { name: WEIGHTS_FILE, chunks: saeLensWeights(dictionary) };
    return {
      format: "SAELens",
      isCopy: false,
      files: [weights, jsonFile(CONFIG_FILE, saeLensConfig(dictionary, architecture))],
    };
  }
  if (dictionary.library === LOUPE || !dictionary.origin) return loupeFiles(dictionary);
  const { answers, ...files } = dictionary.origin;
  const parts = ({ name }: ByteSource): string[] => name.split("/");
  const dropped = Math.max(parts(files.weights).length - 1 - FOLDERS_KEPT, 0);
  const relative = (file: ByteSource): string =>
    parts(file)
      .slice(dropped)
      .filter((part) => /^(?!\.+$)[^:\\]+$/.test(part))
      .join("/");
  const copies = [files.weights, ...files.configs.filter(({ name }) => !name.endsWith("loupe.json"))];
  const { hook, hookOut, isTranscoder } = dictionary;
  const sidecar = {
    version: SIDECAR_VERSION,
    answers: { ...answers, hook: hook ?? undefined, hookOut: (isTranscoder && hookOut) || undefined },
  };
  return {
    format: dictionary.library,
    isCopy: true,
    files: [
      ...copies.map((file) => ({ name: relative(file), chunks: slices(file) })),
      jsonFile(within(folderOf(relative(files.weights)), "loupe.json"), sidecar),
    ],
  };
}

/** How a dictionary that Loupe has made is saved: as it is exported, except that a quantised one stays packed. */
export function madeFiles(dictionary: Dictionary): Exported {
  return dictionary.planes ? loupeFiles(dictionary) : exportDictionary(dictionary);
}

function loupeFiles(dictionary: Dictionary): Exported {
  const weights = { name: WEIGHTS_FILE, chunks: loupeWeights(dictionary) };
  return { format: LOUPE, isCopy: true, files: [weights, jsonFile(CONFIG_FILE, loupeConfig(dictionary))] };
}

function saeLensArchitecture(dictionary: Dictionary): string | undefined {
  const { activation, gains, normalize, inputScale, outputScale, isTranscoder, W_skip } = dictionary;
  const isScaled = inputScale !== 1 || outputScale !== 1;
  // One b_dec serves both sides, so the two scales must undo each other.
  const scalesFold =
    (!isScaled || normalize === "none") && (!dictionary.subtractsBDec || Math.abs(inputScale * outputScale - 1) < 1e-6);
  if (!scalesFold || dictionary.signed || gains.after || normalize === "center" || activation.kind === "groupmax")
    return undefined;
  if (dictionary.glu || isJoint(activation)) return undefined;
  if (!isTranscoder) return W_skip ? undefined : activation.kind === "relu" ? "standard" : activation.kind;
  if (dictionary.subtractsBDec || (activation.kind !== "relu" && activation.kind !== "jumprelu")) return undefined;
  return `${activation.kind === "jumprelu" ? "jumprelu_" : ""}${W_skip ? "skip_" : ""}transcoder`;
}

function saeLensConfig(dictionary: Dictionary, architecture: string): object {
  const { activation, hook, hookOut, isTranscoder, library, provenance, partsOf } = dictionary;
  return {
    architecture,
    d_in: dictionary.dIn,
    d_sae: dictionary.dSae,
    dtype: "float32",
    device: "cpu",
    ...(isTranscoder && { d_out: dictionary.dOut }),
    ...(activation.kind === "topk" && { k: activation.k, rescale_acts_by_decoder_norm: false }),
    apply_b_dec_to_input: dictionary.subtractsBDec,
    normalize_activations: dictionary.normalize,
    reshape_activations: hook?.endsWith("hook_z") ? "hook_z" : "none",
    // SAELens tells the config's format by this version.
    metadata: {
      sae_lens_version: "6.0.0",
      model_name: dictionary.modelName,
      hook_name: hook,
      prepend_bos: true,
      ...(isTranscoder && { hook_name_out: hookOut }),
      ...((library === LOUPE || provenance) && { loupe: { provenance, partsOf } }),
    },
  };
}

/** In f32, with the scales and gains folded in. */
async function* saeLensWeights(dictionary: Dictionary): AsyncGenerator<Uint8Array> {
  const { activation, gains, inputScale, outputScale, W_skip } = dictionary;
  const before = (feature: number): number => gains.before?.[feature] ?? 1;
  const b_enc = dictionary.b_enc.map((bias, feature) => bias * before(feature));
  const vectors: Record<string, Float32Array> = {
    b_dec: dictionary.b_dec.map((bias) => bias * outputScale),
    ...(activation.kind === "gated" ? { b_gate: b_enc, r_mag: activation.r_mag, b_mag: activation.b_mag } : { b_enc }),
    ...(activation.kind === "jumprelu" && { threshold: activation.threshold }),
  };
  const matrices: Record<string, [StoredArray, (row: number, col: number) => number]> = {
    W_enc: [transposed(dictionary.W_enc), (_, feature) => inputScale * before(feature)],
    W_dec: [dictionary.W_dec, (feature) => outputScale * (gains.decode?.[feature] ?? 1)],
    ...(W_skip && { W_skip: [W_skip, () => 1] }),
  };
  yield safetensorsHeader([
    ...Object.entries(vectors).map(([name, { length }]) => ({ name, type: "F32" as const, shape: [length] })),
    ...Object.entries(matrices).map(([name, [{ shape }]]) => ({ name, type: "F32" as const, shape })),
  ]);
  for (const vector of Object.values(vectors)) yield bytesOf(vector);
  for (const [matrix, factor] of Object.values(matrices)) {
    const [rows, cols] = matrix.shape;
    const step = Math.ceil(NUMBERS_AT_ONCE / cols);
    for (const first of range(Math.ceil(rows / step)).map((i) => i * step)) {
      const values = await readFloats(sliceRows(matrix, first, Math.min(step, rows - first)));
      for (let i = 0; i < values.length; i++) values[i] *= factor(first + Math.floor(i / cols), i % cols);
      if (!allFinite(values)) throw notFinite(matrix);
      yield bytesOf(values);
    }
  }
}

export function jsonFile(name: string, value: unknown): ExportedFile {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield new TextEncoder().encode(`${JSON.stringify(value, null, 2)}\n`);
  }
  return { name, chunks: chunks() };
}
