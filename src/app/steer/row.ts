import { toDigits } from "../../common/numbers.ts";
import type { DictionarySpec } from "../../dictionaries/settings.ts";

/** On the example, this share of a feature's largest activation changes the text and does not yet break it. */
const USUAL_MULTIPLE = 0.6;

export interface FeatureRow {
  dictionary: DictionarySpec;
  feature: number;
  mode: "add" | "clamp" | "ablate";
  strength: number;
  /** Its largest activation seen, where that is known. */
  largest?: number;
}

export function usualRow(dictionary: DictionarySpec, feature: number, maxActivation: number): FeatureRow {
  const largest = toDigits(maxActivation, 4);
  if (!(largest > 0)) return { dictionary, feature, mode: "add", strength: 1 };
  return { dictionary, feature, mode: "add", strength: toDigits(USUAL_MULTIPLE * largest, 3), largest };
}
