/** A conversation as a model's chat template writes it. */
import { InputError, messageOf } from "../../common/errors.ts";
import type { AnyModel } from "../model.ts";
import type { Message } from "../settings.ts";
import { decode, type Tokenizer, withBos } from "./tokenizer.ts";

/** Chat models end their turn with one of these, which their configs often leave out of the end-of-text tokens. */
export const END_OF_TURN = ["<end_of_turn>", "<|im_end|>", "<|eot_id|>", "<|end|>"];

/** It ends with the opening of the model's answer, unless the last message is that answer. */
export async function chatTokens(
  { title, config, chatTemplate, chatEos }: AnyModel,
  tokenizer: Tokenizer,
  messages: Message[],
): Promise<number[]> {
  if (!chatTemplate)
    throw new InputError(
      `${title} has no chat template. Choose a chat model, or send the prompt as "text", not as a message.`,
    );
  const { Template } = await import("@huggingface/jinja");
  const spell = (id?: number): string => decode(tokenizer, id === undefined ? [] : [id]);
  let text: string;
  try {
    const add_generation_prompt = messages.at(-1)?.role !== "assistant";
    text = new Template(chatTemplate).render({
      messages,
      add_generation_prompt,
      bos_token: spell(config.bos),
      eos_token: chatEos ?? spell(config.eos[0]),
    });
  } catch (cause) {
    throw new InputError(
      `${title}'s chat template refused these messages (${messageOf(cause)}). Change them, or give "text".`,
      { cause },
    );
  }
  // The template knows whether the model expects a BOS.
  const ids = tokenizer.encode(text);
  return ids[0] === config.bos ? withBos(ids, config.bos) : ids;
}
