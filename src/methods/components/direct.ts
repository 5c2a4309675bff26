/**
 * The direct path from a hook to a logit. With every norm's scale held as it was in the run, that path is linear, so
 * it is one direction per hook, and a vector's effect is its product with it.
 */
import { dot, range, sum } from "../../common/arrays.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import type { Layer } from "../../models/config.ts";
import type { Model } from "../../models/model.ts";
import type { Transformer } from "../../models/transformer.ts";
import { gather, matmul, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

/** An activation at the chosen position. */
export type ValuesAt = (hook: string) => Float32Array;

export interface DirectPath {
  /** What the final norm's and the unembedding's biases add to the logit. */
  bias: number;
  /** Undefined for a hook whose vectors reach the output only through later layers. */
  from(hook: string): Promise<Float32Array | undefined>;
}

/** The hooks that `directPath` reads. */
export function scaleHooks({ weights }: Model): string[] {
  const post = weights.blocks.flatMap(({ ln1_post }, layer) =>
    ln1_post ? [`blocks.${layer}.ln1_post.hook_scale`, `blocks.${layer}.ln2_post.hook_scale`] : [],
  );
  return [...post, "ln_final.hook_scale"];
}

/** To the answer's logit, minus the foil's if there is one. */
export async function directPath(
  transformer: Transformer,
  at: ValuesAt,
  answer: number,
  foil?: number,
): Promise<DirectPath> {
  const { backend, config, model } = transformer;
  const { ln_final, unembed, blocks } = model.weights;
  async function rowOf(token: number): Promise<Float32Array> {
    const row = await transformer.lookUp(unembed.w, Uint32Array.of(token));
    return row.read().finally(() => row.dispose());
  }
  const against = foil === undefined ? undefined : await rowOf(foil);
  const unembedding = (await rowOf(answer)).map((value, i) => value - (against?.[i] ?? 0));

  async function beforeNorm(after: Float32Array, norm: Layer<StoredArray>, name: string): Promise<Float32Array> {
    const [gain, [scale]] = [await (await transformer.layer(norm)).w.read(), at(`${name}.hook_scale`)];
    const before = after.map((value, i) => (value * gain[i]) / scale);
    const mean = config.norm === "layer" ? sum(before) / before.length : 0;
    return before.map((value) => value - mean);
  }
  async function beforeLinear(after: Float32Array, linear: Layer<StoredArray>): Promise<Float32Array> {
    const { w } = await transformer.layer(linear);
    const rows = Uint32Array.from(range(w.rows));
    return scope(() => matmul(Tensor.from(backend, after, w.rows), transpose(gather(w, rows))).read());
  }
  const residual = await beforeNorm(unembedding, ln_final, "ln_final");

  async function from(hook: string): Promise<Float32Array | undefined> {
    if (/(^|\.)hook_(embed|pos_embed|resid_\w+|attn_out|mlp_out)$|^ln_final\.hook_in$/.test(hook)) return residual;
    if (hook === "ln_final.hook_out") return unembedding;
    const [, layer, site] = /^blocks\.(\d+)\.(attn\.hook_(?:out|z)|mlp\.hook_(?:out|post))$/.exec(hook) ?? [];
    if (!site) return undefined;
    const block = blocks[Number(layer)];
    const [post, linear] = site.startsWith("attn") ? (["ln1_post", "o"] as const) : (["ln2_post", "out"] as const);
    const norm = block[post];
    const output = norm ? await beforeNorm(residual, norm, `blocks.${layer}.${post}`) : residual;
    return site.endsWith("hook_out") ? output : beforeLinear(output, block[linear]);
  }

  const normBias = await (await transformer.layer(ln_final)).b?.read();
  const logitBias = unembed.b && (await (await transformer.layer(unembed)).b?.read());
  const own = logitBias ? logitBias[answer] - (foil === undefined ? 0 : logitBias[foil]) : 0;
  return { bias: own + (normBias ? dot(normBias, unembedding) : 0), from };
}
