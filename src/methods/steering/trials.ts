/** Writes a continuation of every neutral prompt under every condition, and scores it without the steered features. */
import { variance } from "d3-array";
import { dot, sum } from "../../common/arrays.ts";
import { bootstrapMean } from "../../common/bootstrap.ts";
import { InputError } from "../../common/errors.ts";
import { seededRandom } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import { BATCH_SEQUENCES, generateAll, type Sampling } from "../../models/generate.ts";
import type { Transformer } from "../../models/transformer.ts";
import { withInterventions } from "../reft/hooks.ts";
import type { Intervention } from "../reft/intervention.ts";
import { judge, mentions } from "./judge.ts";
import type { Arm, Estimate, Estimates, Fluency, Scores } from "./result.ts";
import { type Steer, withSteering } from "./steer.ts";
import { meanOf, minus, randomDirection, withNorm } from "./vectors.ts";

export type Probe = (vector: Float32Array) => number;

/** All that conditions share. */
export interface Bench {
  transformer: Transformer;
  prompts: number[][];
  sampling: Sampling;
  seed: number;
  probeHook: string;
  probe: Probe;
  spillProbe?: Probe;
  words: string[];
  controlWords: string[];
  textOf(tokens: number[]): string;
  /** Gives a batch's stored samples, or else computes and stores them. */
  kept(batch: number | string, compute: () => Promise<Sample[]>): Promise<Sample[]>;
  task: Task;
}

/** A continuation as it is stored. `vector` is its mean at the probe's hook. */
interface Sample extends Fluency {
  tokens: number[];
  vector: number[];
}

export interface Trial {
  text: string;
  scores: Scores;
}

/** What is done on each prompt. */
export type Condition = (prompt: number) => Treatment;

/** One point of a comparison. */
export interface Cell {
  arm: Arm;
  norm: number;
  condition: Condition;
}

interface Treatment {
  steers?: Steer[];
  interventions?: Intervention[];
}

/**
 * The place along the line from the negatives' mean, at 0, to the positives', at 1. Each coordinate is measured in its
 * standard deviations: a few of Gemma's are so large that they would otherwise decide alone, and gibberish moves them.
 */
export function meanDifferenceProbe(positives: Float32Array[], negatives: Float32Array[]): Probe {
  const origin = meanOf(negatives);
  const difference = minus(meanOf(positives), origin);
  const all = [...positives, ...negatives];
  const direction = difference.map((gap, i) => gap / (variance(all, (vector) => vector[i]) || 1));
  const squared = dot(difference, direction);
  if (squared === 0)
    throw new InputError(
      "Two of the study's sets look the same to the model, so no probe fits. Give each its own prompts.",
    );
  return (vector) => dot(minus(vector, origin), direction) / squared;
}

export function along(hook: string, direction: Float32Array, norm: number): Condition {
  return () => ({ steers: [{ hook, direction: withNorm(direction, 1), strength: norm }] });
}

/** Each prompt has a direction of its own, so that an interval over prompts also spans directions. */
export function atRandom({ prompts, seed }: Bench, hook: string, width: number, norm: number): Condition {
  const random = seededRandom(~seed);
  const directions = prompts.map(() => randomDirection(width, random));
  return (prompt) => along(hook, directions[prompt], norm)(prompt);
}

/** [conditions][prompts]. A prompt has the same seed under every condition. */
export async function runTrials(bench: Bench, conditions: Condition[]): Promise<Trial[][]> {
  const { prompts, sampling, task } = bench;
  const all = conditions.flatMap((condition) => prompts.map((_, i) => ({ index: i, ...condition(i) })));
  const trials: Trial[] = [];
  for (let start = 0; start < all.length; start += BATCH_SEQUENCES) {
    const batch = all.slice(start, start + BATCH_SEQUENCES);
    // Scoring a batch takes about as long as writing it.
    const report = (steps: number): void => {
      const done = start + (batch.length * steps) / sampling.maxTokens / 2;
      task.progress({ stage: "Writing and scoring", done, total: all.length, unit: "steps" });
    };
    const samples = await bench.kept(start / BATCH_SEQUENCES, () => runBatch(bench, batch, report));
    trials.push(...samples.map((sample) => scored(bench, sample)));
  }
  return conditions.map((_, i) => trials.slice(i * prompts.length, (i + 1) * prompts.length));
}

async function runBatch(
  bench: Bench,
  batch: (Treatment & { index: number })[],
  report: (steps: number) => void,
): Promise<Sample[]> {
  const { transformer, sampling } = bench;
  const { signal } = bench.task;
  const texts = batch.map(({ index }) => ({
    prompt: bench.prompts[index],
    seed: bench.seed + index,
    tokens: [] as number[],
  }));
  const steerings = batch.map(({ steers = [] }) => steers);
  const rows = batch.map(({ interventions = [] }, i) => ({ promptLength: texts[i].prompt.length, interventions }));
  await withSteering(transformer, steerings, (steering) =>
    withInterventions(transformer, rows, steering, async (hooks) => {
      let steps = 0;
      for await (const written of generateAll(transformer, texts, { ...sampling, hooks, signal })) {
        for (const { sequence, token } of written) texts[sequence].tokens.push(token);
        report(++steps);
      }
    }),
  );
  const judged = await judge(transformer, texts, signal, bench.probeHook);
  return judged.map(({ vector = [], ...fluency }, i) => ({ tokens: texts[i].tokens, vector: [...vector], ...fluency }));
}

function scored(
  { textOf, probe, spillProbe, words, controlWords }: Bench,
  { tokens, vector, ...fluency }: Sample,
): Trial {
  const [text, pooled] = [textOf(tokens), Float32Array.from(vector)];
  const scores = {
    probe: probe(pooled),
    ...(words.length > 0 && { words: Number(mentions(words)(text)) }),
    ...fluency,
    ...(spillProbe && { spillProbe: spillProbe(pooled) }),
    ...(controlWords.length > 0 && { spillWords: Number(mentions(controlWords)(text)) }),
  };
  return { text, scores };
}

/**
 * Each score's mean over prompts, with its interval. A prompt's value is its mean under `conditions`, less its mean
 * under `others` if there are any. Both are [conditions][prompts].
 */
export function estimates(seed: number, conditions: Trial[][], others: Trial[][] = []): Estimates {
  const of = (name: keyof Scores): Estimate => {
    const mean = (group: Trial[][], prompt: number): number =>
      sum(group.map((trials) => trials[prompt].scores[name] ?? 0)) / (group.length || 1);
    return bootstrapMean(
      conditions[0].map((_, prompt) => mean(conditions, prompt) - mean(others, prompt)),
      seed,
    );
  };
  const optional = (["words", "spillProbe", "spillWords"] as const).filter((name) => name in conditions[0][0].scores);
  return {
    probe: of("probe"),
    logProbability: of("logProbability"),
    repetition: of("repetition"),
    ...Object.fromEntries(optional.map((name) => [name, of(name)])),
  };
}
