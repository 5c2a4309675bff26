/** Any method whose result is all that the page wants of it, or whose one file is. */
import type { Task } from "../../src/common/task.ts";
import { type Results, run } from "../../src/experiments/run.ts";
import type { Method, Spec } from "../../src/experiments/spec.ts";
import { resultIn, storeResult } from "../../src/experiments/stored-result.ts";
import { blobSink, type Create } from "../../src/formats/sink.ts";
import { computing, store } from "../session/session.ts";

export function runExperiment(spec: Spec, task: Task): Promise<Results[Method]> {
  return computing(task, async (context) => {
    const result =
      spec.method === "train-lens"
        ? await (await import("./lens.ts")).trainIntoLibrary(spec, context)
        : await run(spec, context);
    // Weights are many MB as JSON, and as quick to read again.
    if (spec.method !== "weights") await storeResult(store, spec, result);
    return result;
  });
}

export function writtenFile(spec: Spec<"geometry" | "weights">, task: Task): Promise<Blob> {
  return computing(task, async (plain) => {
    const written: Blob[] = [];
    const create: Create = async () => blobSink((blob) => written.push(blob));
    await run({ ...spec, out: "saved" }, { ...plain, files: { ...plain.files, create } });
    return written[0];
  });
}

export function storedResult(spec: Spec): Promise<Results[Method] | null> {
  return resultIn(store, spec);
}
