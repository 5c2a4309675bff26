/** The page's line to the engine's worker, which starts on first use and again after it has died. */
import { proxy, type Remote, wrap } from "comlink";
import type { Channel, Engine } from "../../workers/api.ts";
import { DEPLOYMENT } from "./site/meta.ts";

interface Connection {
  engine: Remote<Engine>;
  /** Rejects the calls under way: Comlink would leave them waiting on a dead worker. */
  waiting: Set<(error: Error) => void>;
}

class WorkerError extends Error {
  override name = "WorkerError";
}

let connection: Connection | undefined;

function connect(): Connection {
  const worker = new Worker(new URL("../../workers/engine.ts", import.meta.url), { type: "module", name: DEPLOYMENT });
  const waiting: Connection["waiting"] = new Set();
  worker.addEventListener("error", (event) => {
    worker.terminate();
    connection = undefined;
    // A script that fails to load gives a bare Event, with no message.
    const message = event.message
      ? `Loupe’s background worker stopped (${event.message}). Finished work is kept; try again.`
      : "Loupe’s background worker could not be loaded. Check your connection and try again, or reload the page.";
    for (const reject of waiting) reject(new WorkerError(message));
  });
  return { engine: wrap<Engine>(worker), waiting };
}

export function askEngine<T>(call: (engine: Remote<Engine>) => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    connection ??= connect();
    const { engine, waiting } = connection;
    waiting.add(reject);
    call(engine)
      .then(resolve, reject)
      .finally(() => waiting.delete(reject));
  });
}

/** As `askEngine`, for a task that shows its result so far. */
export async function watchEngine<Sofar, T>(
  show: (sofar: Sofar) => void,
  call: (engine: Remote<Engine>, show: (sofar: Sofar) => void) => Promise<T>,
): Promise<T> {
  let isOver = false;
  // Callbacks come by a port of their own, so one may arrive after the result.
  const untilOver = proxy((sofar: Sofar) => void (isOver || show(sofar)));
  try {
    return await askEngine((engine) => call(engine, untilOver));
  } finally {
    isOver = true;
  }
}

export function cancelTask(channel: Channel): void {
  // If the worker is dead, the task itself rejects and says so.
  askEngine((engine) => engine.cancel(channel)).catch(() => {});
}

/**
 * As `askEngine`, for a part of the engine that loads on demand. Its proxy is held for the worker's life: Comlink closes
 * the line of one that is garbage collected, even while a call waits on it.
 */
export function partOfEngine<Part>(
  open: (engine: Remote<Engine>) => Promise<Part>,
): <T>(call: (part: Part) => Promise<T>) => Promise<T> {
  const parts = new WeakMap<object, Part>();
  return (call) =>
    askEngine(async (engine) => {
      const opened = parts.get(engine) ?? (await open(engine));
      // Another call may have opened it meanwhile.
      const part = parts.get(engine) ?? opened;
      parts.set(engine, part);
      return call(part);
    });
}
