/** Tells which library saved some weights, by the names of their arrays and the configs beside them. */
import { InputError } from "../../common/errors.ts";
import { listed } from "../../common/text.ts";
import { readNpz } from "../../formats/npz.ts";
import { readSafetensors } from "../../formats/safetensors.ts";
import type { ByteSource } from "../../formats/source.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import { readTorch } from "../../formats/torch.ts";
import type { DictionaryFiles } from "../find.ts";
import { siblingKind, TITLES } from "../siblings/sibling.ts";
import { circuitTracer, configSchema } from "./circuit-tracer.ts";
import { dictionaryLearning, trainerSchema } from "./dictionary-learning.ts";
import { gemmaScope1, gemmaScope2 } from "./gemma-scope.ts";
import { llamaScope1, llamascopium } from "./llama-scope.ts";
import { isLoupes, loupe } from "./loupe.ts";
import { isOvercomplete, overcomplete } from "./overcomplete.ts";
import { isQuantizedSae, quantizedSae } from "./quantized-sae.ts";
import { saeLens } from "./saelens.ts";
import { Saved, type Translation } from "./saved.ts";
import { sparsify } from "./sparsify.ts";

export async function openSaved(files: DictionaryFiles): Promise<Saved> {
  const arrays = await readArrays(files.weights);
  // Some savers wrap the state dict, and torch.compile and DistributedDataParallel put a prefix on its keys.
  const wrapping = /^((sae|ae|model|(model_)?state_dict)\/)?((_orig_mod|module)\.)*/;
  return new Saved(files, new Map([...arrays].map(([key, array]) => [key.replace(wrapping, ""), array])));
}

export async function translate(saved: Saved): Promise<Translation> {
  const { name } = saved.files.weights;
  const keys = [...saved.arrays.keys()];
  const isPickled = !/\.(safetensors|npz)$/i.test(name);
  const sibling = siblingKind(saved);
  if (sibling) {
    throw new InputError(
      `${saved.files.name} is a ${TITLES[sibling]}, which cannot serve as a dictionary or a transcoder. ` +
        `A set of ${TITLES[sibling]}s is for the replacement model${sibling === "lorsa" ? " and for graphs" : ""}: ` +
        "give the folder of all its layers there.",
    );
  }
  if (
    keys.some((key) => /^W_(enc_|dec_|D\.)\d|(^|\.)encoder\.W$/.test(key)) ||
    saved.arrays.get("w_dec")?.shape.length === 3
  ) {
    throw new InputError(
      `${name} belongs to a cross-layer transcoder. ` +
        'Use the whole set: drop its folder, or give {"path", "layer"} with the folder and one layer.',
    );
  }

  if (await isLoupes(saved)) return loupe(saved);
  if (isOvercomplete(saved)) return overcomplete(saved);
  if (isQuantizedSae(saved)) return quantizedSae(saved);
  if (saved.has("w_enc")) return gemmaScope2(saved);
  if (saved.has("W_E", "W_D")) return llamascopium(saved);
  if (saved.has("encoder.weight", "W_dec")) return sparsify(saved);
  if (saved.has("encoder.weight", "decoder.bias") && isLlamaScope1(saved)) return llamaScope1(saved);
  if (saved.has("encoder.weight") || saved.has("group_sizes")) return dictionaryLearning(saved);
  if (saved.has("W_enc")) {
    if (/\.npz$/i.test(name)) return gemmaScope1(saved);
    if (
      isPickled &&
      (/(^|\/)ae(_\d+)?\.pt$/.test(name) ||
        saved.has("norm_factor") ||
        (await saved.config("config.json", /^trainer$/, trainerSchema)))
    )
      return dictionaryLearning(saved);
    return (await isCircuitTracer(saved)) ? circuitTracer(saved) : saeLens(saved);
  }
  const found =
    keys.length > 0
      ? `only ${listed(keys.slice(0, 4))}${keys.length > 4 ? ", among others" : ""}`
      : "nor any other array";
  throw new InputError(
    `${name} holds no encoder by a name that Loupe knows (W_enc, w_enc, W_E, encoder.weight), ${found}. ` +
      "Check that it is a dictionary's file.",
  );
}

function isLlamaScope1({ files: { weights, configs } }: Saved): boolean {
  return [weights, ...configs].some(({ name }) => /(^|\/)(final\.safetensors|hyperparams\.json)$/.test(name));
}

async function isCircuitTracer(saved: Saved): Promise<boolean> {
  if (
    saved.has("activation_function.threshold") ||
    (await saved.config("config.yaml", /^feature_input_hook$/, configSchema))
  )
    return true;
  const hasSaeLensConfig = saved.files.configs.some(({ name }) => name.endsWith("cfg.json"));
  // People name SAEs after their layer too, but SAELens's encoder has its features in columns.
  const hasFeatureRows = saved.arrays.get("W_enc")?.shape[0] === saved.arrays.get("b_enc")?.shape[0];
  const isNamedSo = /(^|\/)layer_\d+\.safetensors$/.test(saved.files.weights.name);
  return isNamedSo && hasFeatureRows && !hasSaeLensConfig && !saved.has("threshold");
}

async function readArrays(weights: ByteSource): Promise<Map<string, StoredArray>> {
  if (/\.safetensors$/i.test(weights.name)) return (await readSafetensors(weights)).arrays;
  return /\.npz$/i.test(weights.name) ? readNpz(weights) : readTorch(weights);
}
