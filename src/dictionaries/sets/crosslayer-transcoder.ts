/**
 * crosslayer-transcoder: all layers in one state dict, from `save_pretrained` or in a Lightning checkpoint. It has
 * encoder.W [layers, dModel, dSae], and decoder.W [layers, dSae, dModel] or, for each target M, decoder.W_M [M + 1, …].
 */
import * as z from "zod";
import { range } from "../../common/arrays.ts";
import { scaledColumns, transposed } from "../../formats/array-views.ts";
import { readFloats, type StoredArray, sliceRows } from "../../formats/stored-array.ts";
import type { Activation } from "../dictionary.ts";
import { Saved, type Translation } from "../libraries/saved.ts";
import type { CrossLayer } from "./cross-layer.ts";

/** Lightning keeps the module as `model`, which torch.compile wraps. */
const ENCODER = /^((?:model\.)?(?:_orig_mod\.)?)encoder\.W$/;

const ROWS_AT_ONCE = 64;

/** Lightning lets a class without arguments be given by its path alone. */
const part = z
  .preprocess(
    (value) => (typeof value === "string" ? { class_path: value } : value),
    z.object({ class_path: z.string(), init_args: z.object({ k: z.number().optional() }).nullish() }),
  )
  .nullish();
const parts = z.object({ nonlinearity: part, input_standardizer: part });
const configSchema = z.object({
  model: z.object({
    is_folded: z.boolean().optional(),
    // A training's config has it one level down.
    init_args: parts.extend({ model: z.object({ init_args: parts }).optional() }),
  }),
});

function prefixOf({ arrays }: Saved): string | undefined {
  return [...arrays].flatMap(([key, { shape }]) => (shape.length === 3 && ENCODER.exec(key)?.slice(1)) || []).at(0);
}

/** Undefined for another library's file. */
export function crosslayerLayers(saved: Saved): number | undefined {
  const prefix = prefixOf(saved);
  return prefix === undefined ? undefined : saved.array(`${prefix}encoder.W`, 3).shape[0];
}

export async function crosslayerLayer(whole: Saved, layer: number): Promise<CrossLayer> {
  const prefix = prefixOf(whole) ?? "";
  const own = [...whole.arrays].filter(([key]) => key.startsWith(prefix));
  const saved = new Saved(whole.files, new Map(own.map(([key, array]) => [key.slice(prefix.length), array])));
  const config = (await saved.config("config.yaml", /^model$/, configSchema))?.model;
  const said = config?.init_args.model?.init_args ?? config?.init_args;
  const [layers, dModel, dSae] = saved.array("encoder.W", 3).shape;
  const matrix = (key: string, count: number, ...shape: number[]): StoredArray => ({
    ...sliceRows(saved.shaped(key, [count, ...shape]), layer, 1),
    shape,
  });
  /** Early versions have no biases. */
  const bias = async (key: string, length: number): Promise<Float32Array> =>
    saved.has(key)
      ? (await saved.numbers(key, [layers, length])).slice(layer * length, (layer + 1) * length)
      : new Float32Array(length);

  const isSamplewise = /Samplewise/.test(said?.input_standardizer?.class_path ?? "");
  // That standardiser has no weights, so without a config only its absence shows.
  if (isSamplewise || (!said && saved.has("output_standardizer.std") && !saved.has("input_standardizer.std")))
    saved.refuse(
      "standardises each input vector on its own",
      "If it does not, add the config.yaml that was saved with it.",
    );
  const standard = async (side: string, at: number): Promise<Standard | undefined> =>
    saved.has(`${side}_standardizer.std`) && !config?.is_folded ? standardOf(saved, side, at, dModel) : undefined;
  const [input, output] = [await standard("input", layer), await standard("output", layer)];

  const isCrossLayer = !saved.has("decoder.W");
  const decoders: StoredArray[] = [];
  for (const target of isCrossLayer ? range(layers).slice(layer) : [layer]) {
    const W = isCrossLayer
      ? matrix(`decoder.W_${target}`, target + 1, dSae, dModel)
      : matrix("decoder.W", layers, dSae, dModel);
    const to = await standard("output", target);
    decoders.push(to ? scaledColumns(W, to.std) : W);
  }
  const [W, b_enc, b_dec] = [
    matrix("encoder.W", layers, dModel, dSae),
    await bias("encoder.b", dSae),
    await bias("decoder.b", dModel),
  ];
  const translation: Translation = {
    library: "crosslayer-transcoder",
    dIn: dModel,
    dOut: dModel,
    dSae,
    W_dec: decoders[0],
    W_enc: input
      ? scaledColumns(
          transposed(W),
          input.std.map((std) => 1 / std),
        )
      : transposed(W),
    b_enc: input ? await centred(b_enc, W, input) : b_enc,
    b_dec: output ? b_dec.map((value, i) => value * output.std[i] + output.mean[i]) : b_dec,
    activation: await ruleOf(saved, said?.nonlinearity, { layer, layers, dSae }),
    hook: `blocks.${layer}.hook_resid_mid`,
    hookOut: `blocks.${layer}.hook_mlp_out`,
    guessed: ["hook", "hookOut"],
  };
  for (const key of saved.arrays.keys())
    if (/^(decoder\.W_\d+|nonlinearity\.bandwidth|(in|out)put_standardizer\.(mean|std))$/.test(key))
      saved.used.arrays.add(key);
  return { saved, translation, later: isCrossLayer ? decoders.slice(1) : undefined };
}

