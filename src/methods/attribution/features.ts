/**
 * From a dictionary's features to the output. At its hook, the model's vector is features + bias + error. With the
 * error held fixed, a feature's gradient is that of the vector, along the feature's decoder row.
 */
import { dot, pickedRows, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { type Dictionary, featureBlocks } from "../../dictionaries/dictionary.ts";
import { decoderRows } from "../../dictionaries/directions.ts";
import { decode, encode } from "../../dictionaries/encode.ts";
import { hookOf } from "../../dictionaries/hooks.ts";
import { outputFactors } from "../../dictionaries/normalize.ts";
import { sliceRows, upload } from "../../formats/stored-array.ts";
import { captureAll } from "../../models/pass/capture.ts";
import type { AnyTransformer } from "../../models/transformer.ts";
import { transformerSource } from "../../models/transformer-source.ts";
import type { Backend } from "../../tensor/backend.ts";
import { matmul } from "../../tensor/ops/index.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { AttributeFeaturesResult, Target } from "./result.ts";
import { type Question, Scorer } from "./scorer.ts";
import type { FeatureSettings } from "./settings.ts";

type Found = Omit<AttributeFeaturesResult, "model" | "tokens" | "labels" | "targets"> & {
  targets: Pick<Target, "score" | "probability">[];
};

/** A dictionary's view of a text. BOS is left out, so that `rows` are the other tokens' positions. */
interface Reading {
  rows: number[];
  /** [rows, dSae] */
  codes: SparseRows;
  /** [rows]: by which a row's decoded features are multiplied. */
  factors: Float32Array;
  /** [rows, dOut] */
  rebuilt: Float32Array;
}

export async function attributeFeatures(
  transformer: AnyTransformer,
  question: Question,
  dictionary: Dictionary,
  { score, top, rankBy, normalize }: Pick<FeatureSettings, "score" | "top" | "rankBy" | "normalize">,
  task: Task,
): Promise<Found> {
  const { tokens } = question;
  const { dOut } = dictionary;
  const [reads, hook] = (["reads", "writes"] as const).map((side) =>
    hookOf(dictionary, transformerSource(transformer), side),
  );
  const captured = await captureAll(transformer, [tokens], [...new Set([reads, hook])], task.signal);
  const [[x], [y]] = [captured[0], captured[captured.length - 1]];
  const reading = await read(transformer, tokens, dictionary, x, task);
  const { rows, codes, factors, rebuilt } = reading;

  const scorer = new Scorer(transformer, question, hook, task);
  const byTarget = question.targets.map(() => new Float32Array(y.length));
  const whole = { stage: "Taking gradients", count: 1, at: () => ({ values: y }) };
  await scorer.gradients(whole, score, (own, target) => byTarget[target].set(own));
  /** [targets]: by which each one's score is multiplied, in gradients and ablations alike. */
  const weights = byTarget.map(() => 1);
  for (const [target, own] of normalize ? byTarget.entries() : []) {
    const { totals } = await everyFeature(transformer.backend, dictionary, reading, pickedRows(own, rows, dOut), task);
    weights[target] = 1 / (totals[rankBy] || 1);
    byTarget[target] = own.map((value) => value * weights[target]);
  }
  const gradient = y.map((_, i) => byTarget.reduce((total, own) => total + own[i], 0));

  const all = await everyFeature(transformer.backend, dictionary, reading, pickedRows(gradient, rows, dOut), task);
  const sizes = rankBy === "gradient" ? all.gradients : all.attributions;
  const active = [...new Set(codes.indices)];
  const chosen = (rankBy === "gradient" ? range(dictionary.dSae) : active)
    .toSorted((a, b) => Math.abs(sizes[b]) - Math.abs(sizes[a]) || a - b)
    .slice(0, top);

  const decoders = chosen.length > 0 ? await decoderRows(dictionary, chosen) : new Float32Array();
  const activations = chosen.map((feature) => activationsOf(codes, feature));
  /** What the i-th chosen feature writes at each row, per unit of `amounts`: [tokens, dOut]. */
  function written(i: number, amounts: number[], into = new Float32Array(y.length)): Float32Array {
    for (const [row, position] of rows.entries()) {
      const factor = amounts[row] * factors[row] * (dictionary.gains.decode?.[chosen[i]] ?? 1);
      for (let j = 0; factor !== 0 && j < dOut; j++) into[position * dOut + j] += factor * decoders[i * dOut + j];
    }
    return into;
  }
  const [together, error, output] = range(3).map(() => new Float32Array(y.length));
  for (const i of chosen.keys()) written(i, activations[i], together);
  for (const [row, position] of rows.entries()) {
    output.set(rebuilt.subarray(row * dOut, (row + 1) * dOut), position * dOut);
    for (let j = position * dOut; j < (position + 1) * dOut; j++) error[j] = y[j] - output[j];
  }

  const ablated = [
    ...[new Float32Array(y.length), together, error].map((part) => () => part),
    ...chosen.map((_, i) => () => written(i, activations[i])),
  ];
  const at = (i: number): Float32Array => ablated[i]().map((value, j) => y[j] - value);
  const scores = await scorer.scores({ stage: "Ablating features", count: ablated.length, at }, score);
  const [probabilities] = await scorer.scores({ ...whole, at: () => y }, "probability");
  const [, ofTogether, ofError, ...ofFeatures] = scores.map((own) => dot(scores[0], weights) - dot(own, weights));

  const features = chosen.map((feature, i) => {
    const part = written(i, activations[i]);
    const byPosition = Array<number>(tokens.length).fill(0);
    for (const [row, position] of rows.entries()) byPosition[position] = activations[i][row];
    return {
      feature,
      attribution: all.attributions[feature],
      ablation: byPosition.some((value) => value !== 0) ? ofFeatures[i] : 0,
      gradient: all.gradients[feature],
      activations: byPosition,
      gradients: rowDots(gradient, written(i, Array<number>(rows.length).fill(1)), dOut),
      attributions: rowDots(gradient, part, dOut),
      byTarget: byTarget.map((own) => sum(rowDots(own, part, dOut))),
    };
  });
  const errors = rowDots(gradient, error, dOut);
  const [listed, size] = [sum(features.map(({ attribution }) => attribution)), Math.abs(sum(errors))];
  return {
    dictionary: dictionary.name,
    hook,
    partsOf: dictionary.partsOf,
    active: active.length,
    features,
    targets: scores[0].map((value, i) => ({ score: value, probability: probabilities[i] })),
    together: { attribution: listed, ablation: ofTogether },
    others: sum(all.attributions) - listed,
    bias: sum(rowDots(gradient, output, dOut)) - sum(all.attributions),
    error: {
      attribution: sum(errors),
      ablation: ofError,
      share: size && size / (size + sum(all.attributions.map(Math.abs))),
      attributions: errors,
    },
  };
}

/** `all`: [tokens, dIn]. */
async function read(
  { backend, config }: AnyTransformer,
  tokens: number[],
  dictionary: Dictionary,
  all: Float32Array,
  task: Task,
): Promise<Reading> {
  const rows = range(tokens.length).filter((position) => tokens[position] !== config.bos);
  if (rows.length === 0) throw new InputError("The prompt is empty, so no feature is active. Give some text.");
  const x = pickedRows(all, rows, dictionary.dIn);
  const total = featureBlocks(dictionary).length;
  let done = 0;
  const codes = await encode(backend, dictionary, () => {
    task.signal.throwIfAborted();
    task.progress({ stage: "Finding features", done: done++, total, unit: "steps" });
    return [x];
  });
  return { rows, codes, factors: outputFactors(dictionary, x), rebuilt: await decode(backend, dictionary, codes, x) };
}

/**
 * gradient [rows, dOut] → two [dSae], each summed over the rows, and the `totals` of their sizes. The decoder passes
 * through in blocks.
 */
async function everyFeature(
  backend: Backend,
  dictionary: Dictionary,
  { rows, codes, factors }: Reading,
  gradient: Float32Array,
  task: Task,
): Promise<{ gradients: Float64Array; attributions: Float64Array; totals: Record<FeatureSettings["rankBy"], number> }> {
  const { dOut, dSae, gains } = dictionary;
  const [gradients, attributions] = [new Float64Array(dSae), new Float64Array(dSae)];
  const totals = { gradient: 0, attribution: 0 };
  for (const { first, count } of featureBlocks(dictionary)) {
    task.signal.throwIfAborted();
    task.progress({ stage: "Weighing features", done: first, total: dSae, unit: "steps" });
    const W_dec = await upload(backend, sliceRows(dictionary.W_dec, first, count));
    const products = await scope(() => matmul(Tensor.from(backend, gradient, dOut), W_dec).read()).finally(() =>
      W_dec.dispose(),
    );
    for (const row of rows.keys()) {
      const slope = (feature: number): number =>
        products[row * count + feature - first] * factors[row] * (gains.decode?.[feature] ?? 1);
      for (let feature = first; feature < first + count; feature++) {
        gradients[feature] += slope(feature);
        totals.gradient += Math.abs(slope(feature));
      }
      for (let i = codes.offsets[row]; i < codes.offsets[row + 1]; i++) {
        const feature = codes.indices[i];
        if (feature < first || feature >= first + count) continue;
        attributions[feature] += codes.values[i] * slope(feature);
        totals.attribution += Math.abs(codes.values[i] * slope(feature));
      }
    }
  }
  return { gradients, attributions, totals };
}

/** [rows] */
function activationsOf({ offsets, indices, values }: SparseRows, feature: number): number[] {
  return range(offsets.length - 1).map((row) => {
    const place = indices.subarray(offsets[row], offsets[row + 1]).indexOf(feature);
    return place < 0 ? 0 : values[offsets[row] + place];
  });
}

/** Both [tokens, width] → [tokens]. */
function rowDots(a: Float32Array, b: Float32Array, width: number): number[] {
  return range(a.length / width).map((row) => {
    let total = 0;
    for (let i = row * width; i < (row + 1) * width; i++) total += a[i] * b[i];
    return total;
  });
}
