/** The likeliest mistakes in setting up an SAE, as other inputs to try it on. */
import { mean, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import type { Answers } from "../../dictionaries/settings.ts";
import type { ActivationSource } from "../../models/source.ts";

const SITES = ["hook_resid_post", "hook_mlp_out", "hook_attn_out"];
const LAYERS_AWAY = [-2, -1, 1, 2];

export interface Alternative {
  /** The answers under which the dictionary would get this input. */
  change: Answers;
  /** [rows, dIn] */
  x: Float32Array;
  /** What it should then reconstruct, where that is not x. */
  target?: Float32Array;
}

export async function alternatives(
  source: ActivationSource,
  { dIn, isTranscoder, normalize, inputScale, subtractsBDec, b_dec }: Dictionary,
  hook: string,
  x: Float32Array,
  rowsAt: (hook: string) => Promise<Float32Array>,
): Promise<Alternative[]> {
  if (isTranscoder) return [];
  const found: Alternative[] = [];
  const [, layer, site] = /^blocks\.(\d+)\.(.+)$/.exec(hook) ?? [];
  const nearby = layer
    ? [
        ...LAYERS_AWAY.map((away) => `blocks.${Number(layer) + away}.${site}`),
        ...SITES.map((other) => `blocks.${layer}.${other}`),
      ]
    : [];
  for (const name of nearby)
    if (name !== hook && widthAt(source, name) === dIn) found.push({ change: { hook: name }, x: await rowsAt(name) });

  // Trainers often scale activations to a mean norm of √d or of 1, and often not at all.
  const norms = Array.from({ length: x.length / dIn }, (_, row) =>
    Math.sqrt(sum(x.subarray(row * dIn, (row + 1) * dIn).map((value) => value * value))),
  );
  const meanNorm = mean(norms);
  for (const wanted of normalize === "none" && meanNorm > 0 ? [Math.sqrt(dIn), 1, meanNorm] : []) {
    const scale = toDigits(wanted / meanNorm, 3);
    if (scale === inputScale) continue;
    found.push({ change: { inputScale: scale }, x: x.map((value) => (value * scale) / inputScale) });
  }
  // Adding b_dec to the input undoes its subtraction.
  if (normalize === "none") {
    const shift = (subtractsBDec ? 1 : -1) / inputScale;
    const shifted = x.map((value, i) => value + shift * b_dec[i % dIn]);
    found.push({ change: { subtractsBDec: !subtractsBDec }, x: shifted, target: x });
  }
  return found;
}

function widthAt(source: ActivationSource, hook: string): number | null {
  try {
    return source.hook(hook).width;
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}
