/** From the forms and the study to specs, which are yet to be checked. */
import { isSameDictionary } from "../../dictionaries/settings.ts";
import { EXAMPLE, EXAMPLE_SPEC } from "../../experiments/example.ts";
import { EXAMPLE_WORDS, STEERING_EXAMPLES } from "../../experiments/examples/steering.ts";
import type { Spec, WrittenSpec } from "../../experiments/spec.ts";
import type { Shown } from "../study/state/study.ts";
import type { Side } from "../study/target.ts";
import { filled } from "../ui/token-lines.ts";
import type { Draft } from "./draft.ts";
import { type FeatureRow, usualRow } from "./row.ts";

const split = (text: string, by: RegExp): string[] => text.split(by).flatMap((part) => part.trim() || []);
export const linesOf = (text: string): string[] => split(text, /\n/);
const wordsOf = (text: string): string[] => split(text, /[,;\n]/);

/** Undefined if there are none. What is no number stays text, for the spec's check to name. */
function numbersOf(text: string, by = /[\s,;]/): number[] | undefined {
  const parts = split(text, by).map((part) => part.replace(/^[CF]-/i, ""));
  const numbers = parts.map((part) => (Number.isFinite(Number(part)) ? Number(part) : part));
  return parts.length > 0 ? (numbers as number[]) : undefined;
}

export function dictionaryOf(study: Spec<"study">, side: Side): FeatureRow["dictionary"] {
  return study[side] ?? EXAMPLE[side];
}

/** Which of the study's dictionaries a row's is, if either. */
export function sideOf(study: Spec<"study">, { dictionary }: Pick<FeatureRow, "dictionary">): Side | undefined {
  return (["coarse", "fine"] as const).find((side) => isSameDictionary(dictionaryOf(study, side), dictionary));
}

/** A feature's largest activation on the study's prompts, if the study shows that feature. */
export function largestIn(study: Shown | null, row: Pick<FeatureRow, "dictionary" | "feature">): number | undefined {
  const side = study && sideOf(study.spec, row);
  return side ? study.result[side].find(({ index }) => index === row.feature)?.evidence.maxActivation : undefined;
}

/** The draft's, or else the study's first anchor. */
export function featureRows(draft: Draft, study: Shown | null): FeatureRow[] {
  const anchor = study?.result.coarse[0];
  if (draft.steer || !anchor) return draft.steer ?? [];
  const row = usualRow(dictionaryOf(study.spec, "coarse"), anchor.index, anchor.evidence.maxActivation);
  const [saved] = STEERING_EXAMPLES.sweep.spec.steer;
  return [row.dictionary === saved.dictionary && row.feature === saved.feature ? { ...row, ...saved } : row];
}

export function sweepSpec(draft: Draft, rows: FeatureRow[], model: string): WrittenSpec<"sweep-steering"> {
  const { text, maxTokens, temperature, topK, topP, repetitionPenalty, seed } = draft;
  return {
    method: "sweep-steering",
    model,
    maxTokens,
    temperature,
    topK,
    topP,
    repetitionPenalty,
    seed,
    frequencyPenalty: draft.frequencyPenalty || undefined,
    choices: filled(draft.choices),
    endTokens: filled(draft.endTokens),
    stopAtEos: draft.stopAtEos ? undefined : false,
    ...(draft.chat ? { messages: [{ role: "user", content: text }] } : { text }),
    steer: rows.map(({ dictionary, feature, mode, strength }) => ({
      dictionary,
      feature,
      mode,
      ...(mode !== "ablate" && { strength }),
    })),
    vectors: draft.vectors.map((row) => ({ ...row, positive: linesOf(row.positive), negative: linesOf(row.negative) })),
  };
}

/** The example has lists of its own. */
export function usualWords({ concept, control }: Spec<"study">): Record<"words" | "controlWords", string[]> {
  return {
    words: concept === EXAMPLE_SPEC.concept ? EXAMPLE_WORDS.words : [],
    controlWords:
      concept === EXAMPLE_SPEC.concept && control === EXAMPLE_SPEC.control ? EXAMPLE_WORDS.controlWords : [],
  };
}

export function anchorsSpec(study: Spec<"study">): WrittenSpec<"test-anchors"> {
  return { ...study, ...usualWords(study), method: "test-anchors" };
}

export function comparisonSpec(
  { words, controlWords, neutral, ...draft }: Draft,
  study: Spec<"study">,
): WrittenSpec<"compare-steering"> {
  return {
    ...study,
    ...usualWords(study),
    method: "compare-steering",
    ...(words !== undefined && { words: wordsOf(words) }),
    ...(controlWords !== undefined && { controlWords: wordsOf(controlWords) }),
    neutral: neutral === undefined ? undefined : linesOf(neutral),
    reft: draft.arm,
    coarseFeatures: numbersOf(draft.coarseFeatures),
    fineFeatures: numbersOf(draft.fineFeatures),
    // "1,500" may be one norm or two, and "0,5" too, so a comma before a digit parts nothing.
    norms: numbersOf(draft.norms, /[\s;]|,(?!\d)/),
  };
}
