/** A Lorsa as Llamascopium saves it: sae_weights.safetensors or .pt, beside config.json. */
import * as z from "zod";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { pickRows } from "../../formats/array-views.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import type { Saved } from "../libraries/saved.ts";
import { commonSchema, configOf, readCommon, refuseUnused } from "../siblings/llamascopium.ts";
import { scaled, turnedEach } from "../siblings/matrices.ts";
import { anglesOf, type Lorsa } from "./lorsa.ts";

/** As for a model. */
const MAX_TOKENS = 8192;

const schema = commonSchema.extend({
  expansion_factor: z.number().positive(),
  n_qk_heads: z.int().min(1),
  d_qk_head: z.int().min(1),
  n_ctx: z.int().min(1),
  attn_scale: z.number().positive().nullish(),
  positional_embedding_type: z.string().default("rotary"),
  rotary_dim: z.int().min(0).nullish(),
  rotary_base: z.number().positive().default(10000),
  rotary_adjacent_pairs: z.boolean().default(true),
  rotary_scale: z.int().min(1).max(64).default(1),
  use_NTK_by_parts_rope: z.boolean().default(false),
  use_post_qk_ln: z.boolean().default(false),
  normalization_type: z.string().nullish(),
  eps: z.number().min(0).default(1e-6),
});

type Config = z.infer<typeof schema> & { file: string };

export async function readLorsa(saved: Saved): Promise<Lorsa> {
  const config = await configOf(saved, schema, "a Lorsa");
  const { d_model: dModel, n_qk_heads: nHeads, d_qk_head: dStored } = config;
  const [dSae, storedHeads] = ["W_O", "W_Q"].map((key) => saved.arrays.get(key)?.shape[0] ?? 0);
  if (dSae !== Math.floor(dModel * config.expansion_factor) || dSae % nHeads !== 0 || nHeads % storedHeads !== 0) {
    throw new InputError(
      `${config.file} does not describe the ${dSae} features and ${storedHeads} QK heads of ` +
        `${saved.files.weights.name}. Use the files that were saved together.`,
    );
  }
  if (config.use_post_qk_ln && config.normalization_type !== "RMS")
    saved.refuse(`has a QK norm of the type ${config.normalization_type}`);
  const { inputScale, outputScale, activation, ...common } = await readCommon(saved, config, dSae);

  // Llamascopium repeats the stored heads where its config asks for more.
  const dims = headDimensions(saved, config);
  const heads = range(nHeads).map((head) => Math.floor((head * storedHeads) / nHeads));
  function projection(key: string): StoredArray {
    const stored = saved.shaped(key, [storedHeads, dModel, dStored]);
    const rows = heads.flatMap((head) => dims.map((_, i) => head * dims.length + i));
    return scaled(
      storedHeads === nHeads ? turnedEach(stored, dims) : pickRows(turnedEach(stored, dims), rows),
      inputScale,
    );
  }
  async function byHead(key: string): Promise<Float32Array> {
    const stored = await saved.numbers(key, [storedHeads, dStored]);
    return Float32Array.from(heads.flatMap((head) => dims.map((dim) => stored[head * dStored + dim])));
  }
  const nCtx = Math.min(config.n_ctx, MAX_TOKENS);
  const lorsa: Lorsa = {
    ...common,
    nHeads,
    dHead: dims.length,
    nCtx,
    attnScale: config.attn_scale ?? Math.sqrt(dStored),
    W_Q: projection("W_Q"),
    W_K: projection("W_K"),
    b_Q: await byHead("b_Q"),
    b_K: await byHead("b_K"),
    ...(config.use_post_qk_ln && { ln_q: await byHead("ln_q.w"), ln_k: await byHead("ln_k.w") }),
    eps: config.eps,
    angles: await readAngles(saved, config, nCtx),
    W_V: scaled(saved.shaped("W_V", [dSae, dModel]), inputScale),
    b_V: await saved.vector("b_V", dSae),
    W_O: scaled(saved.shaped("W_O", [dSae, dModel]), outputScale),
    // The norms that weigh z have taken the output's scale.
    activation:
      activation.kind === "jumprelu" && activation.weighed
        ? { ...activation, threshold: activation.threshold.map((value) => value * outputScale) }
        : activation,
  };
  refuseUnused(saved, /^(mask|IGNORE|rotary_(sin|cos))$/);
  return lorsa;
}

/**
 * The stored dimension behind each of a head's. `rope` pairs i with i + half, so adjacent pairs are moved apart, in q
 * and k alike. `rotary_scale` repeats each dimension first, which leaves a head's RMS as it is.
 */
function headDimensions(saved: Saved, config: Config): number[] {
  const { positional_embedding_type: type, rotary_dim: turned, rotary_scale: repeats, d_qk_head } = config;
  if (type === "none") return range(d_qk_head);
  if (type !== "rotary") saved.refuse(`has positions of the type ${type}`);
  if (!turned || turned % 2 === 1 || turned > d_qk_head * repeats)
    throw new InputError(`${config.file} has a missing or wrong rotary_dim. Save or download the Lorsa again.`);
  const place = (i: number): number =>
    config.rotary_adjacent_pairs && i < turned ? (i % (turned / 2)) * 2 + Math.floor(i / (turned / 2)) : i;
  return range(d_qk_head * repeats).map((i) => Math.floor(place(i) / repeats));
}

/** The saved tables overrule the config, as they do in Llamascopium. */
async function readAngles(saved: Saved, config: Config, nCtx: number): Promise<Float32Array | undefined> {
  const { rotary_dim: turned, rotary_base: base } = config;
  if (config.positional_embedding_type === "none" || !turned) return undefined;
  const half = turned / 2;
  if (!saved.has("rotary_cos") && !saved.has("rotary_sin") && !config.use_NTK_by_parts_rope) {
    const frequencies = range(half).map((i) => base ** (-i / half));
    return anglesOf(frequencies, nCtx);
  }
  const tables = await Promise.all(
    ["rotary_cos", "rotary_sin"].map((key) => saved.numbers(key, [config.n_ctx, turned])),
  );
  const step = config.rotary_adjacent_pairs ? 2 : 1;
  return new Float32Array(nCtx * turned).map(
    (_, i) => tables[i % turned < half ? 0 : 1][i - (i % turned) + (i % half) * step],
  );
}
