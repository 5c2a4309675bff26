/** Questions to a corpus's index. None needs a model or a dictionary. */
import { bisectRight } from "d3-array";
import { range } from "../../common/arrays.ts";
import { folderOf } from "../../formats/paths.ts";
import { extremes } from "./best.ts";
import { BINS, type IndexData, TOP_EXAMPLES } from "./index-file.ts";
import { joinPieces } from "./passages.ts";
import type { CorpusFacts, FeatureActivity, FeatureExample, Listed, TopInput } from "./result.ts";
import { topInputsOf } from "./top-inputs.ts";

const PEAK_TOKENS = 3;

export class FeatureIndex {
  readonly corpus: CorpusFacts;
  readonly #data: IndexData;
  /** Each passage's first column in the examples. */
  readonly #starts: number[] = [];

  constructor(data: IndexData, isVisual = false) {
    this.corpus = isVisual ? { ...data.corpus, isVisual } : data.corpus;
    this.#data = data;
    let start = 0;
    for (const { length } of data.passages) {
      this.#starts.push(start);
      start += length;
    }
  }

  density(feature: number): number {
    return this.#data.counts[feature] / Math.max(1, this.corpus.tokens);
  }

  activity(feature: number): FeatureActivity {
    const { counts, means, maxima, histograms } = this.#data;
    const examples = this.#examples(feature);
    return {
      count: counts[feature],
      density: this.density(feature),
      mean: means[feature],
      max: maxima[feature],
      histogram: [...histograms.subarray(feature * BINS, (feature + 1) * BINS)],
      top: examples.slice(0, TOP_EXAMPLES),
      middle: examples.slice(TOP_EXAMPLES),
    };
  }

  /** A word has the largest activation of any of its tokens, wherever it stands. */
  words(feature: number): TopInput[] {
    return this.corpus.isVisual ? [] : topInputsOf(this.#data.words, feature);
  }

  listed(feature: number): Listed {
    const peaks = this.#examples(feature).map(({ pieces, activations, value }) => pieces[activations.indexOf(value)]);
    const shown = peaks.map((peak) => (this.corpus.isVisual ? folderOf(peak) : peak.trim()));
    const tokens = [...new Set(shown)].filter(Boolean).slice(0, PEAK_TOKENS);
    return { feature, max: this.#data.maxima[feature], tokens };
  }

  /** Random passages on which a feature does not fire at all. */
  silentOn(feature: number): string[] {
    const { sample, firesOnSample, passages } = this.#data;
    return sample.flatMap((place, bit) => ((firesOnSample[feature] >>> bit) & 1 ? [] : passages[place].join("")));
  }

  /** The features whose examples hold `text` and fire on it, by their total there. For no text, by their maxima. */
  search(text: string, limit: number): number[] {
    const { passages, examples, maxima } = this.#data;
    const best = (scores: Float32Array): number[] =>
      extremes(scores, limit).flatMap(([feature, score]) => (score > 0 ? feature : []));
    const wanted = text.toLowerCase();
    if (!wanted) return best(maxima);

    const matches = new Uint8Array(examples.cols);
    for (const [place, passage] of passages.entries()) {
      const tokens = passage.map((token) => token.toLowerCase());
      const whole = tokens.join("");
      if (!whole.includes(wanted)) continue;
      if (this.corpus.isVisual) matches.fill(1, this.#starts[place], this.#starts[place] + passage.length);
      const tokenAt = tokens.flatMap(({ length }, token) => range(length).fill(this.#starts[place] + token));
      for (let at = whole.indexOf(wanted); at >= 0; at = whole.indexOf(wanted, at + 1))
        matches.fill(1, tokenAt[at], tokenAt[at + wanted.length - 1] + 1);
    }
    return best(
      maxima.map((_, feature) => {
        let total = 0;
        for (let i = examples.offsets[feature]; i < examples.offsets[feature + 1]; i++)
          total += matches[examples.indices[i]] * examples.values[i];
        return total;
      }),
    );
  }

  /** Strongest first. */
  #examples(feature: number): FeatureExample[] {
    const { offsets, indices, values } = this.#data.examples;
    const found = new Map<number, FeatureExample & { pieceOf: number[] }>();
    for (let i = offsets[feature]; i < offsets[feature + 1]; i++) {
      const place = bisectRight(this.#starts, indices[i]) - 1;
      let example = found.get(place);
      if (!example) {
        const joined = joinPieces(this.#data.passages[place]);
        example = { ...joined, value: 0, activations: joined.pieces.map(() => 0) };
        if (this.corpus.isVisual) example.patches = joined.pieceOf.map(() => 0);
        found.set(place, example);
      }
      if (example.patches) example.patches[indices[i] - this.#starts[place]] = values[i];
      const piece = example.pieceOf[indices[i] - this.#starts[place]];
      example.activations[piece] = Math.max(example.activations[piece], values[i]);
      example.value = Math.max(example.value, values[i]);
    }
    return [...found.values()].map(({ pieceOf: _, ...example }) => example).sort((a, b) => b.value - a.value);
  }
}
