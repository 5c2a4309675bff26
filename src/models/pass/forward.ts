/** The forward pass, top to bottom. Activations are [tokens, width], with the heads of a token side by side. */
import {
  add,
  attentionMix,
  attentionScores,
  center,
  div,
  gather,
  matmul,
  mul,
  relu,
  reshape,
  rms,
  rmsNorm,
  rope,
  scale,
  softmax,
  sub,
  unary,
} from "../../tensor/ops/index.ts";
import { isTracked } from "../../tensor/tape.ts";
import { scope, type Tensor } from "../../tensor/tensor.ts";
import type { Activation, BlockWeights, Layer, ModelConfig } from "../config.ts";
import type { Site } from "../hooks/hooks.ts";
import { type AnyTransformer, type Encoder, isEncoder } from "../transformer.ts";
import type { Batch } from "./batch.ts";
import { copyForHeads, readByHead, sumHeads, writeByHead } from "./heads.ts";
import { Pass, type PassOptions, STOP } from "./pass.ts";

export interface ForwardOptions extends PassOptions {
  logitRows?: number[];
  /** Resumes with `resid` [tokens, dModel] as that block's input, or after the last block. It stays the caller's. */
  startAt?: { layer: number; resid: Tensor };
}

/**
 * Runs a batch through the model, and returns the logits [logitRows.length, dVocab] of the rows asked for.
 * They are empty if none is, if the pass ends at `stopAt`, or if the model is an encoder.
 */
export async function forward(
  transformer: AnyTransformer,
  batch: Batch,
  options: ForwardOptions,
): Promise<Float32Array> {
  const { backend, config } = transformer;
  const pass = new Pass(backend, config, batch, options);
  let resid: Tensor | undefined;
  try {
    const { startAt } = options;
    resid = startAt ? reshape(startAt.resid, config.dModel) : await embed(transformer, pass);

    for (let layer = startAt?.layer ?? 0; layer < config.layers.length; layer++) {
      const weights = await transformer.block(layer);
      await backend.pace();
      options.signal.throwIfAborted();
      pass.layer = layer;
      const input: Tensor = resid;
      resid = scope(() => (config.encoder ? encoderBlock : block)(input, weights, pass));
      input.dispose();
    }

    if (isEncoder(transformer)) return new Float32Array();
    const { model } = transformer;
    pass.layer = -1;
    const [last, rows] = [resid, Uint32Array.from(options.logitRows ?? [])];
    const ln_final = await transformer.layer(model.weights.ln_final);
    const unembed = rows.length > 0 ? await transformer.layer(model.weights.unembed) : undefined;
    return await scope(() => {
      const normalized = pass.hook(
        "ln_final.hook_out",
        norm(pass.hook("ln_final.hook_in", last), ln_final, "ln_final", pass),
      );
      return unembed ? logitsOf(gather(normalized, rows), unembed, config).read() : new Float32Array();
    });
  } catch (thrown) {
    if (thrown === STOP) return new Float32Array();
    throw thrown;
  } finally {
    resid?.dispose();
    pass.dispose();
  }
}

/** What the final norm gave [rows, dModel] → [rows, dVocab]. */
export function logitsOf(normalized: Tensor, unembed: Layer<Tensor>, { logitCap }: ModelConfig): Tensor {
  return softCap(linear(normalized, unembed), logitCap);
}

/** An encoder's head, from the last residuals of texts' first tokens [rows, dModel] to their logits [rows, classes]. */
export async function headOf(encoder: Encoder): Promise<(first: Tensor) => Tensor> {
  const [weights, settings] = [encoder.model.weights.head, encoder.config.encoder?.head];
  if (!weights || !settings) throw new Error(`${encoder.model.title} has no classes.`);
  const [dense, out] = [await encoder.layer(weights.dense), await encoder.layer(weights.out)];
  return (first) => linear(activated(linear(first, dense), settings.activation), out);
}

