/** For the methods that need our own forward pass, and show its tokens. */
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { counted, quoted } from "../../common/text.ts";
import { type AnyModel, checkTokens, tokenizerOf } from "../../models/model.ts";
import { processed } from "../../models/processing/processing.ts";
import type { Processing } from "../../models/processing/settings.ts";
import type { ActivationSource, SourceInput } from "../../models/source.ts";
import { tokenText, tokenTexts } from "../../models/tokenizer/tokenizer.ts";
import { type AnyTransformer, Transformer } from "../../models/transformer.ts";
import { tokensOf } from "../../models/transformer-source.ts";
import type { Context } from "../context.ts";
import { modelInput } from "./model.ts";

export async function transformerOf(name: string, context: Context): Promise<Transformer> {
  return transformerIn(await (await modelInput(name, context)).load());
}

/** For a tool that needs no next token, and so takes encoders too. */
export async function anyTransformerOf(name: string, context: Context): Promise<AnyTransformer> {
  const source = await (await modelInput(name, context)).load();
  return source.encoder ?? transformerIn(source);
}

/** Processed weights are a model of their own, which lives only as long as `use`. */
export async function withTransformer<Result>(
  spec: { model: string; processing: Processing },
  context: Context,
  use: (transformer: Transformer) => Promise<Result>,
): Promise<Result> {
  const plain = await transformerOf(spec.model, context);
  const model = processed(plain.model, spec.processing, plain.backend);
  if (model === plain.model) return use(plain);
  const own = new Transformer(model, plain.backend);
  return use(own).finally(() => own.dispose());
}

export function transformerIn({ transformer, encoder, title }: ActivationSource): Transformer {
  if (transformer) return transformer;
  if (encoder) {
    throw new InputError(
      `${title} is an encoder, but this needs a model that predicts the next token. ` +
        "Choose a language model, such as gemma-3-270m.",
    );
  }
  throw new InputError(
    `${title} is an ONNX model, whose outputs can only be read. For this, choose a GGUF file or a Hugging Face folder.`,
  );
}

/** `what` begins any message: "The clean prompt". Past `limit` tokens, it is refused. */
export async function promptOf(
  model: AnyModel,
  input: SourceInput,
  what: string,
  limit = Number.POSITIVE_INFINITY,
): Promise<{ tokens: number[]; labels: string[] }> {
  const tokens = await tokensOf(model, input, what);
  if (tokens.length > limit) {
    throw new InputError(
      `${what} has ${counted(tokens.length, "token")}, ` +
        `but this tool takes at most ${limit.toLocaleString("en")}. Make it shorter.`,
    );
  }
  return { tokens, labels: await labelsOf(model, tokens) };
}

/** Each token's text in a prompt; without a tokenizer, its id. */
export async function labelsOf(model: AnyModel, tokens: number[]): Promise<string[]> {
  const tokenizer = await model.tokenizer?.();
  return tokenizer ? tokenTexts(tokenizer, tokens) : tokens.map(String);
}

/** The text of a token on its own, such as a prediction. */
export async function labeller(model: AnyModel): Promise<(token: number) => string> {
  const tokenizer = await model.tokenizer?.();
  return (token) => (tokenizer ? tokenText(tokenizer, token) : String(token));
}

/** For a message: "The", " capital", " of". */
export function shownTokens(labels: string[]): string {
  return labels.slice(0, 40).map(quoted).join(", ") + (labels.length > 40 ? " …" : "");
}

/** A target, given as its text or its id. `what` begins any message: "The answer". `orElse` ends one about several tokens. */
export async function oneToken(model: AnyModel, given: string | number, what: string, orElse = ""): Promise<number> {
  if (given === "") throw new InputError(`${what} is empty. Give one token, with its leading space if it has one.`);
  const tokens = typeof given === "number" ? [given] : (await tokenizerOf(model)).encode(given);
  checkTokens(model, tokens, what);
  if (tokens.length === 1) return tokens[0];
  throw new InputError(
    (
      `${what} ${quoted(String(given))} is ${tokens.length} tokens: ${shownTokens(await labelsOf(model, tokens))}. ` +
      `Give one, such as the first; most words begin with a space. ${orElse}`
    ).trim(),
  );
}

export async function eachOneToken(model: AnyModel, given: (string | number)[], what: string): Promise<number[]> {
  const tokens: number[] = [];
  for (const each of given) tokens.push(await oneToken(model, each, what));
  return tokens;
}

/** "Paris" is a token too, and would be scored without complaint where " Paris" was meant. Ids get no warning. */
export function warnOfJoined(prompt: unknown, next: unknown, task: Task): void {
  if (typeof prompt !== "string" || typeof next !== "string") return;
  if (!/\p{Script=Latin}$/u.test(prompt) || !/^\p{Script=Latin}/u.test(next)) return;
  task.warn(
    `${quoted(next)} has no leading space, so it goes on with the prompt's last word. ` +
      `For a new word, give ${quoted(` ${next}`)}.`,
  );
}
