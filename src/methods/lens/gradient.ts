/** A tuned lens's loss: at each depth, the mean KL from the model's prediction to the lens's. */
import { sum } from "../../common/arrays.ts";
import { columnSums, gather, logSoftmax, matmul, sub, transpose } from "../../tensor/ops/index.ts";
import { Tape, untracked } from "../../tensor/tape.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { type Translator, translated } from "./stream.ts";
import { divergence, probabilities, type Stream, spansOf, type Unembed } from "./unembed.ts";

/** 64 rows of Gemma's: going backwards, each group turns the whole unembedding over. */
const LOGITS_AT_ONCE = 2 ** 24;

export interface GradientOptions {
  /** What each position weighs: 1 over those of the whole batch. */
  share: number;
  signal: AbortSignal;
  advance(cells: number): void;
  logitsAtOnce?: number;
}

/** Adds the gradient of the losses' sum over depths to `gradients`, and returns their mean. */
export async function addGradients(
  unembed: Unembed,
  plain: Stream,
  translators: Translator[],
  gradients: Translator[],
  { share, signal, advance, logitsAtOnce = LOGITS_AT_ONCE }: GradientOptions,
): Promise<number> {
  const { backend } = unembed;
  const { dModel } = unembed.config;
  const stream = await translated(backend, plain, translators);
  const slopes = translators.map(() => new Float32Array(stream[0].length));
  let loss = 0;
  for (const { final, groups, rowsOf } of spansOf(unembed, stream, logitsAtOnce)) {
    const finalLogP = scope(() => logSoftmax(unembed.logits(unembed.vectors(stream, final))));
    try {
      for (const cells of groups) {
        await backend.pace();
        signal.throwIfAborted();
        const [kl, slope] = await scope(() =>
          klAndSlope(unembed, unembed.vectors(stream, cells), () => gather(finalLogP, rowsOf(cells))),
        );
        loss += (sum(kl) * share) / translators.length;
        for (const [row, { depth, position }] of cells.entries())
          slopes[depth].set(slope.subarray(row * dModel, (row + 1) * dModel), position * dModel);
        advance(cells.length);
      }
    } finally {
      finalLogP.dispose();
    }
  }

  for (const [depth, into] of gradients.entries()) {
    const [weight, bias] = await scope(() => {
      const [g, h] = [slopes[depth], plain[depth]].map((values) => Tensor.from(backend, values, dModel));
      return Promise.all([matmul(transpose(g), transpose(h)).read(), columnSums(g).read()]);
    });
    for (let i = 0; i < weight.length; i++) into.weight[i] += share * weight[i];
    for (let i = 0; i < bias.length; i++) into.bias[i] += share * bias[i];
  }
  return loss;
}

/** Each row's KL(p ‖ q), for q the distribution of x [rows, dModel], and its gradient for x. That of the logits is q − p. */
function klAndSlope(unembed: Unembed, x: Tensor, logPOf: () => Tensor): Promise<Float32Array[]> {
  const tape = new Tape([x]);
  try {
    const logits = unembed.logits(x);
    const reads: Promise<Float32Array>[] = [];
    const excess = untracked(() =>
      scope(() => {
        const [logQ, logP] = [logSoftmax(logits), logPOf()];
        reads.push(divergence(logP, logQ).read());
        return sub(probabilities(logQ), probabilities(logP));
      }),
    );
    return Promise.all([...reads, tape.gradients(logits, [x], excess)[0].read()]);
  } finally {
    tape.dispose();
  }
}
