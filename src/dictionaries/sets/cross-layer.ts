/** One layer of a cross-layer transcoder, as each library saves it. */
import * as z from "zod";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { middleSlice, scaledRows, transposed } from "../../formats/array-views.ts";
import { readFloats, type StoredArray, sliceRows } from "../../formats/stored-array.ts";
import { circuitTracer, THRESHOLD } from "../libraries/circuit-tracer.ts";
import { gemmaScope2 } from "../libraries/gemma-scope.ts";
import { openSaved } from "../libraries/index.ts";
import { currentSchema, savedModelName } from "../libraries/llama-scope.ts";
import { decoderNorms, Saved, type Translation } from "../libraries/saved.ts";
import type { SetFiles } from "./find.ts";

export interface CrossLayer {
  saved: Saved;
  /** With the decoder to its own layer. */
  translation: Translation;
  /** None where one file holds per-layer transcoders. */
  later?: StoredArray[];
  joined?: StoredArray;
}

type LayerFiles = SetFiles["layers"][number];

/** W_enc_L.safetensors, and W_dec_L.safetensors with [dSae, layers − L, dModel]. */
export async function circuitTracerLayer(files: LayerFiles, layer: number): Promise<CrossLayer> {
  const encoder = await openSaved(files);
  const decoders = await openSaved({ ...files, weights: files.decoders ?? files.weights });
  const [dSae, dModel] = encoder.array(`W_enc_${layer}`, 2).shape;
  const key = `W_dec_${layer}`;
  const joined = decoders.shaped(key, [dSae, decoders.array(key, 3).shape[1], dModel]);
  const [W_dec, ...later] = range(joined.shape[1]).map((target) => middleSlice(joined, target));
  const arrays = [...encoder.arrays].map(([name, array]): [string, StoredArray] => [
    name === `threshold_${layer}` ? THRESHOLD : name.replace(new RegExp(`_${layer}$`), ""),
    array,
  ]);
  const saved = new Saved(files, new Map([...arrays, ["W_dec", W_dec]]));
  return { saved, translation: await circuitTracer(saved), later, joined };
}

/** params_layer_L.safetensors, with w_dec [dSae, layers, dModel], of which the targets before L are unused. */
export async function gemmaScopeLayer(files: LayerFiles, layer: number): Promise<CrossLayer> {
  const whole = await openSaved(files);
  const joined = whole.array("w_dec", 3);
  const [W_dec, ...later] = range(joined.shape[1])
    .slice(layer)
    .map((target) => middleSlice(joined, target));
  if (!W_dec) throw new InputError(`${files.name} has no decoder for layer ${layer}. Use the files of one transcoder.`);
  const config = await whole.config("config.json", /^model_name$/, z.object({ model_name: z.string().nullish() }));
  const saved = new Saved({ ...files, configs: [] }, new Map([...whole.arrays, ["w_dec", W_dec]]));
  const placed = { hook: `blocks.${layer}.mlp.hook_in`, hookOut: `blocks.${layer}.hook_mlp_out` };
  const translation = { ...(await gemmaScope2(saved)), ...placed, modelName: config?.model_name };
  return { saved, translation, later, joined };
}

const llamascopiumSchema = currentSchema.extend({
  hook_points_in: z.array(z.string()).min(1),
  hook_points_out: z.array(z.string()).min(1),
});

type LlamascopiumConfig = z.infer<typeof llamascopiumSchema>;

export function llamascopiumConfig(saved: Saved): Promise<LlamascopiumConfig | undefined> {
  return saved.config("config.json", /^hook_points_in$/, llamascopiumSchema);
}

/** One file, with W_E [layers, dModel, dSae] and, for each target M, W_D.M [M + 1, dSae, dModel]. */
export async function llamascopiumLayer(saved: Saved, config: LlamascopiumConfig, layer: number): Promise<CrossLayer> {
  const { hook_points_in: hooks, hook_points_out: hooksOut, d_model: dModel, act_fn: rule } = config;
  const [layers, dSae] = [hooks.length, saved.array("b_E", 2).shape[1]];
  const part = (key: string, count: number, ...shape: number[]): StoredArray => ({
    ...sliceRows(saved.shaped(key, [count, ...shape]), layer, 1),
    shape,
  });
  const decoders = range(layers - layer).map((i) => part(`W_D.${layer + i}`, layer + i + 1, dSae, dModel));
  const factor = await normFactors(saved, config);
  const targetScales = hooksOut.slice(layer).map((hook) => 1 / factor(hook));
  const core = {
    dIn: dModel,
    dOut: dModel,
    dSae,
    W_enc: transposed(part("W_E", layers, dModel, dSae)),
    W_dec: decoders[0],
    b_enc: await readFloats(part("b_E", layers, dSae)),
    b_dec: await saved.vector(`b_D.${layer}`, dModel),
  };
  const translation: Translation = {
    ...core,
    library: "Llama Scope",
    hook: hooks[layer],
    hookOut: hooksOut[layer],
    inputScale: factor(hooks[layer]),
    outputScale: targetScales[0],
    modelName: await savedModelName(saved),
  };

  if (rule === "relu") translation.activation = { kind: "relu" };
  else if (rule === "topk") translation.activation = { kind: "topk", k: config.top_k };
  else if (rule === "jumprelu") {
    const logs = await readFloats(part("activation_function.log_jumprelu_threshold", layers, dSae));
    translation.activation = { kind: "jumprelu", threshold: logs.map(Math.exp) };
  } else saved.refuse(`has the activation ${rule}`, "Convert it to JumpReLU in Llamascopium, and save it again.");

  // The rule is applied to z × the norm of all of a feature's decoders, and the result is divided by it again.
  if (config.sparsity_include_decoder_norm && rule !== "relu") {
    const before = new Float32Array(dSae);
    for (const W_dec of decoders) {
      const { norms } = await decoderNorms({ ...core, W_dec });
      for (let i = 0; i < dSae; i++) before[i] = Math.hypot(before[i], norms[i]);
    }
    translation.gains = { before, after: before.map((norm) => (norm > 0 ? 1 / norm : 0)) };
  }
  const later = decoders.slice(1).map((W, i) => scaledRows(W, () => targetScales[i + 1]));
  // Other layers' arrays are no leftovers.
  for (const key of saved.arrays.keys()) if (/^[Wb]_D\.\d+$/.test(key)) saved.used.arrays.add(key);
  return { saved, translation, later };
}

/** What the activations at a hook were multiplied by in training. */
async function normFactors(saved: Saved, config: LlamascopiumConfig): Promise<(hook: string) => number> {
  const kind = config.norm_activation;
  if (kind === "inference") return () => 1;
  if (kind !== "dataset-wise") saved.refuse(`normalises its input ${kind}`, "Choose another set.");
  const factors = new Map<string, number>();
  for (const hook of [...config.hook_points_in, ...config.hook_points_out]) {
    const key = `dataset_average_activation_norm.${hook}`;
    const norm = saved.has(key) ? await saved.scalar(key) : 0;
    if (!(norm > 0)) saved.refuse(`was saved without its mean norm at ${hook}`, "Save it again after training.");
    factors.set(hook, Math.sqrt(config.d_model) / norm);
  }
  return (hook) => factors.get(hook) ?? 1;
}
