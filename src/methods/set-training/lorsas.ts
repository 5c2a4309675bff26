/** A Lorsa for each layer's attention. dictionaries/lorsa/lorsa.ts has the formula. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { normal, seededRandom, subSeed } from "../../common/random.ts";
import { mixed, patternOf, promptsOf } from "../../dictionaries/lorsa/forward.ts";
import { anglesOf, type Heads, type Lorsa } from "../../dictionaries/lorsa/lorsa.ts";
import { lorsaContents } from "../../dictionaries/lorsa/write.ts";
import { madeMatrix } from "../../dictionaries/made.ts";
import { siblingFiles } from "../../dictionaries/siblings/write.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import type { Transformer } from "../../models/transformer.ts";
import { add, matmul, rowDot, scale, sparseMatmul } from "../../tensor/ops/index.ts";
import type { Saving, SetArchitecture, SetWeights, Trained } from "./architecture.ts";
import { firstThresholds } from "./codes.ts";
import { FIRST_OUTPUT, fromAttention } from "./from-attention.ts";
import type { SetRecipe } from "./recipe.ts";
import { rawDirections, readingRaw } from "./standard.ts";
import { allLayers, layerOf, prepared, type Sublayer, savedSibling, shapesOf } from "./sublayers.ts";

const HOOKS = { input: "ln1.hook_normalized", output: "hook_attn_out" };
/** Short texts leave room for prompts this long. The files grow with it, as they hold a mask and rotary tables. */
const LEAST_CONTEXT = 256;

export function lorsas(recipe: SetRecipe, model: Transformer, contextSize: number): SetArchitecture {
  const { config } = model;
  const { layers, width, dModel, heads: nHeads = config.nHeads, headSize: dHead = config.dHead } = recipe;
  const { start = dHead === config.dHead ? "attention" : "random" } = recipe;
  if (start === "attention" && dHead !== config.dHead) {
    throw new InputError(
      `QK heads of size ${dHead} cannot copy the model's of ${config.dHead}. ` +
        'Leave "headSize" out, or set "start" to "random".',
    );
  }
  if (width % nHeads !== 0)
    throw new InputError(`${width} features cannot share ${nHeads} QK heads evenly. Make "width" a multiple of that.`);
  if (start === "attention" && nHeads % config.nHeads !== 0) {
    throw new InputError(
      `${nHeads} QK heads cannot copy the model's ${config.nHeads} evenly. ` +
        'Make "heads" a multiple of that, or set "start" to "random".',
    );
  }
  const nCtx = Math.min(config.nCtx, Math.max(contextSize, LEAST_CONTEXT));
  const heads = range(layers).map((layer): Heads => {
    const { frequencies } = config.layers[recipe.layer ?? layer];
    const attnScale = dHead === config.dHead ? 1 / config.attnScale : Math.sqrt(dHead);
    return {
      dHead,
      nCtx,
      attnScale,
      eps: config.normEps,
      angles: frequencies && anglesOf(fitted(frequencies, dHead), nCtx),
    };
  });
  const dQk = nHeads * dHead;
  const hasNorms = !!model.model.weights.blocks[0].q_norm;
  return {
    hooks: HOOKS,
    wholePrompts: true,
    // Queries and keys pass through five ops each, and scores through two.
    extraNumbers: 10 * dQk + 2 * nHeads * Math.min(contextSize, nCtx),
    ...shapesOf(recipe, {
      W_Q: [dQk, dModel],
      b_Q: [1, dQk],
      W_K: [dQk, dModel],
      b_K: [1, dQk],
      ...(hasNorms && { ln_q: [1, dQk], ln_k: [1, dQk] }),
      W_V: [width, dModel],
      b_V: [1, width],
      W_O: [width, dModel],
    }),
    async initialWeights(standards) {
      const all: SetWeights<Float32Array>[] = [];
      for (const layer of range(layers)) {
        const random = seededRandom(subSeed(recipe.seed, layer));
        const directions = (count: number, length: number): Float32Array =>
          new Float32Array(count * dModel).map(() => (normal(random) * length) / Math.sqrt(dModel));
        const own =
          start === "random"
            ? {
                W_Q: directions(dQk, 1),
                W_K: directions(dQk, 1),
                ...(hasNorms && { ln_q: new Float32Array(dQk).fill(1), ln_k: new Float32Array(dQk).fill(1) }),
                W_V: directions(width, 1),
                W_O: directions(width, FIRST_OUTPUT),
              }
            : await fromAttention(model, recipe.layer ?? layer, standards[layer], { nHeads, width, random });
        all.push({ ...own, ...firstThresholds(recipe, "b_V") });
      }
      return allLayers(all);
    },
    prepare(batch, weights, knobs) {
      const prompts = promptsOf({ name: "A Lorsa", nCtx }, batch.lengths ?? []);
      const sublayers = batch.x.map((x, layer): Sublayer => {
        const { W_Q, b_Q, W_K, b_K, ln_q, ln_k, W_V, b_V, W_O, b_D, threshold } = layerOf(weights, layer);
        // Queries and keys read x at a variance of 1, so that rows of length 1 give the usual scores.
        const pattern = (): ReturnType<typeof patternOf> =>
          patternOf(heads[layer], { W_Q, b_Q, W_K, b_K, ln_q, ln_k }, scale(x, Math.sqrt(dModel)), prompts);
        return {
          b_D,
          threshold,
          preActivations: () => mixed(pattern(), add(matmul(x, W_V), b_V), prompts),
          decode: (entries, values) => sparseMatmul({ ...entries, values }, W_O),
          squaredNorms: () => rowDot(W_O, W_O),
        };
      });
      return prepared(sublayers, batch, recipe, knobs);
    },
    async files(trained, saving) {
      const made = heads.map((own, layer) => ({ ...own, nHeads, ...folded(recipe, trained, saving, layer) }));
      return {
        format: "Llamascopium",
        files: siblingFiles(made, lorsaContents, saving.dtype === "float32" ? "f32" : "bf16", recipe.layer),
      };
    },
  };
}

