import type { ReconstructionMetrics } from "../evaluation/result.ts";
import type { ArchitectureName } from "./settings.ts";

/** Means over the steps since the last point, on the training batches. */
export interface CurvePoint {
  /** Steps done. */
  step: number;
  loss: number;
  /** The share of the variance that is not explained. */
  unexplained: number;
  l0: number;
  /** The share of features that are dead. */
  dead: number;
  /** At the points that `evaluations` asks for: that share on the held-out vectors, as the result would give it. */
  heldOut?: number;
  /** In end-to-end training: the cross-entropy or the KL, in nats a token. */
  objective?: number;
  /** On a toy: the share of its true features that have been found. */
  recovered?: number;
}

/** Which of a spec's dictionaries this is. */
export interface RunName {
  hook: string | null;
  architecture: ArchitectureName;
  width: number;
  k: number;
  seed: number;
  out: string;
}

/** A run under way. */
export interface LiveRun extends RunName {
  curve: CurvePoint[];
  /** [width]: the share of recent vectors on which each feature fired. */
  density: number[];
  /** On a toy, [true features]: each one's best cosine with a learned feature. */
  cosines?: number[];
}

export interface TrainedRun extends LiveRun {
  /** "SAELens" or "Loupe". */
  format: string;
  metrics: ReconstructionMetrics;
}

export interface TrainResult {
  /** The first run's. */
  metrics: ReconstructionMetrics;
  runs: TrainedRun[];
  /** `metrics` are on the held-out vectors, or on the training ones where there are none. */
  data: { model: string | null; rows: number; heldOutRows: number; epochs: number };
  /** What may not be concluded, in words. */
  notes: string[];
}
