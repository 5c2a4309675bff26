/** What a sampling leaves behind. Every analysis reads this, and none needs the model. All its numbers are finite. */
import type { SamplerSettings } from "./sampler-settings.ts";

/** For each observed data set, the loss of each of its tokens, its sequences end to end: [tokens]. */
export type Observation = Record<string, Float32Array>;

export interface Chain {
  /** [steps]: the mean loss of each step's batch, before that step. Burn-in is included. */
  losses: number[];
  /** [draws]. Empty if nothing is observed. */
  draws: Observation[];
  /** Its loss or a weight ceased to be finite, so it has fewer steps and draws than were asked for. */
  diverged: boolean;
}

export interface Traces {
  settings: SamplerSettings;
  /** [batches]: each batch's mean loss at the starting weights. Step i of every chain reads batch i % batches. */
  startLosses: number[];
  /** At the starting weights. */
  startObserved: Observation;
  chains: Chain[];
}

/**
 * The mean loss at the starting weights, over the batches of the steps from `first` up to `end`. A chain's mean over
 * the same steps differs from it by the weights alone, and not by the luck of the batches.
 */
export function startLoss({ startLosses }: Pick<Traces, "startLosses">, first: number, end: number): number {
  let total = 0;
  for (let step = first; step < end; step++) total += startLosses[step % startLosses.length];
  return total / (end - first);
}

export interface Sampled {
  restriction: string;
  /** How many were sampled. */
  weights: number;
  traces: Traces;
}
