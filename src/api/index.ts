/** The package's entry in a browser. The engine runs in a worker, which the app's bundler finds by its URL. */
import type { Answer, Request } from "../../workers/embedded.ts";
import { BackendError } from "../common/errors.ts";
import { unwrap } from "../experiments/hosted.ts";
import { withHooks } from "./hooks.ts";
import { type Engine, runner } from "./runner.ts";
import type { Run, RunWithHooks } from "./types.ts";

export { BackendError, DownloadError, InputError } from "../common/errors.ts";
export type { Hook, Method, Progress, Result, RunOptions, Spec } from "./types.ts";

/**
 * Runs an experiment. Calls take turns, and stored work is reused. It rejects with an InputError, a DownloadError, a
 * BackendError, or the signal's reason.
 */
export const run: Run = runner((): Engine => {
  const worker = new Worker(new URL("../../workers/embedded.ts", import.meta.url), { type: "module" });
  return {
    run: (spec, { base, ...settings }, task) =>
      new Promise((resolve, reject) => {
        // The runner then ends the worker. Records are written whole, so that loses only the batch under way.
        task.signal.addEventListener("abort", () => reject(task.signal.reason));
        worker.onerror = (event) => reject(stopped(event));
        worker.onmessage = ({ data }: MessageEvent<Answer>) => {
          if ("progress" in data) task.progress(data.progress);
          else if ("warning" in data) task.warn(data.warning);
          else resolve(Promise.resolve(data.outcome).then(unwrap));
        };
        worker.postMessage({ spec, base: folderOf(base), ...settings } satisfies Request);
      }),
    dispose: () => worker.terminate(),
  };
});

/** Runs one prompt, and calls each hook where its name or pattern matches, in the order of the pass. */
export const runWithHooks: RunWithHooks = withHooks(run);

function folderOf(base?: string | URL): string {
  const folder = new URL(base ?? ".", globalThis.document?.baseURI ?? location.href);
  if (!folder.pathname.endsWith("/")) folder.pathname += "/";
  return folder.href;
}

/** A script that fails to load gives a bare Event, with no message. */
function stopped({ message }: ErrorEvent): BackendError {
  return new BackendError(
    message
      ? `Loupe's worker stopped (${message}). Finished work is kept; run it again.`
      : "Loupe's worker could not be loaded. Check your connection. " +
          'With Vite 7 or older, add "loupe-studio" to optimizeDeps.exclude.',
  );
}
