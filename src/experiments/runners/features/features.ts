/** A dictionary's features over a corpus. Each part is stored on its own, and computed when it is first wanted. */
import { InputError } from "../../../common/errors.ts";
import { lazy } from "../../../common/lazy.ts";
import { counted } from "../../../common/text.ts";
import { buildIndex, indexOfChunks, type ReadChunks } from "../../../methods/features/build.ts";
import { type Corpus, corpusOf } from "../../../methods/features/corpus.ts";
import { FeatureIndex } from "../../../methods/features/feature-index.ts";
import { type IndexData, readIndex, readVocabulary, type Vocabulary } from "../../../methods/features/index-file.ts";
import { logitEffects } from "../../../methods/features/logits.ts";
import { type Encoder, readText } from "../../../methods/features/passages.ts";
import { chainOf, familyTree, nearest } from "../../../methods/features/relatives.ts";
import type { Branch, FeatureMap, LogitEffects, Near, TextCodes, TopInput } from "../../../methods/features/result.ts";
import { topInputsOf } from "../../../methods/features/top-inputs.ts";
import { searchVocabulary } from "../../../methods/features/vocabulary.ts";
import { readRecord, writeRecord } from "../../../storage/records.ts";
import type { Store } from "../../../storage/store.ts";
import type { Context } from "../../context.ts";
import { modelInput } from "../../inputs/model.ts";
import { promptsInput } from "../../inputs/prompts.ts";
import type { Spec } from "../../spec.ts";
import { keyOf, type Member, resolveMember } from "./member.ts";

const NEAREST = 8;

/** What a `Features` that may not compute throws, for a part that is not stored. */
class NotStored extends Error {}

export function ifStored<Value>(part: Promise<Value>): Promise<Value | null> {
  return part.catch((error: unknown) => {
    if (error instanceof NotStored) return null;
    throw error;
  });
}

/** The last few that were read from a store: parsing one is the slow part of opening a page. */
const held = new WeakMap<Store, Map<string, FeatureIndex>>();
const INDEXES_HELD = 4;

