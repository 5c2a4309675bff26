/** Streams a corpus through a model and a dictionary. Each chunk's codes are stored, so a cancel costs one chunk. */
import { breathe, type Task } from "../../common/task.ts";
import { groupByTokens } from "../../models/pass/batch.ts";
import type { Store } from "../../storage/store.ts";
import { lengthOf } from "./corpus.ts";
import { type IndexData, readChunk, serializeChunk, serializeIndex } from "./index-file.ts";
import { type Encoded, type Encoder, encodePassages } from "./passages.ts";
import { tally } from "./tally.ts";

/** Both in characters. A chunk has some 4,000 tokens of English. */
const CHUNK_LENGTH = 16_000;
/** Up to here, activations are stored and shared with studies. Beyond it they would take gigabytes. */
const SHARED_LENGTH = 200_000;

/** One pass over a corpus's codes. `stage` is what its progress is called. */
export type ReadChunks = (stage: string) => AsyncIterable<Encoded>;

interface IndexPlace {
  key: string;
  seed: number;
  store: Store;
}

/** Stores the index at `key`. */
export async function buildIndex(
  encoder: Encoder,
  passages: string[],
  place: IndexPlace,
  task: Task,
): Promise<IndexData> {
  const { read, drop } = storedChunks(encoder, passages, place, task);
  const index = await indexOfChunks(encoder.dictionary.dSae, read, place);
  await drop();
  return index;
}

/** The same, from codes that exist. */
export async function indexOfChunks(
  features: number,
  read: ReadChunks,
  { key, seed, store }: IndexPlace,
): Promise<IndexData> {
  const stages = ["Reading the corpus", "Counting activations", "Collecting examples"];
  let pass = 0;
  const index = await tally(features, () => read(stages[pass++]), seed);
  await store.set([[key, serializeIndex(index)]]);
  return index;
}

/** The codes of a corpus's passages from `start` up to `end`. They are computed as they are first read. */
export function storedChunks(
  encoder: Encoder,
  corpus: string[],
  { key, store, start, end }: { key: string; store: Store; start?: number; end?: number },
  task: Task,
): { read: ReadChunks; drop(): Promise<void> } {
  const passages = corpus.slice(start, end);
  const groups = [...groupByTokens(passages, (passage) => lengthOf(encoder, [passage]), CHUNK_LENGTH)];
  const keys = groups.map((_, i) => `${key}-shard-${i}`);
  const shared = lengthOf(encoder, corpus) <= SHARED_LENGTH ? store : undefined;
  const total = passages.length;
  let passes = 0;

  async function* read(stage: string): AsyncGenerator<Encoded> {
    const isFirst = passes++ === 0;
    let done = 0;
    const onRun = (count: number): void => task.progress({ stage, done: done + count, total, unit: "steps" });
    for (const [i, texts] of groups.entries()) {
      await breathe();
      task.signal.throwIfAborted();
      let chunk = await readChunk((await store.get([keys[i]]))[0]);
      if (!chunk) {
        chunk = await encodePassages(encoder, texts, task, { store: shared, onRun });
        await store.set([[keys[i], serializeChunk(chunk)]]);
      } else if (!isFirst) onRun(0);
      yield chunk;
      done += texts.length;
    }
  }
  return { read, drop: () => store.delete(keys) };
}
