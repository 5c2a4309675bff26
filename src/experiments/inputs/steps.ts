/** From a spec's interventions to steps: their texts become tokens, and their features vectors. */
import { capitalised } from "../../common/text.ts";
import type { Step } from "../../methods/patching/compile.ts";
import type { NamedPrompt } from "../../methods/patching/prompt.ts";
import type { Intervention } from "../../methods/patching/settings.ts";
import { featureSteer } from "../../methods/steering/steer.ts";
import type { Model } from "../../models/model.ts";
import { BATCH_TOKENS } from "../../models/pass/batch.ts";
import type { Prompt } from "../../models/settings.ts";
import type { SourceInput } from "../../models/source.ts";
import type { Transformer } from "../../models/transformer.ts";
import type { Context } from "../context.ts";
import { dictionaryInput } from "./dictionary.ts";
import { promptOf, shownTokens } from "./transformer.ts";

export async function stepsOf(
  transformer: Transformer,
  interventions: Intervention[],
  context: Context,
): Promise<Step[]> {
  const steps: Step[] = [];
  for (const [i, { hook, source, over, dictionary, feature = 0, ...rest }] of interventions.entries()) {
    const other = (given: Prompt, title: string): Promise<NamedPrompt> =>
      named(transformer.model, inputOf(given), `${title} of intervention ${i + 1}`, BATCH_TOKENS);
    const loaded = dictionary && (await (await dictionaryInput(dictionary, context.files.open)).load());
    const steer = loaded ? await featureSteer(transformer, loaded, { feature }) : undefined;
    steps.push({
      ...rest,
      ...(steer && (rest.kind === "add" ? { vector: [...steer.direction] } : { directions: [[...steer.direction]] })),
      hook: hook ?? steer?.hook ?? [],
      source: source === undefined ? undefined : await other(source, "the source"),
      over: over && (await Promise.all(over.map((each, j) => other(each, `prompt ${j + 1}`)))),
    });
  }
  return steps;
}

export function inputOf(given: Prompt): SourceInput {
  if (typeof given === "string") return { text: given };
  return given.every((each) => typeof each === "number") ? { tokens: given } : { messages: given };
}

export async function named(model: Model, input: SourceInput, title: string, limit: number): Promise<NamedPrompt> {
  const prompt = await promptOf(model, input, capitalised(title), limit);
  return { ...prompt, title, shown: shownTokens(prompt.labels) };
}
