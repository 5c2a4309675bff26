import { concatFloats, dot, sum } from "../../common/arrays.ts";
import { bootstrapMean } from "../../common/bootstrap.ts";
import { normal, seededRandom } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import { BATCH_TOKENS, groupByTokens, pack } from "../../models/pass/batch.ts";
import { checkFinite } from "../../models/pass/cache.ts";
import { capture } from "../../models/pass/capture.ts";
import { forward } from "../../models/pass/forward.ts";
import { logProbability } from "../../models/sample.ts";
import type { Transformer } from "../../models/transformer.ts";
import { holding, Tensor } from "../../tensor/tensor.ts";
import { addTimes, rowOf } from "../decomposition/matrices.ts";
import { hookOfLayer } from "../extraction/format.ts";
import { PROBE_NAMES } from "./names.ts";
import type { LayerProbes } from "./probes.ts";
import type { Figure, Push } from "./result.ts";
import type { TruthSettings } from "./settings.ts";
import type { Statement } from "./statements.ts";

/** A statement up to the end of its object, which begins at `start`. */
export interface Completion {
  tokens: number[];
  start: number;
}

/** The text before the object, and up to its end. Without an object that can be found, the last word serves. */
export function splitAtObject({ text, object }: Statement): [before: string, through: string] | undefined {
  const at = object ? text.lastIndexOf(object) : -1;
  const last = /([\p{L}\p{N}\p{M}'’-]+)[^\p{L}\p{N}]*$/u.exec(text);
  const [start, length] = object && at > 0 ? [at, object.length] : [last?.index ?? 0, last?.[1].length ?? 0];
  const before = text.slice(0, start).trimEnd();
  return before ? [before, text.slice(0, start + length)] : undefined;
}

export async function intervene(
  transformer: Transformer,
  layer: number,
  { directions, scale }: Pick<LayerProbes, "directions" | "scale">,
  completions: Completion[],
  { strength, seed }: Pick<TruthSettings, "strength" | "seed">,
  task: Task,
): Promise<Push[]> {
  const random = seededRandom(seed);
  // A standardised token has a length of about √width.
  const pushOf = (direction: Float32Array, sign: number): Float32Array => {
    const factor = sign * strength * Math.sqrt(scale.length / (dot(direction, direction) || 1));
    return direction.map((value, j) => factor * value * scale[j]);
  };
  const names = [...PROBE_NAMES, "random"] as const;
  /** [statements][directions][towards, away] */
  const changes: number[][][] = [];
  for (const [done, completion] of completions.entries()) {
    task.progress({ stage: "Pushing the model", done, total: completions.length, unit: "steps" });
    const all = [...PROBE_NAMES.map((name) => directions[name]), Float32Array.from(scale, () => normal(random))];
    const pushes = [new Float32Array(scale.length), ...all.flatMap((each) => [pushOf(each, 1), pushOf(each, -1)])];
    const [plain, ...pushed] = await objectLogProbabilities(transformer, layer, completion, pushes, task.signal);
    changes.push(names.map((_, k) => [pushed[2 * k] - plain, pushed[2 * k + 1] - plain]));
  }
  const effect = ([towards, away]: number[]): number => (towards - away) / 2;
  const figure = (of: (row: number[][]) => number): Figure => figureOf(changes.map(of), seed);
  return names.map((direction, k) => ({
    direction,
    towards: figure((row) => row[k][0]),
    away: figure((row) => row[k][1]),
    effect: figure((row) => effect(row[k])),
    overRandom: direction === "random" ? null : figure((row) => effect(row[k]) - effect(row[names.length - 1])),
  }));
}

/** Under each of `pushes` [width]. The blocks up to `layer` are run once. */
async function objectLogProbabilities(
  transformer: Transformer,
  layer: number,
  { tokens, start }: Completion,
  pushes: Float32Array[],
  signal: AbortSignal,
): Promise<number[]> {
  const [read, object] = [tokens.slice(0, -1), tokens.slice(start)];
  const { dModel, dVocab } = transformer.config;
  const [plain] = await capture(transformer, [read], hookOfLayer(layer), signal);
  const found: number[] = [];
  for (const group of groupByTokens(pushes, () => read.length, BATCH_TOKENS)) {
    const all = concatFloats(group.map(() => plain.slice()));
    for (const [i, push] of group.entries()) addTimes(rowOf(all, i * read.length + start - 1, dModel), 1, push);
    const logitRows = group.flatMap((_, i) => object.map((_, t) => i * read.length + start - 1 + t));
    const logits = await holding((hold) => {
      const startAt = { layer: layer + 1, resid: hold(Tensor.from(transformer.backend, all, dModel)) };
      return forward(transformer, pack(group.map(() => read)), { hooks: new Map(), startAt, logitRows, signal });
    });
    checkFinite(transformer, logits, "its logits");
    const at = (row: number): Float32Array => rowOf(logits, row, dVocab);
    for (const i of group.keys())
      found.push(sum(object.map((token, t) => logProbability(at(i * object.length + t), token))));
  }
  return found;
}

function figureOf(values: number[], seed: number): Figure {
  const { mean, low, high } = bootstrapMean(values, seed);
  return { value: mean, interval: [low, high] };
}
