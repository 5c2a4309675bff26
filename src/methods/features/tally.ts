/** From a corpus's codes to its index. It holds one chunk at a time, and otherwise a fixed amount for each feature. */
import { seededRandom } from "../../common/random.ts";
import { SparseBuilder, transposeSparse } from "../../tensor/sparse.ts";
import { Best } from "./best.ts";
import { BINS, type IndexData, TOP_EXAMPLES } from "./index-file.ts";
import type { Encoded } from "./passages.ts";
import { TOP_INPUTS, topInputs, wordsOf } from "./top-inputs.ts";

const MIDDLE_EXAMPLES = 6;
/** A mid-range example peaks between these shares of the feature's largest activation. */
const MIDDLE = { from: 0.25, to: 0.6 };
/** As many as a u32 has bits. */
const SAMPLED_PASSAGES = 32;

interface Passage {
  id: number;
  tokens: string[];
  /** Calls `visit` for each positive activation. */
  forEach(visit: (feature: number, value: number, token: number) => void): void;
}

async function* passagesIn(chunks: AsyncIterable<Encoded>): AsyncGenerator<Passage> {
  let id = 0;
  for await (const { passages, codes } of chunks) {
    let end = 0;
    for (const tokens of passages) {
      const first = end;
      end += tokens.length;
      const forEach: Passage["forEach"] = (visit) => {
        for (let token = 0; token < tokens.length; token++) {
          for (let i = codes.offsets[first + token]; i < codes.offsets[first + token + 1]; i++)
            if (codes.values[i] > 0) visit(codes.indices[i], codes.values[i], token);
        }
      };
      yield { id: id++, tokens, forEach };
    }
  }
}

function peaksOf(passage: Passage): Map<number, number> {
  const peaks = new Map<number, number>();
  passage.forEach((feature, value) => void peaks.set(feature, Math.max(value, peaks.get(feature) ?? 0)));
  return peaks;
}

/** `chunks` is called three times: bins and the middle range need the maxima, and examples are kept once chosen. */
export async function tally(features: number, chunks: () => AsyncIterable<Encoded>, seed: number): Promise<IndexData> {
  const random = seededRandom(seed);
  const [counts, sums, maxima] = [new Uint32Array(features), new Float64Array(features), new Float32Array(features)];
  const [top, middle] = [new Best(features, TOP_EXAMPLES), new Best(features, MIDDLE_EXAMPLES)];
  const sampled = new Best(1, SAMPLED_PASSAGES);
  const [topWords, wordIds] = [new Best(features, TOP_INPUTS), new Map<string, number>()];
  const corpus = { passages: 0, tokens: 0, firing: 0 };

  for await (const passage of passagesIn(chunks())) {
    corpus.passages++;
    corpus.tokens += passage.tokens.length;
    sampled.offer(0, passage.id, random());
    const ids = (await wordsOf(passage.tokens)).map((word) => {
      if (word && !wordIds.has(word)) wordIds.set(word, wordIds.size);
      return wordIds.get(word) ?? -1;
    });
    passage.forEach((feature, value, token) => {
      if (ids[token] >= 0) topWords.raise(feature, ids[token], value);
      if (counts[feature]++ === 0) corpus.firing++;
      sums[feature] += value;
      maxima[feature] = Math.max(maxima[feature], value);
    });
    for (const [feature, peak] of peaksOf(passage)) top.offer(feature, passage.id, peak);
  }

  const histograms = new Uint32Array(features * BINS);
  for await (const passage of passagesIn(chunks())) {
    passage.forEach((feature, value) => {
      histograms[feature * BINS + Math.min(BINS - 1, Math.floor((BINS * value) / maxima[feature]))]++;
    });
    for (const [feature, peak] of peaksOf(passage)) {
      const share = peak / maxima[feature];
      // The highest of random scores are a uniform sample.
      if (share >= MIDDLE.from && share <= MIDDLE.to && !top.has(feature, passage.id))
        middle.offer(feature, passage.id, random());
    }
  }

  const [passages, sample]: [string[][], number[]] = [[], []];
  const firesOnSample = new Uint32Array(features);
  const kept = new SparseBuilder();
  for await (const passage of passagesIn(chunks())) {
    const isSampled = sampled.has(0, passage.id);
    const entries = passage.tokens.map((): [number, number][] => []);
    passage.forEach((feature, value, token) => {
      if (isSampled) firesOnSample[feature] |= 1 << sample.length;
      if (top.has(feature, passage.id) || middle.has(feature, passage.id)) entries[token].push([feature, value]);
    });
    if (isSampled) sample.push(passages.length);
    else if (entries.every(({ length }) => length === 0)) continue;
    passages.push(passage.tokens);
    for (const row of entries) {
      for (const [feature, value] of row) kept.push(feature, value);
      kept.endRow();
    }
  }
  const means = Float32Array.from(sums, (total, feature) => total / Math.max(1, counts[feature]));
  const examples = transposeSparse(kept.finish(features));
  const texts = [...wordIds.keys()];
  const words = topInputs(topWords, features, texts.length, (id) => texts[id]);
  return { corpus, passages, sample, counts, means, maxima, histograms, firesOnSample, examples, words };
}
