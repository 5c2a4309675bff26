/** tuned-lens's format: config.json, and params.pt with `i.weight` and `i.bias` for the input of each block i. */
import * as z from "zod";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted, quoted } from "../../common/text.ts";
import { baseName, beside, folderOf, isClutter } from "../../formats/paths.ts";
import { type ByteSource, readJson } from "../../formats/source.ts";
import { readFinite, type StoredArray } from "../../formats/stored-array.ts";
import { readTorch } from "../../formats/torch.ts";
import { writeTorch } from "../../formats/torch-writer.ts";
import type { Model } from "../../models/model.ts";
import { namesAgree } from "../../models/names.ts";
import type { Translator } from "./stream.ts";

export const [LENS_CONFIG, LENS_WEIGHTS] = ["config.json", "params.pt"];
const LENS_TYPE = "linear_tuned_lens";
/** Gemma 2 2B's lens has 138 million. Training holds each three times over. */
const MAX_PARAMETERS = 150e6;

const configSchema = z.object({
  base_model_name_or_path: z.string().nullish(),
  d_model: z.int().min(1),
  num_hidden_layers: z.int().min(1).max(1000),
  bias: z.boolean().default(true),
  lens_type: z.literal(LENS_TYPE).default(LENS_TYPE),
});

export interface LensFiles {
  weights: ByteSource;
  config: ByteSource;
}

export interface TunedLens {
  name: string;
  /** As its config gives it; null if that does not. */
  modelName: string | null;
  dModel: number;
  layers: number;
  /** Reads the weights. */
  translators(): Promise<Translator[]>;
}

/** Tells a lens from a dictionary, whose files may have the same names. */
export async function isLens(weights: ByteSource, files: ByteSource[]): Promise<boolean> {
  if (!/\.pth?$/i.test(weights.name)) return false;
  const config = beside(weights, LENS_CONFIG, files);
  const json = config && (await readJson(config).catch(() => null));
  if (json && typeof json === "object") return "lens_type" in json || "base_model_name_or_path" in json;
  const shape = (await readTorch(weights).catch(() => undefined))?.get("0.weight")?.shape;
  return shape?.length === 2 && shape[0] === shape[1];
}

export function pickLensWeights(path: string, files: ByteSource[]): ByteSource {
  const all = files.filter(({ name }) => /\.pth?$/i.test(name) && !isClutter(name));
  // A training run leaves its checkpoints beside the lens.
  const proper = all.filter(({ name }) => baseName(name) === LENS_WEIGHTS);
  const found = proper.length > 0 ? proper : all;
  if (found.length === 1) return found[0];
  const some = found.slice(0, 5).map(({ name }) => name);
  throw new InputError(
    found.length === 0
      ? `${path} holds no tuned lens. Name a folder or zip with ${LENS_CONFIG} and ${LENS_WEIGHTS}.`
      : `${path} holds ${found.length} lenses, such as ${some.join(", ")}. Name one of them.`,
  );
}

export function lensFiles(weights: ByteSource, files: ByteSource[]): LensFiles {
  const config = beside(weights, LENS_CONFIG, files);
  if (config) return { weights, config };
  throw new InputError(
    `${weights.name} comes without its ${LENS_CONFIG}, which says what model the lens is for. ` +
      "Give both files, or their folder.",
  );
}

