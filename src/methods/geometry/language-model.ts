/** A language model's next-token loss, as a function of some of its own weights. The shared model stays as it is. */
import { concatFloats, sum } from "../../common/arrays.ts";
import type { Hook } from "../../models/hooks/hooks.ts";
import { BATCH_TOKENS, groupByTokens, pack } from "../../models/pass/batch.ts";
import { forward } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import { nextTokenLosses } from "../../models/pass/next-token.ts";
import type { Transformer } from "../../models/transformer.ts";
import { reshape } from "../../tensor/ops/index.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, Tensor, unscoped } from "../../tensor/tensor.ts";
import { scoreWithSlopes } from "../reft/head.ts";
import { Overlay, readStart } from "./overlay.ts";
import type { Landscape } from "./sampler.ts";
import type { Selection } from "./selection.ts";
import type { Observation } from "./traces.ts";

/** A text is its token ids. Each but the first has a loss. */
export interface Texts {
  batches: number[][][];
  observed: Record<string, number[][]>;
}

/** Texts that go through the model together. */
interface Pass {
  inputs: number[][];
  targets: number[];
  /** What the first sampled block reads, which no sample changes: [tokens, dModel]. */
  resid?: Float32Array;
}

/** Nothing of it stays on the back end between calls, so there is nothing to dispose of. */
export async function modelLandscape(
  shared: Transformer,
  selection: Selection,
  texts: Texts,
  signal: AbortSignal,
): Promise<Landscape> {
  const { backend, config, model } = shared;
  const { firstLayer } = selection;
  const { start, parts } = await readStart(shared, selection, signal);

  async function withWeights<Result>(
    weights: Float32Array,
    use: (overlay: Overlay) => Promise<Result>,
  ): Promise<Result> {
    const overlay = new Overlay(shared, parts);
    try {
      overlay.load(weights);
      return await use(overlay);
    } finally {
      overlay.dispose();
    }
  }

  /** Each token's loss. With `gradient`, it adds `share` times the gradient of their sum to that. */
  async function lossesOf(overlay: Overlay, pass: Pass, gradient?: Float32Array, share = 1): Promise<Float32Array> {
    if (firstLayer > 0 && !pass.resid) {
      const below = await runTo(`blocks.${firstLayer - 1}.hook_resid_post`, shared, pass, firstLayer, signal);
      pass.resid = await below.read().finally(() => below.dispose());
    }
    const own = overlay.tensors();
    const tape = new Tape(gradient && own);
    let final: Tensor | undefined;
    try {
      const output = await runTo(FINAL, overlay, pass, firstLayer, signal);
      final = output;
      const [vectors, unembed] = [await output.read(), await overlay.layer(model.weights.unembed)];
      if (!gradient) return (await nextTokenLosses(config, unembed, vectors, pass.targets, { signal })).losses;

      const watched = own.filter((tensor) => tensor === unembed.w || tensor === unembed.b);
      // A fixed unembedding has a shorter way back, past its least likely tokens.
      const scored =
        watched.length === 0
          ? await scoreWithSlopes(shared, vectors, pass.targets, { signal })
          : await nextTokenLosses(config, unembed, vectors, pass.targets, { signal, watched });
      const [slopes, ...ofWatched] = "slopes" in scored ? [scored.slopes] : scored.gradients;
      const ofOwn = await scope(() => {
        const seed = Tensor.from(backend, slopes, config.dModel);
        return Promise.all(tape.gradients(output, own, seed).map((slope) => slope.read()));
      });
      for (const [i, tensor] of watched.entries()) overlay.addSampled(gradient, tensor, ofWatched[i], share);
      for (const [i, tensor] of own.entries()) overlay.addSampled(gradient, tensor, ofOwn[i], share);
      return scored.losses;
    } finally {
      final?.dispose();
      tape.dispose();
    }
  }

  const batches = texts.batches.map(passesOf);
  const loss: Landscape["loss"] = (weights, batch, gradient) =>
    withWeights(weights, async (overlay) => {
      const tokens = sum(batches[batch].map(({ targets }) => targets.length));
      gradient?.fill(0);
      let total = 0;
      for (const pass of batches[batch]) total += sum(await lossesOf(overlay, pass, gradient, 1 / tokens));
      return total / tokens;
    });

  // All sets share their passes, since each pass reads the whole unembedding.
  const sets = Object.entries(texts.observed);
  const observed = passesOf(sets.flatMap(([, each]) => each));
  const observe = (weights: Float32Array): Promise<Observation> =>
    withWeights(weights, async (overlay) => {
      const found: Float32Array[] = [];
      for (const pass of observed) found.push(await lossesOf(overlay, pass));
      const all = concatFloats(found);
      let end = 0;
      return Object.fromEntries(
        sets.map(([name, each]) => {
          end += lossCount(each);
          return [name, all.slice(end - lossCount(each), end)];
        }),
      );
    });
  return { start, batches: batches.length, loss, observe: sets.length > 0 ? observe : undefined };
}

/** The activation at `stopAt`, which the caller disposes of. */
async function runTo(
  stopAt: string,
  transformer: Transformer,
  pass: Pass,
  firstLayer: number,
  signal: AbortSignal,
): Promise<Tensor> {
  const found: Tensor[] = [];
  const keep: Hook = (x) => void found.push(unscoped(() => reshape(x, x.cols)));
  const resid = pass.resid && Tensor.from(transformer.backend, pass.resid, transformer.config.dModel);
  try {
    const startAt = resid && { layer: firstLayer, resid };
    await forward(transformer, pack(pass.inputs), { hooks: new Map([[stopAt, keep]]), stopAt, startAt, signal });
    return found[0];
  } finally {
    resid?.dispose();
  }
}

export function lossCount(texts: number[][]): number {
  return sum(texts.map(({ length }) => length - 1));
}

function passesOf(texts: number[][]): Pass[] {
  return [...groupByTokens(texts, ({ length }) => length - 1, BATCH_TOKENS)].map((group) => ({
    inputs: group.map((text) => text.slice(0, -1)),
    targets: group.flatMap((text) => text.slice(1)),
  }));
}
