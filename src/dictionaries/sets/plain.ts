/** A transcoder with its scales and gains folded into its weights, as they are read. */
import { InputError } from "../../common/errors.ts";
import { scaledRows } from "../../formats/array-views.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import type { Dictionary } from "../dictionary.ts";

/**
 * The output stays the same. So does the code, except under a TopK that weighs features by their decoder norms: there
 * the code is what was ranked, z × norm. `later` are decoders of the code as it was.
 */
export function folded(
  dictionary: Dictionary,
  later: StoredArray[] = [],
): { dictionary: Dictionary; later: StoredArray[] } {
  const { name, activation, gains, inputScale, outputScale } = dictionary;
  const obstacle =
    (dictionary.glu && "has a GLU encoder") ||
    (dictionary.normalize !== "none" && "normalises each input vector") ||
    (dictionary.subtractsBDec && "subtracts b_dec from its input") ||
    (!["relu", "jumprelu", "topk", "groupmax"].includes(activation.kind) && `has the rule ${activation.kind}`);
  if (obstacle) throw new InputError(`${name} ${obstacle}, which a layer of a set may not. Choose another set.`);
  if (inputScale === 1 && outputScale === 1 && !gains.before && !gains.after && !gains.decode)
    return { dictionary, later };

  const gain = (kind: keyof typeof gains, feature: number): number => gains[kind]?.[feature] ?? 1;
  // A threshold can take the second gain along; a ranking cannot.
  const early = (i: number): number => ("k" in activation ? 1 : gain("after", i));
  const late = (i: number): number => ("k" in activation ? gain("after", i) : 1);
  return {
    dictionary: {
      ...dictionary,
      inputScale: 1,
      outputScale: 1,
      gains: {},
      origin: undefined,
      W_enc: scaledRows(dictionary.W_enc, (i) => inputScale * gain("before", i) * early(i)),
      b_enc: dictionary.b_enc.map((bias, i) => bias * gain("before", i) * early(i)),
      W_dec: scaledRows(dictionary.W_dec, (i) => outputScale * gain("decode", i) * late(i)),
      b_dec: dictionary.b_dec.map((bias) => bias * outputScale),
      activation:
        activation.kind === "jumprelu"
          ? { kind: "jumprelu", threshold: activation.threshold.map((value, i) => value * early(i)) }
          : activation,
    },
    later: later.map((W) => scaledRows(W, late)),
  };
}
