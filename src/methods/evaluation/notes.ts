/** What a reader of an evaluation must know. */
import { counted } from "../../common/text.ts";
import { MAX_MATCHED } from "./compare.ts";
import { MAX_FRECHET_WIDTH, SAMPLE_ROWS } from "./evaluate.ts";
import type { Evaluated, Pair } from "./result.ts";

/** With fewer firings than this for the mean feature, many that are only rare never fire. */
const ENOUGH_FIRINGS = 100;

export function notesOn(dictionaries: Evaluated[], pairs: Pair[], wantsLoss: boolean): string[] {
  const [{ rows }] = dictionaries;
  const notes: [boolean, string][] = [
    [
      dictionaries.some(({ dead, l0, features }) => dead > 0 && (rows * l0) / features < ENOUGH_FIRINGS),
      `${counted(rows, "vector")} are too few to tell a dead feature from a rare one.`,
    ],
    [
      wantsLoss && dictionaries.some(({ loss }) => !loss),
      "Cross-entropy and KL need prompts of two or more tokens, a vector per token, " +
        "and a language model that is not ONNX.",
    ],
    [
      rows > SAMPLE_ROWS,
      "The Wasserstein and Fréchet distances and the largest correlation are of " +
        `${counted(SAMPLE_ROWS, "vector")} drawn at random.`,
    ],
    [
      dictionaries.some(({ fidelity }) => fidelity.frechet === null),
      `The Fréchet distance is left out above a width of ${MAX_FRECHET_WIDTH.toLocaleString("en")}.`,
    ],
    [
      dictionaries.some(({ geometry, features }) => geometry.compared < features),
      "The cosines of a dictionary of over 16,384 features are those of a sample of them, " +
        "so its collinearity may be higher.",
    ],
    [
      pairs.some(({ matching }) => !matching),
      "Features are matched one to one only where the two sizes' product is at most " +
        `${Math.sqrt(MAX_MATCHED).toLocaleString("en")}².`,
    ],
  ];
  return notes.filter(([applies]) => applies).map(([, note]) => note);
}
