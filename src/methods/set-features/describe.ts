/** A short page for each of some features of a set. An index would take a pass of the corpus for every layer. */
import { concatFloats, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import type { Task } from "../../common/task.ts";
import { counted, quoted } from "../../common/text.ts";
import { decoderRows } from "../../dictionaries/directions.ts";
import { checkSet } from "../../dictionaries/sets/check.ts";
import { layerCodes } from "../../dictionaries/sets/run.ts";
import type { TranscoderSet } from "../../dictionaries/sets/set.ts";
import { pickRows } from "../../formats/array-views.ts";
import { readFloats } from "../../formats/stored-array.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { type ActivationSource, type Item, sizeOf } from "../../models/source.ts";
import type { Transformer } from "../../models/transformer.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import { rowsOf } from "../activations/stored.ts";
import { isInResidualStream, rowEffects } from "../features/logits.ts";
import type { Example } from "../study/result.ts";
import type { DescribeTranscodersResult } from "./result.ts";
import type { LayerFeature } from "./settings.ts";

const SHOWN = { tokens: 3, examples: 4, promoted: 5 };

interface Tally {
  count: number;
  /** By a token's text, its summed activation. */
  sums: Map<string, number>;
  top: Example[];
}

const rounded = (value: number): number => toDigits(value, 3);

export async function describe(
  { source, transformer, set }: { source: ActivationSource; transformer: Transformer; set: TranscoderSet },
  features: LayerFeature[],
  passages: string[],
  task: Task,
): Promise<DescribeTranscodersResult> {
  const hooks = checkSet(set, transformer.model);
  const byLayer = new Map<number, Map<number, Tally>>();
  const tallies = features.map(({ layer, index }) => {
    checkFeature(set, { layer, index });
    const known = byLayer.get(layer) ?? new Map<number, Tally>();
    const tally = known.get(index) ?? { count: 0, sums: new Map(), top: [] };
    byLayer.set(layer, known.set(index, tally));
    return tally;
  });

  const items: Item[] = [];
  for (const text of passages) items.push(await source.prepare({ text }, `The text ${quoted(text)}`));
  const reads = [...byLayer.keys()].map((layer) => hooks[layer].hook);
  const corpus = { passages: 0, tokens: 0 };
  for (const group of groupByTokens(items, sizeOf, BATCH_TOKENS)) {
    task.progress({ stage: "Reading the corpus", done: corpus.passages, total: items.length, unit: "steps" });
    const activations = await source.computeAll(group, reads, task.signal);
    const contents = await Promise.all(group.map((item) => source.content(item, item.tokens.length)));
    for (const [i, [layer, wanted]] of [...byLayer].entries()) {
      task.signal.throwIfAborted();
      const x = concatFloats(activations[i].flatMap((read, item) => rowsOf(read, contents[item].rows)));
      const codes = await layerCodes(transformer.backend, set, layer, x);
      let first = 0;
      for (const { rows, pieces } of contents) {
        count(wanted, pieces, codes, first);
        first += rows.length;
      }
    }
    corpus.passages += group.length;
    corpus.tokens += sum(contents.map(({ rows }) => rows.length));
  }

  const isReadable = hooks.every(({ hookOut }) => isInResidualStream(hookOut));
  const written = async (some: LayerFeature[]): Promise<Float32Array> =>
    concatFloats(await Promise.all(some.map((feature) => writtenBy(set, feature))));
  const effects = isReadable ? await rowEffects(transformer, features, written, task) : [];
  return {
    corpus,
    features: tallies.map(({ count, sums, top }, i) => {
      const total = sum(sums.values());
      const tokens = [...sums].sort((a, b) => b[1] - a[1]).slice(0, SHOWN.tokens);
      return {
        ...features[i],
        count,
        top,
        tokens: tokens.map(([text, value]) => [text, rounded(value / total)]),
        promoted: effects[i]?.promoted.slice(0, SHOWN.promoted).map(([token]) => token) ?? [],
      };
    }),
  };
}

function checkFeature({ name, layers }: TranscoderSet, { layer, index }: LayerFeature): void {
  if (index < layers[layer]?.dSae) return;
  const has = layers[layer] ? `${counted(layers[layer].dSae, "feature")} there` : counted(layers.length, "layer");
  throw new InputError(`Layer ${layer} has no feature ${index}: ${name} has ${has}. Both count from 0.`);
}

/** Takes in one passage, whose codes begin at the row `first`. */
function count(
  wanted: Map<number, Tally>,
  pieces: { text: string; tokens: number }[],
  codes: SparseRows,
  first: number,
): void {
  const found = new Map<Tally, number[]>();
  let row = first;
  for (const [piece, { text, tokens }] of pieces.entries()) {
    for (let i = codes.offsets[row]; i < codes.offsets[row + tokens]; i++) {
      const [tally, value] = [wanted.get(codes.indices[i]), codes.values[i]];
      if (!tally || !(value > 0)) continue;
      const activations = found.get(tally) ?? pieces.map(() => 0);
      activations[piece] = Math.max(activations[piece], rounded(value));
      found.set(tally, activations);
      tally.count++;
      tally.sums.set(text, (tally.sums.get(text) ?? 0) + value);
    }
    row += tokens;
  }
  const texts = pieces.map(({ text }) => text);
  for (const [tally, activations] of found) {
    const example = { value: Math.max(...activations), pieces: texts, activations };
    tally.top = [...tally.top, example].sort((a, b) => b.value - a.value).slice(0, SHOWN.examples);
  }
}

/** [dModel]. All that a cross-layer feature writes reaches the logits. */
async function writtenBy(set: TranscoderSet, { layer, index }: LayerFeature): Promise<Float32Array> {
  const { gains, outputScale } = set.layers[layer];
  const scale = outputScale * (gains.decode?.[index] ?? 1);
  const total = (await decoderRows(set.layers[layer], [index])).map((value) => value * scale);
  for (const W of set.later?.[layer] ?? [])
    for (const [i, value] of (await readFloats(pickRows(W, [index]))).entries()) total[i] += value;
  return total;
}
