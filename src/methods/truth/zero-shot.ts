/** The baseline that needs no probe: ask the model, and compare its three answers. */
import { sum } from "../../common/arrays.ts";
import { permutation, type Random } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import { BATCH_TOKENS, groupByTokens, pack } from "../../models/pass/batch.ts";
import { checkFinite } from "../../models/pass/cache.ts";
import { forward } from "../../models/pass/forward.ts";
import type { Transformer } from "../../models/transformer.ts";
import { logProbabilitiesOf } from "../probes/probe.ts";
import { CLASSES, LETTERS, OPTIONS_MARK, STATEMENT_MARK } from "./names.ts";

/**
 * A statement's question, and for each class the place of its answer. Options come in a new order each time, so that a
 * model's liking for one letter favours no class.
 */
export function questionFor(
  template: string,
  statement: string,
  answers: string[],
  random: Random,
): { text: string; places: number[] } {
  const order = template.includes(OPTIONS_MARK) ? [...permutation(CLASSES.length, random)] : [...CLASSES.keys()];
  const options = order.map((k, place) => `${LETTERS[place].trim()}. ${answers[k].trim()}`).join("\n");
  const parts = template.split(STATEMENT_MARK).map((part) => part.split(OPTIONS_MARK).join(options));
  return { text: parts.join(statement), places: CLASSES.map((_, k) => order.indexOf(k)) };
}

/** `answers`: a token for each class. Returns [questions][classes]: their log probabilities among those three. */
export async function askAll(
  transformer: Transformer,
  questions: number[][],
  answers: number[],
  task: Task,
): Promise<number[][]> {
  const logs: number[][] = [];
  const total = sum(questions.map(({ length }) => length));
  let done = 0;
  for (const group of groupByTokens(questions, ({ length }) => length, BATCH_TOKENS)) {
    task.progress({ stage: "Asking the model", done, total, unit: "tokens" });
    const batch = pack(group);
    const logitRows = group.map((_, i) => batch.sequences.lastIndexOf(i));
    const logits = await forward(transformer, batch, { hooks: new Map(), logitRows, signal: task.signal });
    checkFinite(transformer, logits, "its logits");
    for (const i of group.keys())
      logs.push(logProbabilitiesOf(answers.map((token) => logits[i * transformer.config.dVocab + token])));
    done += batch.tokens.length;
  }
  return logs;
}
