/** What changes over a run. `step` counts from 0. */
import type { Recipe, Schedule } from "./recipe.ts";

/** As in sparsify. */
const FIRST_K_MULTIPLE = 10;
/** The shares of a run between which the exponent falls. */
const [P_START, P_END] = [0.3, 0.8];

const ramp = (step: number, steps: number): number => (step < steps ? Math.max(0, step) / steps : 1);

/** It warms up again after `restart`, the last resampling. */
export function rateAt(recipe: Schedule, step: number, restart: number): number {
  const { learningRate, steps, warmupSteps, decaySteps } = recipe;
  const level = recipe.schedule === "cosine" ? cosineAt(recipe, step) : learningRate;
  return level * Math.min(ramp(step + 1 - restart, warmupSteps), ramp(steps - step, decaySteps));
}

/** As SAELens's, which restarts as in Loshchilov and Hutter (2017). */
function cosineAt(recipe: Schedule, step: number): number {
  const { learningRate, steps, warmupSteps, decaySteps, finalRate = learningRate / 10, cycles = 1 } = recipe;
  if (step >= steps - decaySteps) return finalRate;
  const period = Math.ceil((steps - warmupSteps - decaySteps) / cycles);
  const phase = (Math.max(0, step - warmupSteps) % period) / period;
  return finalRate + ((learningRate - finalRate) * (1 + Math.cos(Math.PI * phase))) / 2;
}

export function kAt({ k, width, kDecaySteps }: Pick<Recipe, "k" | "width" | "kDecaySteps">, step: number): number {
  const first = Math.min(width, FIRST_K_MULTIPLE * k);
  return Math.round(first + (k - first) * ramp(step, kDecaySteps));
}

export function pAt({ pEnd, steps }: Recipe, step: number): number {
  return 1 + (pEnd - 1) * ramp(step - P_START * steps, (P_END - P_START) * steps);
}

/** The sparsity penalty's weight before its warm-up, as a logarithm, and how far L0 has lately been from k. */
export interface Control {
  logWeight: number;
  excess: number;
}

/** Of the controller: how much of an excess counts at once, and how much of it adds up over a whole run. */
const [PROPORTIONAL, INTEGRAL] = [1, 50];
/** It stays within this factor of its start, so that a k out of reach does not drive it to infinity. */
const LOG_REACH = Math.log(300);

export type Steering = Pick<Recipe, "k" | "steps" | "sparsity" | "sparsityWarmupSteps"> & {
  architecture: string;
  penalty: string;
};

export function firstControl({ penalty, architecture, k, sparsity }: Steering): Control {
  // Each of k activations is about 1/√k, and explains about 1/k.
  const usual = architecture === "jumprelu" && penalty === "l0" ? 0.1 / k : 0.2 / Math.sqrt(k);
  return { logWeight: Math.log(Math.max(sparsity ?? usual, 1e-30)), excess: 0 };
}

export function sparsityAt(recipe: Steering, { logWeight, excess }: Control, step: number): number {
  return Math.exp(logWeight + PROPORTIONAL * excess) * ramp(step, recipe.sparsityWarmupSteps);
}

/** Steers L0 towards k, once the penalty is in. */
export function steered(recipe: Steering, control: Control, step: number, l0: number): Control {
  if (recipe.sparsity !== null || step < recipe.sparsityWarmupSteps) return control;
  const excess = 0.9 * control.excess + 0.1 * Math.max(-1, Math.min(1, Math.log(l0 / recipe.k)));
  const start = firstControl(recipe).logWeight;
  const moved = control.logWeight + excess * Math.min(0.1, INTEGRAL / recipe.steps);
  return { logWeight: Math.max(start - LOG_REACH, Math.min(start + LOG_REACH, moved)), excess };
}

/** Keeps a penalty on the activations `f` as large under its next exponent as under this one. */
export function annealed(control: Control, f: Float32Array, p: number, nextP: number): Control {
  if (p === nextP) return control;
  const [now, next] = [p, nextP].map((exponent) => f.reduce((sum, value) => sum + value ** exponent, 1e-30));
  return { ...control, logWeight: control.logWeight + Math.log(now / next) };
}