async function embed(transformer: AnyTransformer, pass: Pass): Promise<Tensor> {
  const { embed, pos_embed } = transformer.model.weights;
  const tokens = pass.own(await transformer.lookUp(embed, pass.batch.tokens));
  const positions = pos_embed && pass.own(await transformer.lookUp(pos_embed, pass.batch.positions));
  const own = isEncoder(transformer) ? transformer.model.weights : undefined;
  const segment = own?.type_embed && pass.own(await transformer.lookUp(own.type_embed, Uint32Array.of(0)));
  const ln_embed = own && (await transformer.layer(own.ln_embed));
  return scope(() => {
    let x = pass.hook("hook_embed", scale(tokens, pass.config.embedScale));
    if (segment) x = add(x, segment);
    if (positions) x = add(x, pass.hook("hook_pos_embed", positions));
    return ln_embed ? plainNorm(x, ln_embed, pass.config) : x;
  });
}

function block(resid: Tensor, weights: BlockWeights<Tensor>, pass: Pass): Tensor {
  const pre = pass.hook("hook_resid_pre", resid);
  const attended = attention(pre, weights.ln1, weights, pass);
  const attnOut = pass.hook("hook_attn_out", norm(attended, weights.ln1_post, "ln1_post", pass));
  const mid = pass.hook("hook_resid_mid", add(pre, attnOut));
  const mlpIn = pass.hook("hook_mlp_in", pass.config.parallel ? pre : mid);
  const transformed = mlp(norm(mlpIn, weights.ln2, "ln2", pass), weights, pass);
  const mlpOut = pass.hook("hook_mlp_out", norm(transformed, weights.ln2_post, "ln2_post", pass));
  return pass.hook("hook_resid_post", add(mid, mlpOut));
}

/** Its norms follow the sums, so each sublayer reads the stream as it is. */
function encoderBlock(resid: Tensor, weights: BlockWeights<Tensor>, pass: Pass): Tensor {
  const pre = pass.hook("hook_resid_pre", resid);
  const attnOut = pass.hook("hook_attn_out", attention(pre, undefined, weights, pass));
  const mid = pass.hook("hook_resid_mid", plainNorm(add(pre, attnOut), weights.ln1, pass.config));
  const mlpOut = pass.hook("hook_mlp_out", mlp(pass.hook("hook_mlp_in", mid), weights, pass));
  return pass.hook("hook_resid_post", plainNorm(add(mid, mlpOut), weights.ln2, pass.config));
}

function attention(pre: Tensor, ln1: Layer<Tensor> | undefined, weights: BlockWeights<Tensor>, pass: Pass): Tensor {
  const { normEps, attnScale, attnCap } = pass.config;
  const { cache, span } = pass.batch;
  const inputs = headInputs(pre, pass);
  const x = pass.hook("attn.hook_in", norm(pre, ln1, "ln1", pass));
  const project = (kind: Projection): Tensor => {
    const own = inputs[kind];
    return own ? projectByHead(own, pre, x, ln1, weights[kind], pass.config) : linear(x, weights[kind]);
  };
  let q = pass.hook("attn.hook_q", project("q")); // [tokens, nHeads × dHead]
  let k = pass.hook("attn.hook_k", project("k")); // [tokens, nKvHeads × dHead]
  let v = pass.hook("attn.hook_v", project("v"));
  if (weights.q_norm) q = pass.hook("attn.hook_q_normed", rmsNorm(q, weights.q_norm.w, normEps));
  if (weights.k_norm) k = pass.hook("attn.hook_k_normed", rmsNorm(k, weights.k_norm.w, normEps));
  const angles = pass.angles();
  if (angles) {
    q = pass.hook("attn.hook_rot_q", rotated(q, angles, pass.config));
    k = pass.hook("attn.hook_rot_k", rotated(k, angles, pass.config));
  }
  if (cache) ({ k, v } = cache.store(pass.layer, pass.cacheRows(), k, v));
  const scores = pass.hook("attn.hook_attn_scores", attentionScores(q, k, pass.attention(), attnScale, attnCap));
  const pattern = pass.hook("attn.hook_pattern", softmax(scores, span)); // [tokens, nHeads × span]
  const z = pass.hook("attn.hook_z", attentionMix(pattern, v, pass.attention()));
  return pass.hook("attn.hook_out", written(z, weights.o, pass));
}

/** Where pairs are neighbours, each turns as a head of its own. */
function rotated(x: Tensor, angles: Tensor, { dHead, rotatesNeighbours }: ModelConfig): Tensor {
  return rotatesNeighbours ? reshape(rope(reshape(x, 2), angles, 2), x.cols) : rope(x, angles, dHead);
}

