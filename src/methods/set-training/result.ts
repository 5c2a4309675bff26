import type { CurvePoint } from "../training/result.ts";
import type { SetActivation, SetArchitectureName } from "./settings.ts";

export interface LayerFigures {
  /** The share of the output's variance that is not explained, in the model's own units. */
  unexplained: number;
  /** Active features per token. */
  l0: number;
  /** The share of features that had stopped firing by the end of training. */
  dead: number;
}

export interface SetTrainingResult {
  architecture: SetArchitectureName;
  activation: SetActivation;
  skip: boolean;
  /** The block of the only one in `layers`, where a single layer was trained. */
  layer?: number;
  /** Of each layer. */
  width: number;
  k: number;
  out: string;
  format: string;
  /** Of all its files. */
  bytes: number;
  /** Means over the layers, in standardised units. */
  curve: CurvePoint[];
  /** On the held-out tokens, or on the training ones where there are none. */
  layers: LayerFigures[];
  /** Their means. */
  metrics: LayerFigures;
  data: { model: string | null; rows: number; heldOutRows: number; epochs: number };
  /** What may not be concluded, in words. */
  notes: string[];
}
