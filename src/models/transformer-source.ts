import { range } from "../common/arrays.ts";
import { InputError } from "../common/errors.ts";
import { findHook, vectorHooks } from "./hooks/hooks.ts";
import { type AnyModel, checkTokens, specialsOf, tokenizerOf } from "./model.ts";
import { captureAll } from "./pass/capture.ts";
import type { ActivationSource, Activations, Item, SourceInput } from "./source.ts";
import { chatTokens } from "./tokenizer/chat.ts";
import { withBos } from "./tokenizer/tokenizer.ts";
import { type AnyTransformer, isEncoder } from "./transformer.ts";

export function transformerSource(transformer: AnyTransformer): ActivationSource {
  const { model } = transformer;
  async function computeAll(items: Item[], hooks: string[], signal: AbortSignal): Promise<Activations[][]> {
    const prompts = items.map(({ tokens }) => tokens);
    const all = await captureAll(transformer, prompts, hooks, signal);
    return all.map((ofHook) => ofHook.map((values, i) => ({ values, width: values.length / prompts[i].length })));
  }
  return {
    id: model.id,
    title: model.title,
    ...(isEncoder(transformer) ? { encoder: transformer } : { transformer }),
    hook: (name) => findHook(model, name),
    hookNames: () => vectorHooks(model),
    prepare: async (input, what) => ({ tokens: await tokensOf(model, input, what) }),
    compute: async (items, hook, signal) => (await computeAll(items, [hook], signal))[0],
    computeAll,
    // BOS is left out wherever it stands: its activations are huge, and say nothing of the prompt.
    async content({ tokens }) {
      const specials = await specialsOf(model);
      const rows = range(tokens.length).filter((row) => !specials.includes(tokens[row]));
      return { rows, pieces: (await tokenizerOf(model)).pieces(rows.map((row) => tokens[row])) };
    },
    dispose: () => transformer.dispose(),
  };
}

/**
 * `tokens` as they are, `text` after BOS or between [CLS] and [SEP], or `messages` through the chat template. `more` are
 * yet to be generated.
 */
export async function tokensOf(
  model: AnyModel,
  { text, tokens, messages, image }: SourceInput,
  what: string,
  more = 0,
): Promise<number[]> {
  if (image) throw new InputError(`${what} is an image, but ${model.title} reads text. Choose an ONNX vision model.`);
  let ids = tokens;
  if (!ids) {
    const tokenizer = await tokenizerOf(model);
    if (messages) ids = await chatTokens(model, tokenizer, messages);
    else if (model.config.encoder && tokenizer.encodeWithSpecials) ids = tokenizer.encodeWithSpecials(text ?? "");
    else ids = withBos(tokenizer.encode(text ?? ""), model.config.bos);
  }
  checkTokens(model, ids, what, more);
  return ids;
}
