/** What sampling a language model holds at its peak, known before any weight is read. */
import { max } from "d3-array";
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted, quoted } from "../../common/text.ts";
import { elementCount } from "../../formats/stored-array.ts";
import { allWeights, MAX_BYTES, weightBytes } from "../../models/memory.ts";
import type { Model } from "../../models/model.ts";
import { BATCH_TOKENS } from "../../models/pass/batch.ts";
import { LOSS_LOGITS_AT_ONCE } from "../../models/pass/next-token.ts";
import { lossCount, type Texts } from "./language-model.ts";
import { type SamplerSettings, stepCount } from "./sampler-settings.ts";
import type { Selection } from "./selection.ts";

/** In bytes, by cause. `runs`: how many samplings' traces are held. */
function memoryOf(
  model: Model,
  { parts, size, firstLayer }: Selection,
  texts: Texts,
  settings: SamplerSettings,
  runs: number,
): Record<"model" | "weights" | "passes" | "traces", number> {
  const { dModel, dMlp, dVocab, dHead, nHeads, layers } = model.config;
  const observed = Object.values(texts.observed).flat();
  const all = [...texts.batches.flat(), ...observed];
  const longest = max(all, ({ length }) => length) ?? 0;
  const rows = Math.min(max(texts.batches, lossCount) ?? 0, Math.max(BATCH_TOKENS, longest));
  const taped =
    (layers.length - Math.max(0, firstLayer)) * (12 * dModel + 4 * dMlp + nHeads * (6 * dHead + 2 * longest));
  const logits = Math.min(LOSS_LOGITS_AT_ONCE, Math.max(rows, lossCount(observed)) * dVocab);
  const touched = sum(parts.map(({ array }) => elementCount(array.shape)));
  return {
    model: weightBytes(allWeights(model)),
    // The start, the position, its gradient, the noise and a checkpoint; and each touched array, its gradient and a copy.
    weights: 4 * ((settings.rmsprop ? 7 : 5) * size + 3 * touched),
    passes: 4 * (rows * taped + 5 * logits + (firstLayer > 0 ? lossCount(all) * dModel : 0)),
    // Storing them takes two copies.
    traces: settings.chains * (runs + 2) * (4 * settings.draws * lossCount(observed) + 16 * stepCount(settings)),
  };
}

export function checkMemory(...given: Parameters<typeof memoryOf>): void {
  const [{ title }, { name, size }] = given;
  const needs = memoryOf(...given);
  const total = sum(Object.values(needs));
  if (total <= MAX_BYTES) return;
  const ways = {
    model: "Choose a smaller model.",
    weights: "Restrict it to a layer or a head, such as l0h0, or choose a smaller model.",
    passes: "Lower contextSize, give fewer texts, or sample a later layer.",
    traces: "Take fewer draws or chains, or observe fewer texts.",
  };
  const [cause] = (Object.keys(ways) as (keyof typeof ways)[]).sort((a, b) => needs[b] - needs[a]);
  throw new InputError(
    `Sampling ${quoted(name)} of ${title}, ${counted(size, "weight")}, needs about ` +
      `${(Math.ceil(total / 1e8) / 10).toFixed(1)} GB, but the limit is ${MAX_BYTES / 1e9} GB. ${ways[cause]}`,
  );
}
