import { circuitsOf } from "../../methods/attention/circuits.ts";
import { detectHeads, MAX_TOKENS } from "../../methods/attention/heads.ts";
import type { CircuitsResult, HeadsResult } from "../../methods/attention/result.ts";
import type { Context } from "../context.ts";
import { anyTransformerOf, promptOf, transformerOf } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

export async function runHeads(spec: Spec<"heads">, context: Context): Promise<HeadsResult> {
  const transformer = await anyTransformerOf(spec.model, context);
  const { tokens, labels } = await promptOf(transformer.model, spec, "The prompt", MAX_TOKENS);
  const prompts = [tokens];
  for (const other of spec.others) {
    const input = typeof other === "string" ? { text: other } : { tokens: other };
    prompts.push((await promptOf(transformer.model, input, `Prompt ${prompts.length + 1}`, MAX_TOKENS)).tokens);
  }
  return { labels, ...(await detectHeads(transformer, prompts, spec, context)) };
}

export async function runCircuits(spec: Spec<"circuits">, context: Context): Promise<CircuitsResult> {
  const { model, backend } = await transformerOf(spec.model, context);
  return circuitsOf(model, backend, spec, context);
}
