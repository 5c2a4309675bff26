import { range } from "../../../common/arrays.ts";
import { quoted } from "../../../common/text.ts";
import { attribute } from "../../../methods/attribution/attribute.ts";
import { attributeFeatures } from "../../../methods/attribution/features.ts";
import { type Baseline, languageSubject } from "../../../methods/attribution/language-model.ts";
import type { AttributeFeaturesResult, AttributeResult, Unit } from "../../../methods/attribution/result.ts";
import { byUnits, textUnits, tokenUnits } from "../../../methods/attribution/units.ts";
import { type AnyModel, specialsOf, tokenizerOf } from "../../../models/model.ts";
import type { OnnxSource } from "../../../models/onnx/source.ts";
import { ownPass } from "../../../models/source.ts";
import type { Context } from "../../context.ts";
import { EXAMPLE } from "../../example.ts";
import { dictionaryInput } from "../../inputs/dictionary.ts";
import { modelInput } from "../../inputs/model.ts";
import { anyTransformerOf, labeller, oneToken } from "../../inputs/transformer.ts";
import type { Spec } from "../../spec.ts";
import { attributeClass, standIn } from "./classifier.ts";
import { questionOf } from "./question.ts";

export async function runAttribute(spec: Spec<"attribute">, context: Context): Promise<AttributeResult> {
  const source = await (await modelInput(spec.model, context)).load();
  const transformer = ownPass(source);
  if (!transformer) return attributeClass(source as OnnxSource, spec, context);

  const { model } = transformer;
  const baseline = await baselineOf(model, spec);
  const question = await questionOf(transformer, spec, context);
  const { tokens, labels, targetLabels } = question;
  const [ofPrompt, ofContinuation] = await unitsIn(model, question, spec.unit);
  const text = {
    model: model.title,
    tokens,
    labels,
    targets: question.targets.map((id, i) => ({ id, label: targetLabels[i] })),
    units: [...ofPrompt, ...ofContinuation],
    promptUnits: ofPrompt.length,
  };
  return attribute(await languageSubject(transformer, question, baseline, context), text, spec);
}

export async function runAttributeFeatures(
  spec: Spec<"attribute-features">,
  context: Context,
): Promise<AttributeFeaturesResult> {
  const { open, example } = context.files;
  const dictionary = await (
    await dictionaryInput(spec.dictionary ?? EXAMPLE.coarse, spec.dictionary ? open : example)
  ).load();
  const transformer = await anyTransformerOf(spec.model, context);
  const question = await questionOf(transformer, spec, context);
  const found = await attributeFeatures(transformer, question, dictionary, spec, context);
  const { tokens, labels, targetLabels } = question;
  const targets = question.targets.map((id, i) => ({ id, label: targetLabels[i], ...found.targets[i] }));
  const result = { model: transformer.model.title, tokens, labels, ...found, targets };
  if (!spec.unit || spec.unit === "token") return result;
  const units = (await unitsIn(transformer.model, question, spec.unit)).flat();
  // An encoder's features act at [CLS] and [SEP] too, which lie in no word.
  const outside = range(tokens.length).filter((at) => !units.some(({ positions }) => positions.includes(at)));
  if (transformer.config.encoder) units.push(...tokenUnits(labels, outside));
  return byUnits(
    result,
    units.toSorted((a, b) => a.positions[0] - b.positions[0]),
  );
}

/** The prompt's, and the continuation's. */
async function unitsIn(
  model: AnyModel,
  question: Awaited<ReturnType<typeof questionOf>>,
  unit: Spec<"attribute">["unit"],
): Promise<Unit[][]> {
  const { tokens, labels, targetLabels } = question;
  const specials = await specialsOf(model);
  async function unitsOf(all: number[]): Promise<Unit[]> {
    const positions = all.filter((position) => !specials.includes(tokens[position]));
    if (unit === "token") return tokenUnits(labels, positions);
    return textUnits(await tokenizerOf(model), question, positions, unit);
  }
  // Apart, so that no word lies partly in the prompt.
  const [positions, border] = [range(tokens.length), tokens.length - targetLabels.length + 1];
  return [await unitsOf(positions.slice(0, border)), await unitsOf(positions.slice(border))];
}

async function baselineOf(model: AnyModel, { baseline }: Spec<"attribute">): Promise<Baseline> {
  if (typeof baseline === "string") return baseline;
  if (model.config.encoder && model.tokenizer) return standIn(model.title, await model.tokenizer(), baseline);
  if (!baseline) return "mean";
  const id = await oneToken(model, baseline.token, "The baseline");
  return { id, name: `the token ${quoted((await labeller(model))(id))}` };
}
