import type { BlockWeights, ModelConfig } from "../config.ts";
import type { Settings } from "./settings.ts";

export type Part = keyof BlockWeights<unknown>;

/** A module that holds several linear maps: one after the other, or with `byHead` all for each head in turn. */
export interface Fused {
  name: string;
  parts: Exclude<Part, `ln${string}` | `${string}_norm`>[];
  byHead?: boolean;
}

/** Where a checkpoint keeps each part: the names of modules, which hold a `.weight` and perhaps a `.bias`. */
export interface BodyNames {
  embed: string;
  pos_embed?: string;
  /** Block 3's parts are under `${blocks}.3.`. */
  blocks: string;
  /** Two norms may be one module. */
  parts: Partial<Record<Part, string>>;
  fused?: Fused[];
  /** Matrices of blocks are [in, out], as in GPT-2's Conv1D. */
  transposed?: boolean;
  /** Gains are stored less 1, as in Gemma. */
  gainsLessOne?: boolean;
  /** In q and k, the two numbers of a rotary pair are neighbours, and not half a head apart. */
  adjacentPairs?: boolean;
}

/** Of a language model. */
export interface Names extends BodyNames {
  ln_final: string;
  unembed: string;
}

export interface EncoderNames extends BodyNames {
  type_embed?: string;
  ln_embed: string;
  head: { dense: string; out: string };
}

/** An architecture is this and nothing more: the forward pass is shared. */
export interface Architecture<Own = Names> {
  title: string;
  /** The path of the module that holds the blocks, in transformers' model. */
  root: string;
  /** From the fields of a Hugging Face config. A GGUF's header is translated to those. */
  config(settings: Settings): Omit<ModelConfig, "bos" | "eos">;
  /** In a Hugging Face checkpoint, below `root`. */
  names: Own;
}

type Usual =
  "dModel" | "nHeads" | "nKvHeads" | "dHead" | "attnScale" | "parallel" | "embedScale" | "attnCap" | "logitCap";

/** What most architectures share. Each spreads it first, and then says where it differs. */
export function usualConfig(dModel: number, nHeads: number, dHead = dModel / nHeads): Pick<ModelConfig, Usual> {
  const attention = { nHeads, nKvHeads: nHeads, dHead, attnScale: dHead ** -0.5, attnCap: 0 };
  return { dModel, ...attention, parallel: false, embedScale: 1, logitCap: 0 };
}
