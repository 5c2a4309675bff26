/** An index and the chunks that it is made from, as safetensors files. What is not an array is JSON in the header. */
import { InputError } from "../../common/errors.ts";
import { readSafetensors, writeSafetensors } from "../../formats/safetensors.ts";
import { bytesSource } from "../../formats/source.ts";
import { readFloats, readUints, type StoredArray } from "../../formats/stored-array.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import type { Encoded } from "./passages.ts";
import type { CorpusFacts } from "./result.ts";
import type { TopInputs } from "./top-inputs.ts";

export const FEATURES_VERSION = "1";
export const BINS = 20;
export const TOP_EXAMPLES = 10;

export interface IndexData {
  corpus: CorpusFacts;
  /** Those that are some feature's example, or in `sample`. */
  passages: string[][];
  /** Places in `passages` of a random few. Bit i of `firesOnSample` says whether a feature fires on the i-th. */
  sample: number[];
  /** Each [features]. */
  firesOnSample: Uint32Array;
  counts: Uint32Array;
  means: Float32Array;
  maxima: Float32Array;
  /** [features, BINS] */
  histograms: Uint32Array;
  /** [features, tokens of `passages`]: each feature's activations on its own examples. */
  examples: SparseRows;
  words: TopInputs;
}

/** The top tokens among the first `done` of a vocabulary. */
export type Vocabulary = TopInputs & { done: number };

type IndexHeader = Pick<IndexData, "corpus" | "passages" | "sample"> & {
  words: { cols: number } & Pick<TopInputs, "texts">;
};

type Bytes = Uint8Array<ArrayBuffer>;

function write(
  { cols, ...sparse }: SparseRows,
  arrays: Record<string, Float32Array | Uint32Array>,
  rest: object,
): Bytes {
  const metadata = { version: FEATURES_VERSION, cols: String(cols), rest: JSON.stringify(rest) };
  return writeSafetensors({ ...sparse, ...arrays }, metadata);
}

/** Undefined for a record that is missing or damaged: that is only work to do again. */
async function read<Value>(
  record: Bytes | undefined,
  make: (sparse: SparseRows, rest: string, array: (name: string) => StoredArray) => Promise<Value>,
): Promise<Value | undefined> {
  if (!record) return undefined;
  try {
    const { arrays, metadata } = await readSafetensors(bytesSource("The index", record));
    const array = (name: string): StoredArray => {
      const found = metadata.version === FEATURES_VERSION && arrays.get(name);
      if (!found) throw new InputError(`The index lacks ${name}.`);
      return found;
    };
    const [offsets, indices] = [await readUints(array("offsets")), await readUints(array("indices"))];
    const sparse = { cols: Number(metadata.cols), offsets, indices, values: await readFloats(array("values")) };
    return await make(sparse, metadata.rest, array);
  } catch (error) {
    if (error instanceof InputError || error instanceof SyntaxError) return undefined;
    throw error;
  }
}

export function serializeIndex({ corpus, passages, sample, examples, words, ...arrays }: IndexData): Bytes {
  const { cols, offsets: wordOffsets, indices: wordIndices, values: wordValues } = words.rows;
  const header: IndexHeader = { corpus, passages, sample, words: { cols, texts: words.texts } };
  return write(examples, { ...arrays, wordOffsets, wordIndices, wordValues }, header);
}

export function readIndex(record: Bytes | undefined): Promise<IndexData | undefined> {
  return read(record, async (examples, rest, array) => {
    const { words, ...header } = JSON.parse(rest) as IndexHeader;
    const [offsets, indices] = [await readUints(array("wordOffsets")), await readUints(array("wordIndices"))];
    const rows = { cols: words.cols, offsets, indices, values: await readFloats(array("wordValues")) };
    return {
      ...header,
      examples,
      words: { rows, texts: words.texts },
      firesOnSample: await readUints(array("firesOnSample")),
      counts: await readUints(array("counts")),
      means: await readFloats(array("means")),
      maxima: await readFloats(array("maxima")),
      histograms: await readUints(array("histograms")),
    };
  });
}

export function serializeVocabulary({ rows, ...rest }: Vocabulary): Bytes {
  return write(rows, {}, rest);
}

export function readVocabulary(record: Bytes | undefined): Promise<Vocabulary | undefined> {
  return read(record, async (rows, rest) => ({ rows, ...JSON.parse(rest) }));
}

export function serializeChunk({ passages, codes }: Encoded): Bytes {
  return write(codes, {}, passages);
}

export function readChunk(record: Bytes | undefined): Promise<Encoded | undefined> {
  return read(record, async (codes, rest) => ({ codes, passages: JSON.parse(rest) }));
}
