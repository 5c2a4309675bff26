/** A library item as a file to save. It is streamed into a Blob, which the browser keeps on disk when large. */
import { makeZip } from "client-zip";
import { InputError } from "../../src/common/errors.ts";
import type { Task } from "../../src/common/task.ts";
import { type ExportedFile, exportDictionary } from "../../src/dictionaries/export.ts";
import { exportSet } from "../../src/dictionaries/sets/write.ts";
import { dictionaryInput } from "../../src/experiments/inputs/dictionary.ts";
import { setInput } from "../../src/experiments/inputs/set.ts";
import { shortPath } from "../../src/experiments/sharing/inputs.ts";
import { writeLoupe } from "../../src/experiments/sharing/write.ts";
import { parseSpec } from "../../src/experiments/spec.ts";
import { baseName, fileStem, folderOf } from "../../src/formats/paths.ts";
import { slices } from "../../src/formats/source.ts";
import { PROBE_FILE } from "../../src/methods/probes/saved.ts";
import { analyser } from "../../src/methods/study/analyse.ts";
import type { LibraryItem } from "../../src/storage/library-item.ts";
import { contextOf, library } from "../session/session.ts";
import { measurementsOf } from "../views/studies.ts";
import { blobOf } from "./blob.ts";

export async function exportItem(id: string, task: Task): Promise<{ name: string; blob: Blob }> {
  const item = await library.get(id);
  if (!item) throw new InputError("That is no longer in the library; another tab may have deleted it.");
  if (item.run) return { name: `${fileStem(item.name)}.loupe`, blob: await saveRun(item, item.run.spec, task) };
  const files = await filesOf(item, task);
  let done = 0;
  const stream = ({ chunks }: ExportedFile): ReadableStream<Uint8Array> => {
    const iterator = chunks[Symbol.asyncIterator]();
    return new ReadableStream(
      {
        async pull(out) {
          task.signal.throwIfAborted();
          const step = await iterator.next();
          if (step.done) return out.close();
          done += step.value.length;
          task.progress({ stage: `Writing ${item.name}`, done, total: Math.max(done, item.bytes), unit: "bytes" });
          out.enqueue(step.value);
        },
      },
      { highWaterMark: 0 },
    );
  };
  const stem = item.name
    .replace(/\.(safetensors|npz|pt|zip|csv|tsv|txt|jsonl?|xlsx|parquet)$/i, "")
    .replaceAll(/[^\p{L}\p{N}_.() -]+/gu, "-");
  const [{ name }] = files;
  const blob = await blobOf(
    files.length === 1 ? stream(files[0]) : makeZip(files.map((file) => ({ name: file.name, input: stream(file) }))),
  );
  if (item.kind === "run") return { blob, name: `${fileStem(item.name)}.loupe` };
  return { blob, name: files.length > 1 ? `${stem}.zip` : item.kind === "model" ? baseName(name) : `${stem}.json` };
}

async function saveRun({ name }: LibraryItem, stored: unknown, task: Task): Promise<Blob> {
  const spec = parseSpec(stored, name);
  const measurements = spec.method === "study" && (await measurementsOf(spec, task));
  if (!measurements) throw new InputError(`${name}'s measurements are no longer stored. Open it, and run it again.`);
  const runs = [{ method: spec.method, spec, result: analyser(measurements)(spec.thresholds) }];
  return blobOf(await writeLoupe({ runs, measurements }, { title: name }, contextOf(task)));
}

async function filesOf(item: LibraryItem, task: Task): Promise<ExportedFile[]> {
  if (item.kind === "dictionary") {
    const input = await dictionaryInput({ path: item.reference, ...item.answers }, contextOf(task).files.open);
    // A probe's directions alone could not score a text.
    const probe = library.sourcesOf(item).filter(({ name }) => baseName(name) === PROBE_FILE);
    return [
      ...exportDictionary(await input.load()).files,
      ...probe.map((file) => ({ name: PROBE_FILE, chunks: slices(file) })),
    ];
  }
  if (item.kind === "set") return setFiles(item, task);
  // An image's folder is its set.
  const nameOf = (path: string): string =>
    item.kind === "prompts" && item.isVisual
      ? `${baseName(folderOf(path)) || "images"}/${baseName(path)}`
      : baseName(path);
  return library.sourcesOf(item).map((source) => ({ name: nameOf(source.name), chunks: slices(source) }));
}

/** Transcoders as circuit-tracer's files, and other sets as they came. */
async function setFiles(item: LibraryItem, task: Task): Promise<ExportedFile[]> {
  if (item.set?.kind !== "transcoders")
    return library.sourcesOf(item).map((source) => ({ name: shortPath(source.name, 4), chunks: slices(source) }));
  const set = await (await setInput({ path: item.reference, ...item.answers }, contextOf(task).files)).load();
  const { files, caveats } = exportSet(set);
  for (const caveat of caveats) task.warn(caveat);
  return files;
}
