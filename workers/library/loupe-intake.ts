/** Takes a `.loupe` file into the library: its weights as items of their own, and the rest as one run. */
import { InputError } from "../../src/common/errors.ts";
import type { Task } from "../../src/common/task.ts";
import { examine } from "../../src/experiments/intake/examine.ts";
import { asSet, sortFiles } from "../../src/experiments/intake/sort.ts";
import type { Manifest } from "../../src/experiments/sharing/manifest.ts";
import { checkEntries, detailsOf, type LoupeFile, tableDetails } from "../../src/experiments/sharing/read.ts";
import { withoutWeights } from "../../src/experiments/sharing/write.ts";
import { damaged } from "../../src/formats/bad-download.ts";
import { type ByteSource, blobSource } from "../../src/formats/source.ts";
import { isModelName, MODELS, type ModelName } from "../../src/storage/catalogue.ts";
import { idOf } from "../../src/storage/library.ts";
import { detailsIn, type LibraryItem, parseReference } from "../../src/storage/library-item.ts";
import { storingFiles } from "../../src/storage/locks.ts";
import { partsOf } from "../../src/storage/parts.ts";
import { contextOf, downloads, library } from "../session/session.ts";
import { blobOf } from "./blob.ts";

/** Everything is checked before anything is stored. */
export async function keepLoupe(file: LoupeFile, task: Task): Promise<LibraryItem> {
  await checkEntries(file, [...file.entries.keys()], task);
  const keepers: (() => Promise<unknown>)[] = [];
  for (const weights of file.manifest.weights) keepers.push(await checkWeights(file, weights, task));
  const source = blobSource("run.loupe", await blobOf(withoutWeights(file)));
  for (const keep of keepers) await keep();
  return library.add(detailsOf(file), [{ source }], task);
}

/** Returns what stores them. */
async function checkWeights(
  { source, manifest, entries }: LoupeFile,
  { kind, name, folder, answers }: Manifest["weights"][number],
  task: Task,
): Promise<() => Promise<unknown>> {
  const files = [...entries]
    .filter(([path]) => path.startsWith(`${folder}/`))
    .map(([path, entry]) => ({
      ...entry,
      name: path.slice(folder.length + 1),
      sha256: async () => manifest.entries[path],
    }));
  if (isModelName(name)) {
    const { sha256, title } = MODELS[name];
    if ((await files[0]?.sha256()) !== sha256) throw damaged(source, `its model is not ${title}, as it says`);
    return () => keepCatalogued(name, files[0], task);
  }

  const { label } = parseReference(name);
  if (kind === "table") {
    const incoming = files.map((each) => ({ source: each }));
    const marks = await Promise.all(files.map(async (each) => ({ name: each.name, sha256: await each.sha256() })));
    const details = tableDetails(label);
    return async () => (await library.get(await idOf(marks, details))) ?? library.add(details, incoming, task);
  }
  const none = (): Promise<never> => Promise.reject(new InputError("It has no other files."));
  const sorted = kind === "set" ? asSet(label, files) : await sortFiles(label, files, none);
  if (sorted.kind !== kind) throw damaged(source, `its weights hold no single ${kind}`);
  const { findings, verify } = await examine(sorted, { answers });
  const verified = await verify(task);
  const marks = await Promise.all(verified.map(async (each) => ({ name: each.name, sha256: await each.sha256() })));
  return async () => {
    // One that is here already keeps what its owner has said of it.
    if (!("facts" in findings) || (await library.get(await idOf(marks, { kind })))) return;
    const incoming = verified.map((each) => ({ source: each }));
    await library.add({ ...detailsIn(findings), name: label, answers }, incoming, task);
  };
}

/** As if it had been downloaded. */
async function keepCatalogued(name: ModelName, source: ByteSource, task: Task): Promise<void> {
  const { title, size, sha256 } = MODELS[name];
  await storingFiles(async () => {
    for (const { key, start, end } of partsOf({ name, size, sha256 })) {
      task.signal.throwIfAborted();
      task.progress({ stage: `Storing ${title}`, done: start, total: size, unit: "bytes" });
      if (!(await downloads.has([key]))[0]) await downloads.set([[key, await source.read(start, end - start)]]);
    }
  });
  await contextOf(task).files.model(name);
}
