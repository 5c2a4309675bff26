/** SAELens: cfg.json beside sae_weights.safetensors. Before version 6 the config was flat, with other names. */
import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import { partsOfSchema } from "../parts.ts";
import { provenanceSchema } from "../settings.ts";
import { type Core, decoderNorms, type Saved, type Translation } from "./saved.ts";

const text = z.string().nullish();
const metadataSchema = z.object({
  model_name: text,
  neuronpedia_id: text,
  hook_name: text,
  hook_point: text,
  hook_name_out: text,
  sae_lens_training_version: text,
  loupe: z.object({ provenance: provenanceSchema.optional(), partsOf: partsOfSchema.optional() }).nullish(),
  model_from_pretrained_kwargs: z.object({ center_writing_weights: z.boolean().optional() }).nullish(),
});
const configSchema = metadataSchema.extend({
  architecture: z.string().default("standard"),
  d_in: z.int(),
  d_sae: z.int().nullish(),
  k: z.number().min(1).optional(),
  rescale_acts_by_decoder_norm: z.boolean().default(false),
  activation_fn: text,
  activation_fn_str: text,
  activation_fn_kwargs: z.object({ k: z.int().min(1).nullish() }).nullish(),
  apply_b_dec_to_input: z.boolean().default(true),
  normalize_activations: z.union([z.string(), z.boolean()]).nullish(),
  metadata: metadataSchema.nullish(),
});
const scalerSchema = z.object({ scaling_factor: z.number().positive().nullable() });

type Config = z.infer<typeof configSchema>;

export async function saeLens(saved: Saved): Promise<Translation> {
  const config = await saved.config("cfg.json", /^d_in$/, configSchema);
  const known = /^(standard|gated|jumprelu|topk|(matryoshka_)?batchtopk|(jumprelu_)?(skip_)?transcoder)$/;
  if (config && !known.test(config.architecture)) saved.refuse(`has the architecture ${config.architecture}`);
  const core = await saved.core(
    ["W_enc", "columns"],
    ["W_dec", "rows"],
    saved.has("b_gate") ? "b_gate" : "b_enc",
    "b_dec",
  );
  const W_skip = saved.skip("W_skip", core);
  const isTranscoder = config ? config.architecture.endsWith("transcoder") : !!W_skip || core.dIn !== core.dOut;
  const read = { ...core, library: "SAELens", W_skip, isTranscoder, ...(await rule(saved, core, config)) };
  if (!config) {
    const matters = !isTranscoder && core.b_dec.some((bias) => bias !== 0);
    return { ...read, subtractsBDec: !isTranscoder, guessed: matters ? ["subtractsBDec"] : [] };
  }

  saved.checkSizes(config, { dIn: config.d_in, dSae: config.d_sae ?? undefined }, core);
  if (config.architecture.includes("skip") && !W_skip)
    saved.refuse("is a skip transcoder without W_skip", "Download it again.");
  const foreign = saved.unusedArrays().find((key) => /^(log_)?threshold$|^r_mag$/.test(key));
  if (foreign) {
    throw new InputError(
      `${config.file} describes a ${config.architecture} SAE, but ${saved.files.weights.name} holds ${foreign}. ` +
        "Use the files that were saved together.",
    );
  }
  const metadata = config.metadata ?? config;
  return {
    ...read,
    hook: metadata.hook_name ?? metadata.hook_point,
    hookOut: metadata.hook_name_out,
    modelName: metadata.model_name,
    neuronpediaId: metadata.neuronpedia_id,
    ...metadata.loupe,
    subtractsBDec: config.apply_b_dec_to_input && !isTranscoder,
    ...(await normalization(saved, config, isTranscoder)),
  };
}

async function rule(saved: Saved, core: Core, config?: Config): Promise<Pick<Translation, "activation" | "gains">> {
  const gains: Translation["gains"] = {};
  // Version 5's fine-tuning scaled each feature before decoding.
  const tuned = ["finetuning_scaling_factor", "scaling_factor"].find((key) => saved.has(key));
  const factors = tuned ? await saved.vector(tuned, core.dSae) : undefined;
  if (factors?.some((factor) => factor !== 1)) gains.decode = factors;
  if (config?.rescale_acts_by_decoder_norm) {
    const { norms, inverses } = await decoderNorms(core);
    Object.assign(gains, { before: norms, decode: inverses });
  }

  const named = config?.activation_fn ?? config?.activation_fn_str ?? "relu";
  const architecture = named === "topk" ? "topk" : config?.architecture;
  if (named !== "relu" && named !== "topk") saved.refuse(`has the activation ${named}`);
  const is = (pattern: RegExp, ...keys: string[]): boolean =>
    architecture ? pattern.test(architecture) : keys.some((key) => saved.has(key));
  if (is(/gated/, "r_mag")) return { gains, activation: await saved.gated(core, "b_mag") };
  if (is(/batchtopk/, "topk_threshold")) return { gains, activation: await saved.jumpRelu("topk_threshold", core) };
  if (is(/jumprelu/, "threshold", "log_threshold")) {
    if (!saved.has("log_threshold")) return { gains, activation: await saved.jumpRelu("threshold", core) };
    return {
      gains,
      activation: { kind: "jumprelu", threshold: (await saved.vector("log_threshold", core.dSae)).map(Math.exp) },
    };
  }
  const k = config?.activation_fn_kwargs?.k ?? config?.k;
  if (!architecture && saved.has("k")) return { gains, activation: { kind: "topk", k: await saved.scalar("k") } };
  // With neither a config nor a threshold, ReLU and TopK look the same.
  if (!architecture || (architecture === "topk" && !k)) return { gains };
  return { gains, activation: architecture === "topk" && k ? { kind: "topk", k } : { kind: "relu" } };
}

async function normalization(saved: Saved, config: Config, isTranscoder: boolean): Promise<Partial<Translation>> {
  const kind =
    config.normalize_activations === true ? "expected_average_only_in" : config.normalize_activations || "none";
  if (kind === "constant_norm_rescale" || kind === "layer_norm") return { normalize: kind };
  const centring = centred(config);
  if (kind === "none") return centring;
  if (kind !== "expected_average_only_in") saved.refuse(`normalises its input by ${kind}`);
  // Finished training folds this scale into the weights; a checkpoint keeps it in a file of its own.
  const scale = (await saved.config("activation_scaler.json", /^scaling_factor$/, scalerSchema))?.scaling_factor;
  return scale
    ? { ...centring, inputScale: scale, outputScale: isTranscoder ? 1 : 1 / scale }
    : { ...centring, needs: ["inputScale"] };
}

/** Until 3.19.2 SAELens trained on models whose residual stream TransformerLens had centred, where norms allow it. */
function centred(config: Config): Partial<Translation> {
  const { model_name, hook_name, hook_point, model_from_pretrained_kwargs, sae_lens_training_version } =
    config.metadata ?? config;
  const isWritten = /resid|(mlp|attn)_out|embed/.test(hook_name ?? hook_point ?? "");
  const said = model_from_pretrained_kwargs?.center_writing_weights;
  if (!isWritten || said !== undefined) return isWritten && said ? { normalize: "center" } : {};
  const isOld =
    !config.metadata && (sae_lens_training_version ?? "0").localeCompare("3.19.2", "en", { numeric: true }) < 0;
  if (!isOld || !/gpt2|pythia/i.test(model_name ?? "")) return {};
  return {
    normalize: "center",
    assumptions: ["Its input is centred, as the SAELens that trained it centred this model's residual stream."],
  };
}
