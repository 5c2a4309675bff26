/** What a fit check's figures suggest. Published SAEs explain 60 to 95% of variance, with tens to hundreds active. */

import { counted } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import type { Answers } from "../../dictionaries/settings.ts";
import { isSameModel } from "../../models/names.ts";
import { algorithmTitle } from "../decomposition/settings.ts";
import type { Fit, Reconstruction } from "./result.ts";

const LEAST_VARIANCE = 0.5;
/** A transcoder predicts more than it reconstructs. */
const LEAST_TRANSCODER_VARIANCE = 0.2;
const LEAST_RECOVERED = 0.6;
/** As a share of its features. */
const MOST_ACTIVE = 0.25;
const CLEARLY_BETTER = 0.05;

type Findings = Omit<Fit, "warnings" | "suggestion">;

export function fitWarnings(
  { model, features, activeFeatures, varianceExplained, loss }: Findings,
  rivals: (Reconstruction & { change: Answers })[],
  { dIn, modelName, isTranscoder, activation, provenance }: Dictionary,
): Pick<Fit, "warnings" | "suggestion"> {
  const warnings: string[] = [];
  const least = isTranscoder ? LEAST_TRANSCODER_VARIANCE : LEAST_VARIANCE;
  // A decomposition may be dense, or explain little, by design. It is held to half of what it explained when made.
  const isDecomposition = algorithmTitle(provenance) !== undefined;
  const atFirst = Number(provenance?.varianceExplained);
  const isAsMade = isDecomposition && (atFirst <= 0 || varianceExplained >= atFirst / 2);
  const best = isAsMade ? undefined : rivals.toSorted((a, b) => b.varianceExplained - a.varianceExplained).at(0);
  const better =
    best && best.varianceExplained >= Math.max(least, varianceExplained + CLEARLY_BETTER) ? best : undefined;
  if (better) {
    const [where, what] = described(better.change);
    warnings.push(
      `It explains ${percent(better.varianceExplained)} of the variance ${where}, ` +
        `against ${percent(varianceExplained)} here, so its ${what} is probably wrong.`,
    );
  } else if (varianceExplained < least && !isAsMade) {
    const cause =
      typeof provenance?.rows === "number"
        ? `It was made from ${counted(provenance.rows, "vector")}, which may be too few, unlike this text, ` +
          "or from another hook."
        : "It was probably trained on another model, hook or scale, or on very different text.";
    warnings.push(`It explains ${percent(varianceExplained)} of the variance, which is too little. ${cause}`);
  }
  const mayBeDense = "k" in activation || isDecomposition;
  if (!mayBeDense && (activeFeatures < 1 || activeFeatures > Math.min(dIn, features * MOST_ACTIVE))) {
    const [amount, cause] =
      activeFeatures < 1
        ? ["Almost no", "too small for it"]
        : ["Far too many", "too large for it, or its rule may be TopK or JumpReLU"];
    warnings.push(`${amount} features are active. Its input may be ${cause}.`);
  }
  if (loss?.recovered != null && loss.recovered < LEAST_RECOVERED) {
    warnings.push(
      `Spliced in, it recovers ${percent(loss.recovered)} of the loss, so it misses much of what the model uses.`,
    );
  }
  if (modelName && !isSameModel(modelName, model)) {
    warnings.push(
      `Its files say that it was trained on ${modelName}, and this is ${model}. ` +
        "Check that they are the same: a chat model differs from its base.",
    );
  }
  return { warnings, ...(better && { suggestion: better.change }) };
}

function described({ hook, inputScale, subtractsBDec }: Answers): [where: string, what: string] {
  if (hook) return [`at ${hook}`, "hook"];
  if (inputScale) return [`with its input ${inputScale === 1 ? "unscaled" : `scaled by ${inputScale}`}`, "scale"];
  return [`with b_dec ${subtractsBDec ? "" : "not "}subtracted from its input`, "use of b_dec"];
}

function percent(share: number): string {
  return share > 0 ? `${Math.round(share * 100)}%` : "none";
}
