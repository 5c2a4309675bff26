/** What Llamascopium's config.json says of a Lorsa and of a MOLT alike. */
import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import { legacyHookName } from "../../models/hooks/names.ts";
import { savedModelName } from "../libraries/llama-scope.ts";
import type { Saved } from "../libraries/saved.ts";
import { provenanceSchema } from "../settings.ts";
import type { Rule, Sibling } from "./sibling.ts";

export const LOG_THRESHOLD = "activation_function.log_jumprelu_threshold";
/** Of the field `loupe`, which Llamascopium ignores. */
export const SIBLING_VERSION = 1;

const ownSchema = z.object({ version: z.int(), model_name: z.string().nullable(), provenance: provenanceSchema });

export const commonSchema = z.object({
  d_model: z.int().min(1),
  hook_point_in: z.string(),
  hook_point_out: z.string(),
  use_decoder_bias: z.boolean().default(true),
  act_fn: z.string().default("relu"),
  top_k: z.int().min(1).default(50),
  norm_activation: z.string().default("dataset-wise"),
  sparsity_include_decoder_norm: z.boolean().default(true),
  loupe: ownSchema.partial().optional(),
});

type Config = z.infer<typeof commonSchema> & { file: string };

export async function configOf<Schema extends z.ZodType>(
  saved: Saved,
  schema: Schema,
  what: string,
): Promise<z.infer<Schema> & { file: string }> {
  const config = await saved.config("config.json", /^d_model$/, schema);
  if (config) return config;
  throw new InputError(`${saved.files.name} is ${what} without its config.json. Add that file.`);
}

/** It reads x × inputScale, and what it writes is multiplied by outputScale. */
export async function readCommon(
  saved: Saved,
  config: Config,
  dSae: number,
): Promise<Sibling & { inputScale: number; outputScale: number }> {
  const { d_model: dModel, loupe } = config;
  const [hook, hookOut] = [config.hook_point_in, config.hook_point_out].map((name) => legacyHookName(name));
  if ((loupe?.version ?? SIBLING_VERSION) > SIBLING_VERSION) saved.refuse("is in a newer format", "Update Loupe.");
  const { inputScale, outputScale } = await scalesOf(saved, config);
  const b_D = config.use_decoder_bias ? await saved.vector("b_D", dModel) : new Float32Array(dModel);
  const modelName = loupe?.model_name ?? (await savedModelName(saved)) ?? null;
  return {
    name: saved.files.name,
    modelName,
    provenance: loupe?.provenance,
    hook,
    hookOut,
    dModel,
    dSae,
    inputScale,
    outputScale,
    activation: await ruleOf(saved, config, dSae),
    b_D: b_D.map((bias) => bias * outputScale),
  };
}

async function ruleOf(saved: Saved, config: Config, dSae: number): Promise<Rule> {
  const { act_fn, top_k: k, sparsity_include_decoder_norm: weighed } = config;
  if (act_fn === "relu") return { kind: "relu" };
  if (act_fn === "topk") {
    if (k <= dSae) return { kind: "topk", k, weighed };
    throw new InputError(`${config.file} keeps ${k} features, but there are only ${dSae}. Check its top_k.`);
  }
  if (act_fn !== "jumprelu") {
    const wayOut = "Its code depends on the rest of the batch. Convert it to JumpReLU in Llamascopium first.";
    saved.refuse(`has the activation ${act_fn}`, act_fn === "batchtopk" ? wayOut : undefined);
  }
  const logs = await saved.vector(LOG_THRESHOLD, dSae);
  return { kind: "jumprelu", threshold: logs.map(Math.exp), weighed };
}

async function scalesOf(saved: Saved, config: Config): Promise<{ inputScale: number; outputScale: number }> {
  const kind = config.norm_activation;
  if (kind === "inference") return { inputScale: 1, outputScale: 1 };
  if (kind !== "dataset-wise") {
    const wayOut = "Its output has no scale without the true output. Choose one that was normalised dataset-wise.";
    saved.refuse(`normalises ${kind}`, wayOut);
  }
  const [normIn, normOut] = await Promise.all(
    [config.hook_point_in, config.hook_point_out].map((hook) =>
      saved.scalar(`dataset_average_activation_norm.${hook}`),
    ),
  );
  // Norms that were never computed are saved as uninitialised memory.
  if (![normIn, normOut].every((norm) => norm > 1e-6 && norm < 1e9)) {
    throw new InputError(
      `${saved.files.name} is normalised dataset-wise, but its file holds no usable mean norms. ` +
        "Save it again after they are computed.",
    );
  }
  return { inputScale: Math.sqrt(config.d_model) / normIn, outputScale: normOut / Math.sqrt(config.d_model) };
}

/** An array that no reader took is part of a formula that Loupe does not know. */
export function refuseUnused(saved: Saved, harmless: RegExp): void {
  const unused = saved.unusedArrays().find((key) => !harmless.test(key));
  if (unused) saved.refuse(`holds ${unused}`);
}
