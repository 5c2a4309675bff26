/**
 * Minimises loss(W · Xᵀ + b) + ½ penalty ‖W‖² by L-BFGS (Nocedal and Wright, Numerical Optimization, algorithm 7.4).
 * Along a line the scores are linear, so the line search is exact and a step costs two products with X.
 */
import { largestMagnitude, sum } from "../../common/arrays.ts";
import { breathe, type Task } from "../../common/task.ts";
import { type Design, inner, type Planes } from "./design.ts";

/** A convex loss, as its gradient: scores [outputs, rows] → the same shape. */
export type LossGradient = (scores: Float64Array) => Float64Array;

const MOST_STEPS = 3000;
/** Done once no row's score moves by more than this, in so many steps running. With many rows, steps are dear. */
const STILL = { change: 1e-4, changeOfMany: 1e-3, many: 1000, steps: 4 };
/** Activations are badly conditioned, and a long memory is what copes with that. */
const MEMORY = { least: 10, most: 400, numbers: 2 ** 21 };

interface Step {
  moved: Float64Array;
  gradientChange: Float64Array;
  curvature: number;
}

export async function minimise(
  design: Design,
  { outputs, gradientOf, penalty }: { outputs: number; gradientOf: LossGradient; penalty: number },
  task: Task,
): Promise<Planes> {
  const { count, cols, spread } = design;
  const size = outputs * cols;
  // The biases follow the weights, in units that make each like another column.
  const at = new Float64Array(size + outputs);
  const scores = new Float64Array(outputs * count);
  async function fullGradient(ofScores: Float64Array): Promise<Float64Array> {
    const all = new Float64Array(at.length);
    all.set(await design.weigh(ofScores));
    addScaled(all, penalty, at.subarray(0, size));
    for (let k = 0; k < outputs; k++) all[size + k] = spread * sum(ofScores.subarray(k * count, (k + 1) * count));
    return all;
  }

  const memory = Math.max(MEMORY.least, Math.min(MEMORY.most, MEMORY.numbers / at.length));
  const past: Step[] = [];
  let gradient = await fullGradient(gradientOf(scores));
  for (let [step, still] = [0, 0]; still < STILL.steps; step++) {
    if (step === MOST_STEPS) {
      task.warn("A probe had not settled after 3,000 steps. Standardise the activations, or lower C.");
      break;
    }
    await breathe();
    task.signal.throwIfAborted();
    const direction = descent(gradient, past);
    const ofWeights = direction.subarray(0, size);
    const along = await design.times(ofWeights);
    for (let k = 0; k < outputs; k++)
      for (let i = k * count; i < (k + 1) * count; i++) along[i] += spread * direction[size + k];
    const reach = largestMagnitude(along);
    const [pull, stiffness] = [penalty * inner(ofWeights, at), penalty * inner(ofWeights, ofWeights)];
    let ofScores: Float64Array = scores;
    const slopeAt = (t: number): number => {
      ofScores = gradientOf(addScaled(scores.slice(), t, along));
      return inner(ofScores, along) + pull + t * stiffness;
    };
    const slope = inner(gradient, direction);
    if (!(slope < 0 && reach > 0)) break;
    const length = zeroOf(slopeAt, slope, past.length > 0 ? 1 : 1 / reach);

    addScaled(at, length, direction);
    addScaled(scores, length, along);
    const next = await fullGradient(ofScores);
    const [moved, gradientChange] = [direction.map((x) => x * length), addScaled(next.slice(), -1, gradient)];
    const curvature = inner(moved, gradientChange);
    if (curvature > 0) past.push({ moved, gradientChange, curvature });
    if (past.length > memory) past.shift();
    gradient = next;
    still = length * reach < (count > STILL.many ? STILL.changeOfMany : STILL.change) ? still + 1 : 0;
  }
  return { weights: at.slice(0, size), bias: at.slice(size).map((b) => b * spread) };
}

/** The two-loop recursion. */
function descent(gradient: Float64Array, past: Step[]): Float64Array {
  const direction = gradient.map((g) => -g);
  const shares = new Float64Array(past.length);
  for (let i = past.length - 1; i >= 0; i--) {
    shares[i] = inner(past[i].moved, direction) / past[i].curvature;
    addScaled(direction, -shares[i], past[i].gradientChange);
  }
  const last = past.at(-1);
  const scale = last ? last.curvature / inner(last.gradientChange, last.gradientChange) : 1;
  for (let i = 0; i < direction.length; i++) direction[i] *= scale;
  for (const [i, { moved, gradientChange, curvature }] of past.entries())
    addScaled(direction, shares[i] - inner(gradientChange, direction) / curvature, moved);
  return direction;
}

/** Where a rising function, `atZero` < 0 at 0, has nearly reached 0. Its last call is at the result. */
export function zeroOf(rising: (t: number) => number, atZero: number, guess: number, share = 0.01): number {
  let [low, atLow, high, atHigh, t] = [0, atZero, Number.POSITIVE_INFINITY, 0, guess];
  for (let tries = 0; ; tries++) {
    const value = rising(t);
    if (Math.abs(value) <= -share * atZero || tries === 60) return t;
    if (value > 0) [high, atHigh] = [t, value];
    else [low, atLow] = [t, value];
    if (high === Number.POSITIVE_INFINITY) {
      t *= value > atZero ? Math.min(10, atZero / (atZero - value)) * (tries > 1 ? 2 : 1) : 10;
    } else {
      // A secant alone can creep along one side.
      t = low + (high - low) * (tries % 3 === 2 ? 0.5 : atLow / (atLow - atHigh));
    }
  }
}

/** into += factor × x */
export function addScaled(into: Float64Array, factor: number, x: Float64Array): Float64Array {
  for (let i = 0; i < x.length; i++) into[i] += factor * x[i];
  return into;
}
