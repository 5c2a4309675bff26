/** sparsify: cfg.json beside sae.safetensors, in a folder that is named after the module that it was trained on. */
import * as z from "zod";
import type { Saved, Translation } from "./saved.ts";

const configSchema = z.object({
  d_in: z.int(),
  k: z.int().min(1),
  activation: z.string().default("topk"),
  signed: z.boolean().optional(),
  transcode: z.boolean().optional(),
});
const runSchema = z.object({ model: z.string().optional(), transcode: z.boolean().optional() });

export async function sparsify(saved: Saved): Promise<Translation> {
  const core = await saved.core(["encoder.weight", "rows"], ["W_dec", "rows"], "encoder.bias", "b_dec");
  const config = await saved.config("cfg.json", /^d_in$/, configSchema);
  const run = await saved.config("config.json", /^hookpoints$/, runSchema);
  if (config) saved.checkSizes(config, { dIn: config.d_in }, core);
  if (config?.signed) saved.refuse("has signed features");
  const kind = config?.activation ?? "topk";
  if (kind !== "topk" && kind !== "groupmax") saved.refuse(`has the activation ${kind}`);

  const W_skip = saved.skip("W_skip", core);
  // Early transcoders say so in the run's config alone, and did subtract b_dec.
  const isTranscoder = config?.transcode ?? run?.transcode ?? !!W_skip;
  const module = /(?:^|\/)((?:\w+\.)*(?:(?:layers|h)\.\d+[\w.]*|embed_tokens|embed_in|wte))\/(?:seed\d+\/)?[^/]+$/.exec(
    saved.files.weights.name,
  )?.[1];
  return {
    ...core,
    library: "sparsify",
    W_skip,
    isTranscoder,
    modelName: run?.model,
    hook: module && `${module}.${isTranscoder ? "input" : "output"}`,
    hookOut: module && `${module}.output`,
    activation: config && { kind, k: config.k },
    subtractsBDec: config ? !config.transcode : !isTranscoder,
    guessed: config ? [] : ["subtractsBDec"],
  };
}
