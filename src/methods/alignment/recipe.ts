/** A search's settings with their defaults, and its schedules. */
import { InputError } from "../../common/errors.ts";
import { seededRandom, subSeed } from "../../common/random.ts";
import { randomOrthonormal } from "../../tensor/orthonormal.ts";
import type { Subspace } from "./interchange.ts";
import { type AlignSpec, hasRank, type Kind } from "./settings.ts";
import type { Place } from "./swapper.ts";

export interface Recipe extends Pick<Subspace, "kind" | "hook" | "units" | "width"> {
  /** R's rows; 0 without one. */
  rank: number;
  steps: number;
  batchSize: number;
  learningRate: number;
  maskRate: number;
  temperature: number[];
  penalty: number;
  seed: number;
}

/** pyvene's first values of the gate and the temperature. `reach`: how far Adam may move the gate in a whole run. */
const GATES: Record<Kind, { first: number; temperature: number[]; reach: number } | undefined> = {
  "low-rank": undefined,
  rotated: undefined,
  boundless: { first: 0.5, temperature: [50, 0.1], reach: 1 },
  mask: { first: 0, temperature: [0.01, 1e-5], reach: 0.05 },
  "rotated-mask": { first: 100, temperature: [50, 0.1], reach: 500 },
};

/** The share of the steps in which the rates rise, as in pyvene's `train_alignment`. Then they fall to 0. */
const WARM_UP = 0.1;

export function recipeOf(spec: AlignSpec, place: Place, positions: number): Recipe {
  const { intervention: kind, steps, batchSize, penalty, seed } = spec;
  const units = kind === "mask" ? 1 : positions;
  const width = units * place.width;
  if (hasRank(kind) && spec.rank >= width) {
    throw new InputError(
      `A subspace of rank ${spec.rank} would be all of the ${width} dimensions at ${place.hook}. Give a lower rank.`,
    );
  }
  const gate = GATES[kind];
  return {
    kind,
    hook: place.hook,
    units,
    width,
    steps,
    batchSize,
    penalty,
    seed,
    rank: hasRank(kind) ? spec.rank : kind === "mask" ? 0 : width,
    // The entries of a unit row are about 1 / √width.
    learningRate: spec.learningRate ?? (hasRank(kind) ? 0.25 : 0.1) / Math.sqrt(width),
    // The mean rate is half the peak.
    maskRate: spec.maskRate ?? (2 * (gate?.reach ?? 0)) / steps,
    temperature: spec.temperature ?? gate?.temperature ?? [1, 1],
  };
}

export function firstWeights({ kind, rank, width, seed }: Recipe): Pick<Subspace, "rotation" | "gate"> {
  const gate = GATES[kind];
  return {
    ...(rank > 0 && { rotation: randomOrthonormal(rank, width, seededRandom(subSeed(seed, 1))) }),
    ...(gate && { gate: new Float32Array(kind === "boundless" ? 1 : width).fill(gate.first) }),
  };
}

/** `step` counts from 0. `rate`: as a share of the peak. */
export function scheduleAt(
  { steps, temperature: [first, last] }: Recipe,
  step: number,
): { rate: number; temperature: number } {
  const rising = Math.ceil(WARM_UP * steps);
  return {
    rate: step < rising ? (step + 1) / rising : (steps - step) / (steps - rising + 1),
    temperature: first + ((last - first) * step) / Math.max(1, steps - 1),
  };
}
