/** All of a run that a checkpoint must hold, so that going on from it gives the same result. */
import { readSafetensors, writeSafetensors } from "../../formats/safetensors.ts";
import { bytesSource } from "../../formats/source.ts";
import { readFloats } from "../../formats/stored-array.ts";
import type { Store } from "../../storage/store.ts";
import type { Recipe } from "./recipe.ts";
import type { CurvePoint } from "./result.ts";
import type { Scaling } from "./scaling.ts";
import { type Control, firstControl } from "./schedule.ts";
import { rowNorms, type Weights } from "./weights.ts";

/** How far a run of any kind has come. */
export interface Headway {
  /** Steps done. */
  step: number;
  control: Control;
  /** A running mean of the gradient's length. */
  gradientNorm: number;
  /** The first step's unexplained share, or 1 if that is more; and for how many steps it has been far above that. */
  worstUsual: number;
  wildSteps: number;
  curve: CurvePoint[];
  /** The sums of the steps since the curve's last point. */
  recent: { steps: number; loss: number; unexplained: number; l0: number; objective: number };
}

export interface Course extends Headway {
  scaling: Scaling;
  /** What the decoder was divided by, and the codes multiplied by, to bring a fine-tuned one's rows near length 1. */
  decoderGain: number;
  /** A running mean of BatchTopK's least activation. */
  cutoff: number;
  /** The step of the last resampling. */
  restart: number;
}

/** Any other field is a Float32Array. */
export interface Checkpoint<Progress = Headway> {
  course: Progress;
  weights: Record<string, Float32Array>;
  means?: Record<"m" | "v", Record<string, Float32Array>>;
}

export interface State extends Checkpoint {
  course: Course;
  weights: Weights<Float32Array>;
  /** Adam's. A finished run has none. */
  means?: Record<"m" | "v", Weights<Float32Array>>;
  /** Each [width]: the decoder rows' lengths, the steps since each feature fired, and a running mean of its density. */
  norms: Float32Array;
  idle: Float32Array;
  density: Float32Array;
}

export const NOTHING_RECENT = { steps: 0, loss: 0, unexplained: 0, l0: 0, objective: 0 };

export function firstHeadway(control: Control): Headway {
  return { step: 0, control, gradientNorm: 0, worstUsual: 1, wildSteps: 0, curve: [], recent: NOTHING_RECENT };
}

export function firstState(recipe: Recipe, weights: Weights<Float32Array>, scaling: Scaling, decoderGain = 1): State {
  return {
    course: { ...firstHeadway(firstControl(recipe)), scaling, decoderGain, cutoff: 0, restart: 0 },
    weights,
    // A row of zeros could not be scaled to its length.
    norms: rowNorms(weights.W_dec, recipe.dIn).map((norm) => norm || 1),
    idle: new Float32Array(recipe.width),
    density: new Float32Array(recipe.width),
  };
}

export function serializeState({ course, weights, means, ...vectors }: Checkpoint<unknown>): Uint8Array<ArrayBuffer> {
  const named = Object.entries({ weights, ...means }).flatMap(([group, each]) =>
    Object.entries(each).map(([name, array]) => [`${group}.${name}`, array]),
  );
  return writeSafetensors({ ...vectors, ...Object.fromEntries(named) }, { course: JSON.stringify(course) });
}

/** Where a run keeps its state, so that the same spec goes on after a cancel. */
export interface Shelf {
  store: Store;
  key: string;
}

/** Undefined where there is none to go on from. */
export async function storedState<Kind extends Checkpoint<unknown>>({ store, key }: Shelf): Promise<Kind | undefined> {
  const [bytes] = await store.get([key]);
  return bytes && readState<Kind>(bytes);
}

/** Undefined for a damaged record. */
export async function readState<Kind extends Checkpoint<unknown> = State>(
  bytes: Uint8Array<ArrayBuffer>,
): Promise<Kind | undefined> {
  try {
    const { arrays, metadata } = await readSafetensors(bytesSource("a checkpoint", bytes));
    const groups: Record<string, Record<string, Float32Array>> = { vectors: {} };
    for (const [key, array] of arrays) {
      const [, group = "vectors", name = key] = /^(weights|m|v)\.(.+)/.exec(key) ?? [];
      groups[group] ??= {};
      groups[group][name] = await readFloats(array);
    }
    const { vectors, weights, m, v } = groups;
    return { ...vectors, course: JSON.parse(metadata.course), weights, means: m && { m, v } } as Kind;
  } catch {
    return undefined;
  }
}
