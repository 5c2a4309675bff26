import { InputError } from "../common/errors.ts";
import { counted } from "../common/text.ts";
import type { StoredArray } from "../formats/stored-array.ts";
import type { EncoderWeights, ModelConfig, ModelWeights } from "./config.ts";
import type { Tokenizer } from "./tokenizer/tokenizer.ts";

export type AnyWeights = ModelWeights<StoredArray> | EncoderWeights<StoredArray>;

/** What a model's files say. Its weights stay in them until a pass needs them. */
export interface Checkpoint<Weights = ModelWeights<StoredArray>> {
  /** For people: "Qwen 3". */
  architecture: string;
  config: ModelConfig;
  weights: Weights;
  /** Absent where the model takes token ids alone. */
  tokenizer?: () => Promise<Tokenizer>;
  /** In Jinja. */
  chatTemplate?: string;
  /** The template's `eos_token`, where the tokenizer's config spells it. A model's config may list others first. */
  chatEos?: string;
}

/** A language model, unless `Weights` says otherwise. What needs no next token takes an `AnyModel`. */
export interface Model<Weights = ModelWeights<StoredArray>> extends Checkpoint<Weights> {
  /** For people: "Gemma 3 270M". */
  title: string;
  /** Changes whenever its files do. */
  id: string;
}

export type AnyModel = Model<AnyWeights>;

/** Bounds the attention scores and the KV cache of one sequence. */
const MAX_TOKENS = 8192;

export function tokenizerOf({ title, tokenizer }: Pick<Model, "title" | "tokenizer">): Promise<Tokenizer> {
  if (tokenizer) return tokenizer();
  throw new InputError(
    `${title} comes without a tokenizer. Add its tokenizer.json, or give "tokens" in place of text.`,
  );
}

/** The tokens that a text is set in: the first before it and any other after it. BOS, or [CLS] and [SEP]. */
export async function specialsOf({ config, tokenizer }: AnyModel): Promise<number[]> {
  if (config.encoder) return (await tokenizer?.())?.encodeWithSpecials?.("") ?? [];
  return config.bos === undefined ? [] : [config.bos];
}

export function tokenLimit({ config }: Pick<Model, "config">): number {
  return Math.min(config.nCtx, MAX_TOKENS);
}

/** Refuses what the model cannot run. `what` begins the message; `more` tokens are yet to be generated. */
export function checkTokens({ title, config }: AnyModel, tokens: number[], what: string, more = 0): void {
  if (tokens.length === 0)
    throw new InputError(`${what} is empty, and ${title} has no BOS to begin with. Give some text.`);
  const unknown = tokens.find((token) => token >= config.dVocab);
  if (unknown !== undefined) {
    throw new InputError(
      `${what} holds the token ${unknown}, but ${title} has only the ids 0 to ${config.dVocab - 1}.`,
    );
  }
  if (tokens.includes(config.encoder?.pad ?? -1))
    throw new InputError(`${what} holds the padding token, which has no position in ${title}. Take it out.`);
  const limit = tokenLimit({ config });
  if (tokens.length + more > limit) {
    const length = `${counted(tokens.length, "token")}${more ? ` and asks for ${more.toLocaleString("en")} more` : ""}`;
    throw new InputError(
      `${what} has ${length}, but the limit is ${limit.toLocaleString("en")} in all. Make it shorter.`,
    );
  }
}
