/** `attribute` on an ONNX text classifier, which can only be run. */
import { InputError } from "../../../common/errors.ts";
import type { Task } from "../../../common/task.ts";
import { counted, quoted } from "../../../common/text.ts";
import { attribute } from "../../../methods/attribution/attribute.ts";
import { classifierSubject } from "../../../methods/attribution/classifier.ts";
import type { AttributeResult } from "../../../methods/attribution/result.ts";
import { textUnits, tokenUnits } from "../../../methods/attribution/units.ts";
import type { OnnxSource } from "../../../models/onnx/source.ts";
import { decode, type Tokenizer } from "../../../models/tokenizer/tokenizer.ts";
import type { Spec } from "../../spec.ts";
import { checkAsksClass, classOf, MAX_PROMPT } from "./question.ts";

const UNKNOWN = ["[UNK]", "<unk>"];
/** In order of preference. */
const STAND_INS = ["[MASK]", "<mask>", ...UNKNOWN, "[PAD]", "<pad>"];

export async function attributeClass(
  source: OnnxSource,
  spec: Spec<"attribute">,
  task: Task,
): Promise<AttributeResult> {
  const classifier = await source.classifier();
  checkAsksClass(source.title, spec);
  const { tokens } = await source.prepare(spec, "The prompt");
  if (tokens.length > MAX_PROMPT) {
    throw new InputError(
      `The prompt has ${counted(tokens.length, "token")}, but this tool takes at most ${MAX_PROMPT}. Make it shorter.`,
    );
  }
  const tokenizer = await classifier.tokenizer();
  const baseline = standIn(source.title, tokenizer, spec.baseline);
  const logits = await classifier.logits(tokens, task.signal);
  const { names } = classifier.classes(logits.length);
  const target = classOf(source.title, names, logits, spec.target);

  const labels = tokenizer.pieces(tokens).flatMap((piece) => [...Array<string>(piece.tokens - 1).fill(""), piece.text]);
  const { rows } = await source.content({ tokens }, tokens.length);
  const units =
    spec.unit === "token"
      ? tokenUnits(labels, rows)
      : await textUnits(tokenizer, { tokens, labels, text: spec.text }, rows, spec.unit);
  const targets = [{ id: target, label: names[target] }];
  const text = { model: source.title, tokens, labels, targets, units, promptUnits: units.length };
  return attribute(classifierSubject(classifier, { tokens, target }, baseline, task), text, spec);
}

/** The mask token, unless `given` names another. */
export function standIn(
  title: string,
  tokenizer: Tokenizer,
  given: Spec<"attribute">["baseline"],
): { id: number; name: string } {
  const remedy = 'Name one token as the baseline: {"token": …}.';
  if (typeof given === "string")
    throw new InputError(`${title} is an ONNX model, whose embeddings cannot be set to ${given}. ${remedy}`);
  const wanted = given ? [given.token] : STAND_INS;
  for (const token of wanted) {
    const ids = typeof token === "number" ? [token] : tokenizer.encode(token);
    const text = decode(tokenizer, ids).trim();
    // A tokenizer turns a word that it does not know into one token too, and an id into U+FFFD.
    const isMeant =
      typeof token === "number" ? text !== "\uFFFD" : text === token.trim() || (!!given && !UNKNOWN.includes(text));
    if (ids.length === 1 && isMeant) return { id: ids[0], name: `the token ${quoted(text)}` };
  }
  const fault = given
    ? `The baseline ${quoted(String(given.token))} is not one token of ${title}`
    : `${title} has no mask token`;
  throw new InputError(`${fault}. ${remedy}`);
}
