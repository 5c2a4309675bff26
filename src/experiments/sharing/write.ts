/** Writes a `.loupe` file as a stream, so that weights of any size pass through. */

import { makeZip } from "client-zip";
import { createSHA256 } from "hash-wasm";
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import { baseName, folderOf } from "../../formats/paths.ts";
import { type ByteSource, bytesSource, sha256, slices } from "../../formats/source.ts";
import { writeLabels } from "../../methods/labels/files.ts";
import { storedLabels } from "../../methods/labels/stored.ts";
import { type Measurements, serializeMeasurements } from "../../methods/study/measurements.ts";
import { chooseSets } from "../../methods/study/sets.ts";
import type { Context } from "../context.ts";
import { EXAMPLE } from "../example.ts";
import { contentId } from "../inputs/input.ts";
import { promptsInput } from "../inputs/prompts.ts";
import { inputKey, inputsOf, portableName, renamed, renamedResult, type SharedInput, shortPath } from "./inputs.ts";
import { FORMAT, MANIFEST, type Manifest, MEASUREMENTS, PROMPTS, VERSION } from "./manifest.ts";
import type { LoupeFile } from "./read.ts";
import { type SharedRun, studyOf, titleOf, trainedIn } from "./runs.ts";

/** Finished runs, one of each method at most. Those that rest on a study are of one, and `measurements` are its. */
export interface Finished {
  runs: SharedRun[];
  measurements?: Measurements;
}

export interface Packing {
  title?: string;
  /** The example's dictionaries never travel: every copy of Loupe has them. */
  weights?: "dictionaries" | "all";
  /** Whether the store's labels for the dictionaries go along. */
  labels?: boolean;
}

interface Entry {
  name: string;
  input: AsyncIterable<Uint8Array> | Uint8Array;
}

/** Enough of a path to keep what a library says through its folders' names. */
const FOLDERS_KEPT = 4;

export async function writeLoupe(
  { runs, measurements }: Finished,
  { title, weights, labels = true }: Packing,
  context: Context,
): Promise<ReadableStream<Uint8Array>> {
  const specs = runs.map(({ spec }) => spec);
  const inputs = await inputsOf(
    specs,
    weights === "all",
    context,
    runs.flatMap((run) => trainedIn(run) ?? []),
  );
  const packed = inputs.filter((input) => travels(input, weights));
  const lacking = packed.find(({ files }) => files.length === 0);
  if (lacking)
    throw new InputError(`${quoted(lacking.label)} is not in the library. Add it, or leave the weights out.`);

  const files = new Map<string, ByteSource>();
  const study = specs.map(studyOf).find((spec) => spec);
  if (study && measurements) {
    // Other sets in the same prompt file played no part, and stay behind.
    const { sets } = chooseSets(await promptsInput(study, context), study);
    const rows = sets.flatMap(({ role, name, prompts }) =>
      prompts.map((each) => ({ ...each, set: study[role] ?? name })),
    );
    const prompts = rows.map(({ text, set, topic, image }, i) => {
      const path = image && `images/${i}/${baseName(image.name)}`;
      if (image && path) files.set(path, image);
      return { text, set, topic, image: path };
    });
    files.set(PROMPTS, jsonSource(prompts));
    files.set(MEASUREMENTS, bytesSource(MEASUREMENTS, serializeMeasurements(measurements)));
  }
  const paths = new Map(packed.map((input, i) => [input, weightPaths(input, `weights/${i}`)]));
  for (const [input, own] of paths) for (const [i, path] of own.entries()) files.set(path, input.files[i]);

  const hashes: Manifest["entries"] = {};
  const total = sum([...files.values()].map(({ size }) => size));
  let done = 0;
  async function* hashing(path: string, source: ByteSource): AsyncGenerator<Uint8Array> {
    const hash = await createSHA256();
    for await (const slice of slices(source)) {
      context.signal.throwIfAborted();
      context.progress({ stage: "Writing the file", done, total, unit: "bytes" });
      done += slice.length;
      hash.update(slice);
      yield slice;
    }
    hashes[path] = hash.digest("hex");
  }

  // The results and the manifest come last, since names follow from hashes, and those are taken in passing.
  async function* entries(): AsyncGenerator<Entry> {
    for (const [name, source] of files) yield { name, input: hashing(name, source) };
    const names = new Map<string, string>();
    const held: Pick<Manifest, "labels" | "weights"> = { labels: [], weights: [] };
    for (const input of inputs) {
      const own = paths.get(input)?.map((path) => hashes[path]);
      const name = await portableName(input, own);
      const { kind, answers } = input;
      names.set(inputKey(input.named), name);
      if (own && kind !== "lens" && kind !== "dataset")
        held.weights.push({ kind, name, folder: `weights/${packed.indexOf(input)}`, answers });
      const text = labels && (await labelsOf(input, own, context));
      if (!text) continue;
      const file = `labels/${held.labels.length}.json`;
      held.labels.push({ dictionary: name, file });
      hashes[file] = await sha256(text);
      yield { name: file, input: new TextEncoder().encode(text) };
    }
    for (const run of runs) {
      const name = `results/${run.method}.json`;
      const text = JSON.stringify(renamedResult(run, names));
      hashes[name] = await sha256(text);
      yield { name, input: new TextEncoder().encode(text) };
    }
    yield manifestEntry({
      format: FORMAT,
      version: VERSION,
      title: (title?.trim() || titleOf(specs[0])).slice(0, 200),
      runs: runs.map(({ spec, marks }) => ({
        spec: { ...renamed(spec, names), ...(studyOf(spec) && { prompts: PROMPTS, ...NO_TABLE }) },
        result: `results/${spec.method}.json`,
        marks,
      })),
      ...held,
      entries: hashes,
    });
  }
  return zip(entries());
}