export class Features {
  readonly own: Member;
  /** Narrowest first, with `own`. */
  readonly chain: Member[];
  readonly #spec: Spec<"features">;
  readonly #context: Context;
  readonly #mayCompute: boolean;
  #vocabulary: Vocabulary | undefined;
  readonly #model = lazy(() => modelInput(this.#spec.model, this.#context));
  readonly corpus = lazy(async () => corpusOf(await promptsInput(this.#spec, this.#context)));

  private constructor(spec: Spec<"features">, context: Context, mayCompute: boolean, own: Member, others: Member[]) {
    this.#spec = spec;
    this.#context = context;
    this.#mayCompute = mayCompute;
    this.own = own;
    this.chain = chainOf(own, others);
  }

  /** With "stored", nothing is computed: wrap each question in `ifStored`. */
  static async open(spec: Spec<"features">, context: Context, mode: "stored" | "compute"): Promise<Features> {
    const own = await resolveMember(spec.dictionary, context);
    const others = await Promise.all(spec.related.map((related) => resolveMember(related, context)));
    return new Features(spec, context, mode === "compute", own, others);
  }

  check(feature: number): void {
    const { features } = this.own.facts;
    if (feature < features) return;
    throw new InputError(
      `There is no feature ${feature}: this dictionary has ${counted(features, "feature")}. ` +
        `Choose one from 0 to ${features - 1}.`,
    );
  }

  /** What an index is made from, and where it is stored. */
  async indexInputs(member = this.own): Promise<{ key: string; modelId: string; corpus: Corpus }> {
    const [corpus, { id: modelId }] = [await this.corpus(), await this.#model()];
    return { key: await keyOf("index", modelId, member.id, corpus.id, this.#spec.seed), modelId, corpus };
  }

  /** Given the corpus's `chunks`, it is made from them whatever is stored. */
  async index(member = this.own, chunks?: ReadChunks): Promise<FeatureIndex> {
    const { store } = this.#context;
    const { key, corpus } = await this.indexInputs(member);
    const place = { key, seed: this.#spec.seed, store };
    const indexes = held.get(store) ?? new Map<string, FeatureIndex>();
    held.set(store, indexes);
    const opened = (data: IndexData): FeatureIndex => new FeatureIndex(data, corpus.images !== undefined);
    let index = chunks ? opened(await indexOfChunks(member.facts.features, chunks, place)) : indexes.get(key);
    if (!index) {
      const stored = await readIndex((await store.get([key]))[0]);
      if (!stored && !this.#mayCompute) throw new NotStored();
      index = opened(
        stored ??
          (await buildIndex(
            { ...(await this.encoder(member)), images: corpus.images },
            corpus.passages,
            place,
            this.#context,
          )),
      );
    }
    indexes.delete(key);
    indexes.set(key, index);
    if (indexes.size > INDEXES_HELD) indexes.delete([...indexes.keys()][0]);
    return index;
  }

  /** The top tokens of the whole vocabulary. They are found for all features at once. */
  async vocabulary(features: number[] = []): Promise<TopInput[][]> {
    const { store } = this.#context;
    const key = await keyOf("vocabulary", (await this.#model()).id, this.own.id);
    let found = this.#vocabulary ?? (await readVocabulary((await store.get([key]))[0]));
    if (!found || found.done < found.rows.cols) {
      if (!this.#mayCompute) throw new NotStored();
      found = await searchVocabulary(await this.encoder(), { key, store }, this.#context);
    }
    this.#vocabulary = found;
    return features.map((feature) => topInputsOf(found, feature));
  }

  async logits(features: number[]): Promise<LogitEffects[]> {
    const model = await this.#model();
    return this.#records(await keyOf("logits", model.id, this.own.id), features, async (missing) =>
      logitEffects(await model.load(), await this.own.load(), missing, this.#context),
    );
  }

  async nearest(features: number[], from = this.own, to = from): Promise<Near[][]> {
    return this.#records(await keyOf("nearest", from.id, to.id), features, async (missing) => {
      const question = { dictionary: await from.load(), features: missing, among: await to.load(), k: NEAREST };
      return nearest(await this.#context.runtime.backend(), question, this.#context);
    });
  }

  tree(feature: number): Promise<Branch> {
    const { chain } = this;
    return familyTree(chain.length, { level: chain.indexOf(this.own), feature }, (from, features, to) =>
      this.nearest(features, chain[from], chain[to]),
    );
  }

  async map(): Promise<FeatureMap> {
    const { seed } = this.#spec;
    const [map] = await this.#records(await keyOf("map", this.own.id, seed), [0], async () => {
      const { mapFeatures } = await import("../../../methods/features/map.ts");
      return [await mapFeatures(await this.#context.runtime.backend(), await this.own.load(), { seed }, this.#context)];
    });
    return map;
  }

  /** What is being typed is not stored. */
  async read(text: string): Promise<TextCodes> {
    return readText(await this.encoder(), text, this.#context);
  }

  async readAndKeep(text: string): Promise<TextCodes> {
    const folder = await keyOf("text", (await this.#model()).id, this.own.id, text);
    return (await this.#records(folder, [0], async () => [await this.read(text)]))[0];
  }

  async encoder(member = this.own): Promise<Encoder> {
    const dictionary = await member.load();
    return { dictionary, source: await (await this.#model()).load(), backend: await this.#context.runtime.backend() };
  }

  /** Numbered JSON records in a folder. Those that are missing are computed together. */
  async #records<Value>(
    folder: string,
    numbers: number[],
    compute: (missing: number[]) => Promise<Value[]>,
  ): Promise<Value[]> {
    const { store } = this.#context;
    const found = new Map<number, Value | undefined>();
    for (const number of numbers) found.set(number, await readRecord<Value>(store, `${folder}/${number}`));
    const missing = numbers.filter((number) => found.get(number) === undefined);
    if (missing.length > 0 && !this.#mayCompute) throw new NotStored();
    for (const [i, value] of (missing.length > 0 ? await compute(missing) : []).entries()) {
      found.set(missing[i], value);
      await writeRecord(store, `${folder}/${missing[i]}`, value);
    }
    return numbers.map((number) => found.get(number) as Value);
  }
}