type Projection = "q" | "k" | "v";

/** Where a hook has changed what single heads read: the residual stream of each, [tokens, heads × dModel]. */
function headInputs(pre: Tensor, pass: Pass): Partial<Record<Projection, Tensor>> {
  const { nHeads, nKvHeads } = pass.config;
  const shared = changedAt("hook_attn_in", () => copyForHeads(pre, nHeads), pass);
  const input = (kind: Projection, heads: number): Tensor | undefined =>
    changedAt(`hook_${kind}_input`, () => shared ?? copyForHeads(pre, heads), pass) ?? shared;
  return { q: input("q", nHeads), k: input("k", nKvHeads), v: input("v", nKvHeads) };
}

/** What a hook did to `x`, the normed `pre`, is added to each head's normed input, and so still counts. */
function projectByHead(
  inputs: Tensor,
  pre: Tensor,
  x: Tensor,
  ln1: Layer<Tensor> | undefined,
  weights: Layer<Tensor>,
  config: ModelConfig,
): Tensor {
  const normed = (rows: Tensor): Tensor => (ln1 ? plainNorm(rows, ln1, config) : rows);
  const own = reshape(normed(reshape(inputs, pre.cols)), inputs.cols);
  const change = copyForHeads(sub(x, normed(pre)), inputs.cols / pre.cols);
  return biased(readByHead(add(own, change), weights.w), weights);
}

function written(z: Tensor, o: Layer<Tensor>, pass: Pass): Tensor {
  const { nHeads } = pass.config;
  const results = changedAt("attn.hook_result", () => writeByHead(z, o.w, nHeads), pass);
  return results ? biased(sumHeads(results, nHeads), o) : linear(z, o);
}

/** For what only exists when it is hooked. Undefined if it was at most read, so that reading changes no bit. */
function changedAt(site: Site, make: () => Tensor, pass: Pass): Tensor | undefined {
  if (!pass.isHooked(site)) return undefined;
  const made = make();
  const hooked = pass.hook(site, made);
  return hooked !== made || isTracked(made) ? hooked : undefined;
}

function mlp(x: Tensor, weights: BlockWeights<Tensor>, pass: Pass): Tensor {
  x = pass.hook("mlp.hook_in", x);
  const pre = pass.hook("mlp.hook_pre", linear(x, weights.gate ?? weights.in)); // [tokens, dMlp]
  let post = activated(pre, pass.config.activation);
  if (weights.gate) post = mul(post, pass.hook("mlp.hook_pre_linear", linear(x, weights.in)));
  return pass.hook("mlp.hook_out", linear(pass.hook("mlp.hook_post", post), weights.out));
}

function activated(x: Tensor, activation: Activation): Tensor {
  return activation === "relu" ? relu(x) : unary(activation, x);
}

type NormName = "ln1" | "ln1_post" | "ln2" | "ln2_post" | "ln_final";

/** One fused op, unless a hook wants to see inside it. */
function norm(x: Tensor, weights: Layer<Tensor> | undefined, name: NormName, pass: Pass): Tensor {
  if (!weights) return x;
  const { normEps } = pass.config;
  const [scaleSite, normalizedSite] = [`${name}.hook_scale`, `${name}.hook_normalized`] as const;
  if (!pass.isHooked(scaleSite) && !pass.isHooked(normalizedSite)) return plainNorm(x, weights, pass.config);
  if (pass.config.norm === "layer") x = center(x);
  return biased(mul(pass.hook(normalizedSite, div(x, pass.hook(scaleSite, rms(x, normEps)))), weights.w), weights);
}

/** A norm without its hooks. */
export function plainNorm(x: Tensor, weights: Layer<Tensor>, { norm, normEps }: ModelConfig): Tensor {
  return biased(rmsNorm(norm === "layer" ? center(x) : x, weights.w, normEps), weights);
}

function linear(x: Tensor, weights: Layer<Tensor>): Tensor {
  return biased(matmul(x, weights.w), weights);
}

function biased(x: Tensor, { b }: Layer<Tensor>): Tensor {
  return b ? add(x, b) : x;
}

function softCap(x: Tensor, cap: number): Tensor {
  return cap > 0 ? scale(unary("tanh", scale(x, 1 / cap)), cap) : x;
}
