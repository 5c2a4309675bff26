/** Trains the toy, then samples around each of its checkpoints. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import { seededRandom, subSeed } from "../../common/random.ts";
import { breathe, type Task } from "../../common/task.ts";
import { diagnose } from "./diagnostics.ts";
import { blockMeans, learningCoefficient } from "./estimators.ts";
import { type Column, cornersOf, knownCoefficient } from "./polygons.ts";
import { type Landscape, sample } from "./sampler.ts";
import { stepCount } from "./sampler-settings.ts";
import { batchGradient, exactLoss, initialWeights } from "./superposition.ts";
import type { ToyCheckpoint, ToyGeometryResult } from "./toy-result.ts";
import type { ToyGeometrySettings } from "./toy-settings.ts";

/** The last checkpoint's step over the first one's. */
const SPAN = 200;
const TRACE_BLOCKS = 36;
/** Of one checkpoint, whose every step's loss is held. */
const MAX_SAMPLING_STEPS = 5e6;

export async function toyGeometry(settings: ToyGeometrySettings, task: Task): Promise<ToyGeometryResult> {
  const { features, startPolygon = 0, stepSize, nBeta, localization, chains, draws, burnIn, seed } = settings;
  const sampler = { stepSize, nBeta, localization, chains, draws, burnIn, stepsBetweenDraws: 1, seed };
  const steps = chains * stepCount(sampler);
  if (startPolygon > features)
    throw new InputError(
      `The toy has ${features} features, too few for a polygon of ${startPolygon} corners. ` +
        "Start with fewer corners, or add features.",
    );
  if (steps > MAX_SAMPLING_STEPS)
    throw new InputError(
      `Each checkpoint would take ${steps.toLocaleString("en")} sampling steps, and the toy's limit is ` +
        `${MAX_SAMPLING_STEPS.toLocaleString("en")}. Use fewer chains, fewer draws or a shorter burn-in.`,
    );
  const blockSteps = Math.ceil(stepCount(sampler) / TRACE_BLOCKS);
  const trained = await train(settings, task);

  const checkpoints: ToyCheckpoint[] = [];
  for (const [place, { step, weights }] of trained.entries()) {
    const progress: Task["progress"] = (own) =>
      task.progress({ ...own, done: place * steps + own.done, total: trained.length * steps });
    const traces = await sample(
      toyLandscape(weights),
      { ...sampler, seed: subSeed(seed, 1, step) },
      { ...task, progress },
    );
    const loss = exactLoss(weights);
    const columns = range(features).map((i): Column => [weights[3 * i], weights[3 * i + 1]]);
    checkpoints.push({
      step,
      loss,
      columns,
      biases: range(features).map((i) => weights[3 * i + 2]),
      corners: cornersOf(columns),
      learningCoefficient: learningCoefficient(traces),
      known: knownCoefficient(columns, loss),
      traces: traces.chains.map(({ losses }) => blockMeans(losses, blockSteps).map((x) => toDigits(x, 4))),
      warnings: diagnose(traces),
    });
  }
  return { parameters: 3 * features, blockSteps, checkpoints };
}

/** The sampler gets the exact loss, so its only noise is its own. */
export function toyLandscape(start: Float32Array): Landscape {
  return { start, batches: 1, loss: (weights, _, gradient) => exactLoss(weights, gradient) };
}

async function train(settings: ToyGeometrySettings, task: Task): Promise<{ step: number; weights: Float32Array }[]> {
  const { features, steps, learningRate, batchSize, startScale, startPolygon = 0, checkpoints, seed } = settings;
  const random = seededRandom(subSeed(seed, 0));
  const weights = initialWeights(features, startScale, startPolygon, random);
  const gradient = new Float32Array(weights.length);
  const due = new Set(
    range(checkpoints).map((i) => Math.ceil(steps / Math.min(SPAN, steps) ** (i / (checkpoints - 1)))),
  );
  const kept = [];
  for (let step = 1; step <= steps; step++) {
    if (step % 1000 === 1) {
      task.progress({ stage: "Training the toy", done: step - 1, total: steps, unit: "steps" });
      await breathe();
      task.signal.throwIfAborted();
    }
    batchGradient(weights, batchSize, random, gradient);
    for (let i = 0; i < weights.length; i++) weights[i] -= learningRate * gradient[i];
    if (!due.has(step)) continue;
    if (!Number.isFinite(Math.fround(exactLoss(weights))))
      throw new InputError(`The toy's training diverged before step ${step}. Lower the learning rate.`);
    kept.push({ step, weights: weights.slice() });
  }
  return kept;
}
