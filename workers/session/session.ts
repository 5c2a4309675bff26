/** What lasts as long as the worker: its storage, its back end, and the tasks under way. */
import { type Task, UNWATCHED, WAITING } from "../../src/common/task.ts";
import type { Context } from "../../src/experiments/context.ts";
import { Runtime } from "../../src/experiments/runtime.ts";
import { indexedDbStore } from "../../src/storage/indexed-db.ts";
import { Library } from "../../src/storage/library.ts";
import { resilient } from "../../src/storage/resilient.ts";
import type { FileStore } from "../../src/storage/store.ts";
import type { Backend, BackendName } from "../../src/tensor/backend.ts";
import type { Channel, Report, Warn } from "../api.ts";
import { startBackend } from "./backends.ts";
import { Offers } from "./offers.ts";
import { filesOfSite } from "./site.ts";

const SHORT_WAIT_MS = 1000;
/** Each report redraws the page, and a small model takes hundreds of steps a second. */
const REPORT_MS = 30;

/** Once storage has failed, every task that ends says so. */
export let storageFault: string | undefined;
const openStore = (): FileStore =>
  resilient(indexedDbStore(), (message) => {
    storageFault = message;
  });

/** Two doors to one database, so that a model too large to store does not keep small results out of it. */
export const [store, downloads] = [openStore(), openStore()];
export const library = new Library(downloads, indexedDbStore());
export const offers = new Offers(downloads, library);

let backend: BackendName = "wasm";
let runtime = new Runtime(start);
/** The task that has the back end, and so hears how its start goes. */
let working = UNWATCHED;
const controllers = new Map<Channel, AbortController>();
let queue: Promise<unknown> = Promise.resolve();

export function contextOf(task: Task): Context {
  return { ...task, store, runtime, files: filesOfSite(downloads, library, offers, task) };
}

async function start(): Promise<Backend> {
  const wanted = backend;
  const task = working;
  const warn: Warn = (message) => task.warn(`${message} Diagnostics, at the foot of the page, says more.`);
  const started = await startBackend(wanted, store, { ...task, warn });
  if (started.name !== wanted) backend = started.name;
  return started;
}

export function useBackend(name: BackendName): void {
  if (name === backend) return;
  backend = name;
  void inTurn(async () => restart());
}

/** Tasks share the back end and its model, so they run one after another. */
export function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = queue.then(work);
  queue = result.catch(() => {});
  return result;
}

/** The task before it may take an hour, so this one says that it waits, and a cancel ends the wait. */
function queued<Result>({ signal, progress }: Task, work: () => Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const timer = setTimeout(() => progress(WAITING), SHORT_WAIT_MS);
    const leave = (): void => {
      clearTimeout(timer);
      reject(signal.reason);
    };
    signal.addEventListener("abort", leave);
    inTurn(() => {
      clearTimeout(timer);
      signal.removeEventListener("abort", leave);
      return work();
    }).then(resolve, reject);
  });
}

export async function asTask<Result>(
  channel: Channel,
  report: Report,
  warn: Warn,
  work: (task: Task) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  controllers.set(channel, controller);
  let last = { stage: "", time: 0 };
  const progress: Report = (state) => {
    const time = performance.now();
    if (state.stage === last.stage && state.done < state.total && time - last.time < REPORT_MS) return;
    last = { stage: state.stage, time };
    report(state);
  };
  try {
    // Comlink's proxies would be asked for any property, so only plain functions go on.
    return await work({ signal: controller.signal, progress, warn: (message) => warn(message) });
  } finally {
    if (storageFault) warn(storageFault);
  }
}

/** For work too short to show progress. As a task, it says when storage has failed. */
export function asShortTask<Result>(
  channel: Channel,
  warn: Warn,
  work: (task: Task) => Promise<Result>,
): Promise<Result> {
  return asTask(channel, () => {}, warn, work);
}

/** For work on the back end. */
export function computing<Result>(task: Task, work: (context: Context) => Promise<Result>): Promise<Result> {
  return queued(task, async () => {
    task.signal.throwIfAborted();
    working = task;
    try {
      return await work(contextOf(task));
    } catch (error) {
      // A lost device stays lost, and a model may hold a file that has left the store.
      if (error instanceof Error && ["BackendError", "DownloadError"].includes(error.name)) restart();
      throw error;
    } finally {
      working = UNWATCHED;
    }
  });
}

export function cancel(channel: Channel): void {
  controllers.get(channel)?.abort();
}

/** Before files are deleted or replaced: the loaded model may be reading them. */
export function unloadModel(): void {
  runtime.unload();
}

function restart(): void {
  runtime.dispose();
  runtime = new Runtime(start);
}
