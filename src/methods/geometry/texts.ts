/** Which texts a sampling reads, and which it observes. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { permutation, seededRandom } from "../../common/random.ts";
import { listed, quoted } from "../../common/text.ts";
import type { Texts } from "./language-model.ts";
import { stepCount } from "./sampler-settings.ts";
import type { GeometrySpec } from "./settings.ts";

/** Their influences are a square table. */
const MAX_OBSERVED = 1000;

/** `sampledSet` is the observed set that stands for the sampled texts, which susceptibilities need. */
export function arrangeTexts(sets: Map<string, number[][]>, spec: GeometrySpec): Texts & { sampledSet: string | null } {
  const names = [...sets.keys()];
  function textsOf(name: string): number[][] {
    const texts = sets.get(name);
    if (texts) return texts;
    throw new InputError(`There is no set ${quoted(name)}. Choose from ${listed(names.slice(0, 20).map(quoted))}.`);
  }
  const own = spec.set ?? (names.length === 1 ? names[0] : undefined);
  const texts = own === undefined ? [...sets.values()].flat() : textsOf(own);
  const order = Array.from(permutation(texts.length, seededRandom(spec.seed)), (i) => texts[i]);
  // Batches differ by one text at most, so that none is dropped and none counts for much more than another.
  const count = Math.ceil(texts.length / spec.batchSize);
  const edge = (batch: number): number => Math.floor((batch * texts.length) / count);
  const batches = range(Math.min(count, stepCount(spec))).map((i) => order.slice(edge(i), edge(i + 1)));

  const wanted = new Map((spec.observe ?? names).map((name) => [name, textsOf(name)]));
  if (wanted.size === 0) return { batches, observed: {}, sampledSet: null };
  let sampledSet = own ?? "all";
  while (own === undefined && sets.has(sampledSet)) sampledSet += " together";
  wanted.set(sampledSet, texts);
  const observed = Object.fromEntries([...wanted].map(([name, each]) => [name, someOf(each, spec.observedTexts)]));
  const total = Object.values(observed).flat().length;
  if (total <= MAX_OBSERVED) return { batches, observed, sampledSet };
  throw new InputError(
    `${total.toLocaleString("en")} texts would be observed, but the limit is ${MAX_OBSERVED.toLocaleString("en")}. ` +
      "Lower observedTexts, or observe fewer sets.",
  );
}

/** In their order, and the same whatever the seed, so that runs can be compared. */
function someOf(texts: number[][], count: number): number[][] {
  return Array.from(permutation(texts.length, seededRandom(0)).slice(0, count).sort(), (i) => texts[i]);
}
