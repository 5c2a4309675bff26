import { fromBase64 } from "../../common/arrays.ts";
import { BINARIES } from "./binaries.generated.ts";
import { CONTROL_BYTES, type CrewSetup, joinCrew } from "./crew.ts";
import { Heap } from "./heap.ts";

/** Starts a thread that calls `joinCrew(setup).follow()`. Resolves, once it runs, to a function that stops it. */
export type Spawn = (setup: CrewSetup) => Promise<() => void>;

export interface PoolOptions {
  /** The calling thread included. More than one needs shared memory, and a caller that may block. */
  threads: number;
  spawn: Spawn;
  /** Whether to use relaxed SIMD where the runtime has it. */
  relaxed?: boolean;
}

export interface Pool {
  heap: Heap;
  /** How many started in time. */
  threads: number;
  relaxed: boolean;
  /** Runs a kernel of assembly/ to its end. `cost` is about how many numbers it touches in all. */
  run(kernel: string, items: number, cost: number, ...args: number[]): void;
  dispose(): void;
}

/** Less work than this is done sooner than it is handed over. */
const CHUNK_COST = 16_384;
/** Several each, so that a slow core holds the others up only briefly. */
const CHUNKS_PER_THREAD = 16;
/** How long a thread may take to start before the work begins without it. */
const PATIENCE_MS = 10_000;

export async function createPool({ threads: wanted, spawn, relaxed: allowRelaxed = true }: PoolOptions): Promise<Pool> {
  const shared = wanted > 1;
  const builds = BINARIES[shared ? "shared" : "single"];
  const relaxed = allowRelaxed && WebAssembly.validate(fromBase64(builds.relaxed));
  const module = await WebAssembly.compile(fromBase64(relaxed ? builds.relaxed : builds.plain));
  const heap = new Heap(shared);
  const control = shared ? new SharedArrayBuffer(CONTROL_BYTES) : new ArrayBuffer(CONTROL_BYTES);
  const setup = { module, memory: heap.memory, control };

  // A thread that fails to start only makes the pool smaller, and a late one joins in when it comes.
  let threads = 1;
  const stops = Array.from({ length: wanted - 1 }, async (_, i) => {
    const stop = await spawn({ ...setup, thread: i + 1 }).catch(() => undefined);
    if (stop) threads++;
    return stop;
  });
  await new Promise<void>((goOn) => {
    const timer = setTimeout(goOn, PATIENCE_MS);
    void Promise.all(stops).then(() => {
      clearTimeout(timer);
      goOn();
    });
  });
  const leader = joinCrew({ ...setup, thread: 0 });
  leader.lead("tabulate", 1, 1, []);

  return {
    heap,
    threads,
    relaxed,
    run(kernel, items, cost, ...args) {
      const mostChunks = threads > 1 ? wanted * CHUNKS_PER_THREAD : 1;
      leader.lead(kernel, items, Math.min(items, mostChunks, Math.ceil(cost / CHUNK_COST)), args);
    },
    dispose() {
      for (const started of stops) void started.then((stop) => stop?.());
    },
  };
}

/** A small model's matrices do not divide into enough work for more. */
const MAX_THREADS = 16;

export function threadsFor(cores: number): number {
  return Math.max(1, Math.min(cores, MAX_THREADS));
}
