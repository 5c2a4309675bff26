/** A run's context in Node: files on disk, the cache folder, and the WebAssembly back end. */
import { existsSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import type { Task } from "../common/task.ts";
import type { Context, Files } from "../experiments/context.ts";
import { isExampleInput } from "../experiments/example.ts";
import { Runtime } from "../experiments/runtime.ts";
import { fileSource, openPath } from "../formats/source.node.ts";
import { MODELS } from "../storage/catalogue.ts";
import { diskStore } from "../storage/disk.node.ts";
import { cacheFolder, exampleRoot } from "../storage/folders.node.ts";
import { ensureModel } from "../storage/models.node.ts";
import { isAddress } from "../storage/remote/address.ts";
import { resilient } from "../storage/resilient.ts";
import { outputFile } from "../storage/write-whole.node.ts";
import { createWasmBackend } from "../tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../tensor/wasm/spawn.node.ts";
import { threadCount } from "./threads.ts";

/** Paths in the spec are relative to `folder`. */
export function nodeContext(folder: string, task: Task): Context {
  const files: Files = {
    async open(path) {
      if (isAddress(path)) return (await import("../storage/remote/remote.node.ts")).openAddress(path, task);
      if (isExampleInput(path) && !existsSync(resolve(folder, path))) return files.example(path);
      return openPath(resolve(folder, path), path.replaceAll(sep, "/"));
    },
    example: (path) => openPath(join(exampleRoot(), path), path),
    async model(name) {
      const source = await fileSource(await ensureModel(name, task), MODELS[name].file);
      // `ensureModel` has just checked it.
      return { ...source, sha256: async () => MODELS[name].sha256 };
    },
    create: (path) => outputFile(resolve(folder, path), path),
  };
  const threads = threadCount();
  const runtime = new Runtime(() => createWasmBackend({ threads, spawn: spawnNodeWorker }));
  return { ...task, files, runtime, store: resilient(diskStore(cacheFolder()), task.warn) };
}