/** The model's frequencies, or an even choice of them where a head of `dHead` has too few pairs for all. */
function fitted(frequencies: Float32Array, dHead: number): Float32Array {
  const pairs = Math.min(frequencies.length, Math.floor(dHead / 2));
  return new Float32Array(pairs).map((_, i) => frequencies[Math.floor((i * frequencies.length) / pairs)]);
}

/** The codes keep their standardised units. */
function folded(
  recipe: SetRecipe,
  trained: Trained,
  saving: Saving,
  layer: number,
): Omit<Lorsa, keyof Heads | "nHeads"> {
  const { dModel } = recipe;
  const [own, { input, output }] = [layerOf(trained.weights, layer), trained.standards[layer]];
  const matrix = (key: string, values: Float32Array): StoredArray =>
    madeMatrix(saving.name, key, values, values.length / dModel, dModel);
  const ofQk = { ...input, std: input.std.map((std) => std / Math.sqrt(dModel)) };
  const [q, k] = [readingRaw(own.W_Q, own.b_Q, ofQk), readingRaw(own.W_K, own.b_K, ofQk)];
  // A pattern adds up to 1, so the input's mean is a bias of the values too.
  const v = readingRaw(own.W_V, own.b_V, input);
  return {
    ...savedSibling(recipe, HOOKS, trained, saving, layer),
    W_Q: matrix("W_Q", q.W),
    b_Q: q.b,
    W_K: matrix("W_K", k.W),
    b_K: k.b,
    ln_q: own.ln_q,
    ln_k: own.ln_k,
    W_V: matrix("W_V", v.W),
    b_V: v.b,
    W_O: matrix("W_O", rawDirections(own.W_O, output)),
  };
}