/** Each [dModel]. */
interface Standard {
  mean: Float32Array;
  std: Float32Array;
}

/** Its buffers hold one number for each layer, or one for each layer and dimension. `side` is "input" or "output". */
export async function standardOf(saved: Saved, side: string, layer: number, dModel: number): Promise<Standard> {
  async function row(key: string): Promise<Float32Array> {
    const [layers = 0, ...rest] = saved.arrays.get(key)?.shape ?? [];
    if (layers <= layer) saved.refuse(`has no ${key} for layer ${layer}`, "Save the whole state dict.");
    const values = await saved.numbers(key, rest.length > 0 ? [layers, dModel] : [layers]);
    return new Float32Array(dModel).map((_, i) => values[rest.length > 0 ? layer * dModel + i : layer]);
  }
  const [mean, std] = [await row(`${side}_standardizer.mean`), await row(`${side}_standardizer.std`)];
  if (std.some((value) => value <= 0)) saved.refuse(`has a ${side}_standardizer.std that is not positive`);
  return { mean, std };
}

/** b − (mean / std) · W, for W [dModel, dSae]. */
async function centred(b: Float32Array, W: StoredArray, { mean, std }: Standard): Promise<Float32Array> {
  const sums = Float64Array.from(b);
  for (let first = 0; first < mean.length; first += ROWS_AT_ONCE) {
    const rows = await readFloats(sliceRows(W, first, Math.min(ROWS_AT_ONCE, mean.length - first)));
    for (let row = 0; row < rows.length / b.length; row++) {
      const centre = mean[first + row] / std[first + row];
      for (let i = 0; i < b.length; i++) sums[i] -= centre * rows[row * b.length + i];
    }
  }
  return Float32Array.from(sums);
}

/** BatchTopK keeps the threshold that it infers with. ReLU and TopK leave no trace but in the config. */
async function ruleOf(
  saved: Saved,
  said: z.infer<typeof part>,
  { layer, layers, dSae }: { layer: number; layers: number; dSae: number },
): Promise<Activation | undefined> {
  const name = said?.class_path.split(".").at(-1);
  if (name && !/^((Jump)?ReLU|PerLayerTopK|(PerLayer)?BatchTopK)$/.test(name))
    saved.refuse(`has the nonlinearity ${name}`);
  if (saved.has("nonlinearity.theta")) {
    const all = await saved.numbers("nonlinearity.theta", [1, layers, dSae]);
    return { kind: "jumprelu", threshold: all.slice(layer * dSae, (layer + 1) * dSae) };
  }
  if (saved.has("nonlinearity.threshold"))
    return {
      kind: "jumprelu",
      threshold: new Float32Array(dSae).fill((await saved.vector("nonlinearity.threshold", layers))[layer]),
    };
  if (name === "ReLU") return { kind: "relu" };
  return name === "PerLayerTopK" && said?.init_args?.k ? { kind: "topk", k: said.init_args.k } : undefined;
}
