/** It holds figures and weights, and no statement. */

import type { Coverage } from "../probes/result.ts";
import type { SavedProbe } from "../probes/settings.ts";
import type { ProbeName, ReaderName, TruthClass } from "./names.ts";

export interface Figure {
  value: number;
  /** 95%. */
  interval: [low: number, high: number];
}

/** How a reader does on one data set's test statements. An AUROC is null where they lack one of its sides. */
export interface Score {
  /** Over the three classes. A reader of two classes says "neither" where it abstains. */
  mcc: Figure;
  accuracy: Figure;
  /** AUROC of true against false: on all such statements, on the affirmative ones and on the negated ones. */
  trueFalse: Figure | null;
  affirmative: Figure | null;
  negated: Figure | null;
  /** AUROC of neither against the rest. Null for a reader of two classes. */
  neither: Figure | null;
  /** Of its conformal sets; for a reader of two classes, on true and false statements. The zero-shot prompt has none. */
  conformal: Coverage | null;
  /** [class][true, false, neither, abstained] */
  answers: number[][];
}

export interface ReaderResult {
  reader: ReaderName;
  /** Chosen on the tuning statements. Null for a baseline. */
  layer: number | null;
  /** Of an SVM, where several were tried: the one chosen at that layer. */
  C?: number;
  /** On each data set, in their order. */
  scores: Score[];
  /** On its own data set, at each layer. Empty for a baseline. */
  byLayer: Pick<Score, "trueFalse" | "neither">[];
  /** At `layer`, as `apply-probe` takes it. Of an SVM's three, the one for true against the rest. A baseline has none. */
  probe?: SavedProbe;
}

/** What pushing does to the log probability of a true statement's object, in nats. */
export interface Push {
  direction: ProbeName | "random";
  /** The mean change when pushed towards true, and away from it. */
  towards: Figure;
  away: Figure;
  /** Half the difference between those two. */
  effect: Figure;
  /** Less the random direction's effect on the same statement. */
  overRandom: Figure | null;
}

export interface DatasetResult {
  name: string;
  /** Of those drawn. */
  counts: Record<TruthClass, number>;
  parts: Record<"train" | "tune" | "calibration" | "test", number>;
  /** Trained on this data set. */
  readers: ReaderResult[];
  /** sAwMIL's three probes, on this data set's test statements. */
  oneAgainstAll: { class: TruthClass; auroc: Figure | null; conformal: Coverage }[];
  /** Null with fewer than two statements to push. */
  intervention: { layer: number; statements: number; pushes: Push[] } | null;
}

export interface TruthResult {
  model: string;
  layers: number[];
  datasets: DatasetResult[];
  notes: string[];
}