function travels({ kind, builtIn, files }: SharedInput, weights: Packing["weights"]): boolean {
  if (kind === "model") return weights === "all" && builtIn !== EXAMPLE.smallModel;
  if (kind === "table" || kind === "intervention") return !builtIn && files.length > 0;
  return (kind === "dictionary" || kind === "set") && weights !== undefined && !builtIn;
}

const NO_TABLE = { columns: undefined, sheet: undefined };

/** The same file, less its weights. */
export function withoutWeights({ manifest, entries }: LoupeFile): ReadableStream<Uint8Array> {
  const kept = [...entries].filter(([path]) => !manifest.weights.some(({ folder }) => path.startsWith(`${folder}/`)));
  const hashes = Object.fromEntries(kept.map(([path]) => [path, manifest.entries[path]]));
  async function* all(): AsyncGenerator<Entry> {
    for (const [name, source] of kept) yield { name, input: slices(source) };
    yield manifestEntry({ ...manifest, weights: [], entries: hashes });
  }
  return zip(all());
}

function zip(entries: AsyncIterable<Entry>): ReadableStream<Uint8Array> {
  // A fixed date, so that the same runs give the same file.
  async function* dated(): AsyncGenerator<Entry & { lastModified: Date }> {
    for await (const entry of entries) yield { ...entry, lastModified: new Date(2000, 0, 1) };
  }
  return makeZip(dated());
}

function manifestEntry(manifest: Manifest): Entry {
  return { name: MANIFEST, input: new TextEncoder().encode(`${JSON.stringify(manifest, null, 2)}\n`) };
}

function jsonSource(value: unknown): ByteSource {
  return bytesSource("JSON", new TextEncoder().encode(JSON.stringify(value)));
}

/** Its files keep their places relative to each other. */
function weightPaths({ kind, files }: SharedInput, folder: string): string[] {
  const depth = ({ name }: ByteSource): number => folderOf(name).split("/").length;
  const deepest = Math.max(...files.map(depth));
  const isFolder = kind === "model" || kind === "intervention";
  const kept = kind === "table" ? 0 : isFolder ? 1 + deepest - Math.min(...files.map(depth)) : FOLDERS_KEPT;
  return files.map((file) => `${folder}/${shortPath(file.name, 1 + kept - (deepest - depth(file)))}`);
}

/** Under the id that the dictionary will have where the file is opened. */
async function labelsOf(
  { kind, files }: SharedInput,
  hashes: string[] | undefined,
  { store }: Context,
): Promise<string | undefined> {
  if (kind !== "dictionary" || files.length === 0) return undefined;
  const labels = await storedLabels(store, await contentId(files));
  const id = await contentId(hashes?.map((hash) => ({ sha256: async () => hash })) ?? files);
  return labels.labels.length > 0 ? writeLabels({ id }, labels) : undefined;
}
