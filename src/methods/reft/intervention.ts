/** A trained intervention: ReFT's edits of the residual stream, LoRA's updates of weights, or both. */
import { range, sum } from "../../common/arrays.ts";
import type { Activation, Kind, LoraTarget, MOMENTS } from "./settings.ts";

/** How many of a prompt's first and last tokens. */
export interface Positions {
  first: number;
  last: number;
}

/** h + Rᵀ(act(W h + b) − (R h + c)) at a block's output. Its kind says which terms it has. */
export interface Edit<Weight = Float32Array> {
  kind: Kind;
  layer: number;
  rank: number;
  positions: Positions;
  activation?: Activation;
  /** [rank, dModel]: the directions that it writes along. */
  R: Weight;
  /** [rank, dModel] */
  W?: Weight;
  /** Both [1, rank]. */
  b: Weight;
  c?: Weight;
}

/** A linear map's output gains scale × B A x, at every token. */
export interface Adapter<Weight = Float32Array> {
  layer: number;
  target: LoraTarget;
  rank: number;
  scale: number;
  /** [rank, in] */
  A: Weight;
  /** [out, rank] */
  B: Weight;
}

/** A vector that is added to a hook's activations, or put in their place. */
export interface Constant {
  hook: string;
  during: (typeof MOMENTS)[number];
  /** Zeros when left out. */
  vector?: Float32Array;
  replaces: boolean;
  /** It acts on this many of the first coordinates; on all when left out. */
  dimensions?: number;
}

export interface Intervention<Weight = Float32Array> {
  edits: Edit<Weight>[];
  adapters: Adapter<Weight>[];
  constants?: Constant[];
  /** Multiplies every change that it makes; 1 when left out. */
  strength?: number;
}

export const hookOfLayer = (layer: number): string => `blocks.${layer}.hook_resid_post`;

export function mapEdit<From, To>(
  { R, W, b, c, ...rest }: Edit<From>,
  map: (weight: From, cols: number) => To,
  dModel: number,
): Edit<To> {
  return { ...rest, R: map(R, dModel), W: W && map(W, dModel), b: map(b, rest.rank), c: c && map(c, rest.rank) };
}

/** `reads`: it has W. `replaces`: it takes R h away. */
export const TERMS: Record<Kind, { isOrthonormal: boolean; reads: boolean; replaces: boolean }> = {
  loreft: { isOrthonormal: true, reads: true, replaces: true },
  noreft: { isOrthonormal: false, reads: true, replaces: true },
  direft: { isOrthonormal: true, reads: true, replaces: false },
  consreft: { isOrthonormal: true, reads: false, replaces: true },
  nodireft: { isOrthonormal: false, reads: true, replaces: false },
  lobireft: { isOrthonormal: true, reads: false, replaces: false },
};

/** Of a text that the spec's schema has passed. */
export function parsePositions(text: string): Positions {
  const count = (side: RegExp): number => Number(side.exec(text)?.[1] ?? 0);
  return { first: count(/f(\d+)/), last: count(/l(\d+)/) };
}

export function positionsText({ first, last }: Positions): string {
  return [...(first > 0 ? [`f${first}`] : []), ...(last > 0 ? [`l${last}`] : [])].join("+");
}

/** As in pyreft, neither end takes more than half of the prompt, so they never overlap. A lone token is the last. */
export function editedPositions({ first, last }: Positions, promptLength: number): number[] {
  const half = promptLength >> 1;
  const atEnd = Math.min(last, Math.max(half, 1));
  return [...range(Math.min(first, half)), ...range(atEnd).map((i) => promptLength - atEnd + i)];
}

export function parameterCounts({ edits, adapters }: Intervention): { reft: number; lora: number } {
  return {
    reft: sum(edits.flatMap(({ R, W, b, c }) => [R, W, b, c].map((weight) => weight?.length ?? 0))),
    lora: sum(adapters.map(({ A, B }) => A.length + B.length)),
  };
}
