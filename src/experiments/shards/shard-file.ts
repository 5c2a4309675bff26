/** A shard is a safetensors file. Its header says which job and share it is of, and holds a checksum of all else. */
import { createCRC32, type IHasher } from "hash-wasm";
import * as z from "zod";
import { bytesOf } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { damaged } from "../../formats/bad-download.ts";
import { readSafetensors, safetensorsHeader } from "../../formats/safetensors.ts";
import { type Chunk, type Create, writeArrayFiles } from "../../formats/sink.ts";
import { type ByteSource, sha256, slices } from "../../formats/source.ts";
import { elementCount, type StoredArray } from "../../formats/stored-array.ts";
import type { Contents, Part } from "./job.ts";
import { MAX_SHARDS } from "./place.ts";

const FORMAT = "loupe-shard";
const VERSION = 1;
/** Under the limit of a safetensors header, with room for the rest. */
const MAX_FACTS_BYTES = 90e6;

const number = z.int().min(1).max(MAX_SHARDS);
const labelSchema = z
  .object({ method: z.string(), identity: z.record(z.string(), z.string()), index: number, count: number })
  .refine(({ index, count }) => index <= count);

export type Label = z.infer<typeof labelSchema>;

export interface Shard extends Label {
  name: string;
  /** Reads the whole file, and refuses it if a byte has changed. Null for a share without prompts. */
  open(): Promise<Part<unknown> | null>;
}

/** Unlike a damaged shard, it is somebody's good work, and is not written over. */
export class NewerShard extends InputError {}

/** Returns the file's size. */
export async function writeShard(
  path: string,
  label: Label,
  contents: Contents<unknown> | null,
  create: Create,
): Promise<number> {
  const { facts = null, arrays = [], chunks = [] } = contents ?? {};
  const texts = { label: JSON.stringify(label), facts: JSON.stringify(facts) };
  const sums = new Map<string, IHasher>();
  for (const { name } of arrays) sums.set(name, await createCRC32());
  let checksum = await checksumOf(texts, new Map());
  const header = (): Uint8Array =>
    safetensorsHeader(arrays, { format: FORMAT, version: String(VERSION), checksum, ...texts });
  if (header().length > MAX_FACTS_BYTES) throw new InputError(`${path} would hold too much text. Use more shards.`);

  async function* summed(): AsyncGenerator<Chunk> {
    for await (const [name, numbers] of chunks) {
      sums.get(name)?.update(bytesOf(numbers));
      yield [name, numbers];
    }
    checksum = await checksumOf(texts, new Map([...sums].map(([name, sum]) => [name, sum.digest()])));
  }
  return (await writeArrayFiles([{ path, arrays, header }], summed(), create))[0];
}

export async function readShard(file: ByteSource): Promise<Shard> {
  const { name } = file;
  const { arrays, metadata } = await readSafetensors(file).catch(remake);
  if (metadata.format !== FORMAT)
    throw new InputError(`${name} is not a shard. Name only what loupe run --shard wrote.`);
  if (Number(metadata.version) > VERSION) {
    throw new NewerShard(
      `${name} was written by a newer Loupe, in version ${metadata.version} of the shard format; ` +
        `this one reads ${VERSION}. Update Loupe.`,
    );
  }
  const label = metadata.version === String(VERSION) ? labelIn(metadata.label) : undefined;
  if (!label) return remake(damaged(file, "its header does not say which shard it is"));

  async function open(): Promise<Part<unknown> | null> {
    const sums = new Map<string, string>();
    for (const [key, array] of arrays) sums.set(key, await crcOf(array));
    if ((await checksumOf(metadata, sums)) !== metadata.checksum) remake(damaged(file, "its checksum is wrong"));
    const facts: unknown = JSON.parse(metadata.facts);
    const array = (key: string): StoredArray => arrays.get(key) ?? remake(damaged(file, `it lacks ${key}`));
    return facts === null ? null : { facts, array };
  }
  return { ...label, name, open };
}

/** The readers' way out is to download a file again. */
function remake(error: unknown): never {
  if (!(error instanceof InputError)) throw error;
  const message = error.message.replace(/ Download or \w+ it again\.$/, " Copy it again, or run that shard again.");
  throw new InputError(message, { cause: error });
}

function labelIn(json: string): Label | undefined {
  try {
    return labelSchema.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
}

function checksumOf({ label, facts }: Record<string, string>, sums: Map<string, string>): Promise<string> {
  return sha256(JSON.stringify([label, facts, [...sums].sort(([a], [b]) => (a < b ? -1 : 1))]));
}

async function crcOf({ source, offset, shape }: StoredArray): Promise<string> {
  const sum = await createCRC32();
  const read: ByteSource["read"] = (at, length) => source.read(offset + at, length);
  for await (const bytes of slices({ size: elementCount(shape) * 4, read })) sum.update(bytes);
  return sum.digest();
}
