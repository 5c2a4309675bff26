/** An ONNX model that gives one row of logits for a whole text. */
import { InputError } from "../../common/errors.ts";
import { type Classes, classesOf } from "../classes.ts";
import type { Activations } from "../source.ts";
import type { JsonTokenizer } from "../tokenizer/json.ts";

export interface Classifier {
  /** [classes] */
  logits(tokens: number[], signal: AbortSignal): Promise<Float32Array>;
  classes(count: number): Classes;
  tokenizer(): Promise<JsonTokenizer>;
}

interface Parts {
  title: string;
  outputs: readonly string[];
  /** Its config.json, if it has one. */
  config: unknown;
  tokenizer(): Promise<JsonTokenizer>;
}

const REMEDY = "Choose a sequence classifier, a GGUF file or a Hugging Face folder.";

export function classifierOf(
  { title, outputs, config, tokenizer }: Parts,
  compute: (tokens: number[], output: string, signal: AbortSignal) => Promise<Activations>,
): Classifier {
  if (!outputs.includes("logits"))
    throw new InputError(`${title} has no output named logits, only ${outputs.slice(0, 6).join(", ")}. ${REMEDY}`);
  return {
    async logits(tokens, signal) {
      const { values, width } = await compute(tokens, "logits", signal);
      if (values.length === width) return values;
      throw new InputError(`${title} gives logits for each token, not for the whole text. ${REMEDY}`);
    },
    classes: (count) => classesOf(config, count),
    tokenizer,
  };
}
