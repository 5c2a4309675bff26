import * as z from "zod";

export const DEFAULT_MODEL = "gemma-3-270m";

export const name = z.string().min(1);
export const model = name
  .default(DEFAULT_MODEL)
  .describe("A built-in model, a GGUF or ONNX file, or a Hugging Face folder");
export const seed = z
  .int()
  .min(0)
  .max(2 ** 32 - 1)
  .describe("Of all random draws");

/** As its text or its id. */
export const token = z.union([z.string(), z.int().min(0)]);

const message = z.strictObject({
  role: z.enum(["system", "user", "assistant"]).describe("Who speaks"),
  content: z.string().describe("What they say"),
});

export type Message = z.infer<typeof message>;

/** A further prompt of a spec, in any of the three forms. */
export const prompt = z.union([z.string(), z.array(z.int().min(0)).min(1), z.array(message).min(1)]);
export type Prompt = z.infer<typeof prompt>;

/** The fields of a spec that give one prompt. Exactly one of them is set. */
export const promptFields = {
  text: z.string().optional().describe("The prompt; it gets the model's BOS"),
  tokens: z.array(z.int().min(0)).min(1).optional().describe("The prompt as ids, used as given"),
  messages: z.array(message).min(1).optional().describe("The prompt as a chat"),
};