export async function readTunedLens({ weights, config }: LensFiles): Promise<TunedLens> {
  const parsed = configSchema.safeParse(await readJson(config));
  if (!parsed.success) {
    const [field] = parsed.error.issues[0].path;
    throw new InputError(
      `${config.name} is not a tuned lens's config${field ? `: its "${String(field)}" is missing or wrong` : ""}. ` +
        "Save the lens again with tuned-lens 0.2.",
    );
  }
  const { d_model: dModel, num_hidden_layers: layers, bias, base_model_name_or_path: modelName } = parsed.data;
  checkSize(weights.name, layers * (dModel + 1) * dModel);

  // The state of a whole TunedLens has a prefix, and the model's unembedding too.
  const stored = [...(await readTorch(weights))].filter(([key]) => !key.startsWith("unembed."));
  const arrays = new Map(stored.map(([key, array]) => [key.replace(/^layer_translators\./, ""), array]));
  const misfit = (fault: string): InputError =>
    new InputError(
      `${weights.name} ${fault}, but its ${LENS_CONFIG} describes ${counted(layers, "translator")} of width ` +
        `${dModel}, ${bias ? "with" : "without"} biases. Give the two files that tuned-lens 0.2 saved together.`,
    );
  function take(key: string, shape: number[]): StoredArray {
    const array = arrays.get(key);
    if (!array) throw misfit(`lacks ${key}`);
    if (array.shape.join() !== shape.join()) throw misfit(`holds ${key} as [${array.shape.join(", ")}]`);
    arrays.delete(key);
    return array;
  }
  const found = range(layers).map((i) => ({
    W: take(`${i}.weight`, [dModel, dModel]),
    b: bias ? take(`${i}.bias`, [dModel]) : undefined,
  }));
  for (const key of arrays.keys()) throw misfit(`also holds ${quoted(key)}`);

  return {
    name: folderOf(weights.name) || weights.name,
    modelName: modelName || null,
    dModel,
    layers,
    async translators() {
      const all: Translator[] = [];
      for (const { W, b } of found)
        all.push({ weight: await readFinite(W), bias: b ? await readFinite(b) : new Float32Array(dModel) });
      return all;
    },
  };
}

/** `what` begins the message. */
export function checkSize(what: string, parameters: number): void {
  if (parameters <= MAX_PARAMETERS) return;
  throw new InputError(
    `${what} has ${Math.round(parameters / 1e6)} million weights, ` +
      `but the limit is ${MAX_PARAMETERS / 1e6} million. Use the logit lens, or a smaller model.`,
  );
}

export function checkLensFits(lens: TunedLens, { title, config }: Model, anyModel: boolean): void {
  const made = lens.modelName === null ? "a model" : quoted(lens.modelName);
  if (lens.dModel !== config.dModel || lens.layers !== config.layers.length) {
    throw new InputError(
      `This lens was made for ${made}, with ${counted(lens.layers, "layer")} of width ${lens.dModel}, but ${title} ` +
        `has ${config.layers.length} of width ${config.dModel}. Choose that model, or train a lens for this one.`,
    );
  }
  if (anyModel || namesAgree(lens.modelName ?? title, title)) return;
  throw new InputError(
    `This lens was made for ${made}, but the model is ${title}. ` +
      'Choose that model; or, if they are the same, allow any model ("anyModel": true).',
  );
}

/** tuned-lens itself always saves a hash of the unembedding. */
export async function isOurConfig(config: ByteSource): Promise<boolean> {
  const ours = z.object({ lens_type: z.literal(LENS_TYPE), unembed_hash: z.null() });
  return ours.safeParse(await readJson(config).catch(() => null)).success;
}

/** By file name. */
export function writeTunedLens(translators: Translator[], { title, config }: Model): Record<string, Uint8Array> {
  const { dModel } = config;
  const json = {
    base_model_name_or_path: title,
    d_model: dModel,
    num_hidden_layers: translators.length,
    bias: true,
    base_model_revision: null,
    unembed_hash: null,
    lens_type: LENS_TYPE,
  };
  const tensors = translators.flatMap(({ weight, bias }, i) => [
    { name: `${i}.weight`, shape: [dModel, dModel], values: weight },
    { name: `${i}.bias`, shape: [dModel], values: bias },
  ]);
  return {
    [LENS_CONFIG]: new TextEncoder().encode(`${JSON.stringify(json, null, 2)}\n`),
    [LENS_WEIGHTS]: writeTorch(tensors),
  };
}
