/** What the worker knows of this computer, for a bug report. */
import type { Task } from "../../src/common/task.ts";
import { indexedDbStore } from "../../src/storage/indexed-db.ts";
import type { SelfTest } from "../../src/tensor/self-test/run.ts";
import { isSoftware, requestAdapter } from "../../src/tensor/webgpu/adapter.ts";
import { threads } from "../session/backends.ts";
import { BUILD, knownTest, testGpu } from "../session/gpu-record.ts";
import { computing, store } from "../session/session.ts";

/** Those that the kernels depend on. */
const LIMITS = [
  "maxBufferSize",
  "maxStorageBufferBindingSize",
  "maxStorageBuffersPerShaderStage",
  "maxComputeWorkgroupStorageSize",
  "maxComputeInvocationsPerWorkgroup",
  "maxComputeWorkgroupsPerDimension",
] as const;

export interface Machine {
  build: string;
  threads: number;
  hasDatabase: boolean;
  adapter: { name: string; isSoftware: boolean; features: string[]; limits: [string, number][] } | null;
  selfTest?: SelfTest;
}

export async function describeMachine(): Promise<Machine> {
  const adapter = await requestAdapter();
  const { vendor, architecture, device, description } = adapter?.info ?? {};
  return {
    build: BUILD,
    threads,
    selfTest: await knownTest(store),
    hasDatabase: await hasDatabase(),
    adapter: adapter && {
      name: [vendor, architecture, device, description].filter(Boolean).join(", ") || "unnamed",
      isSoftware: isSoftware(adapter),
      features: [...adapter.features].sort(),
      limits: LIMITS.map((name) => [name, adapter.limits[name]]),
    },
  };
}

/** Runs the self-test afresh, once no other task has the GPU. */
export function retest(task: Task): Promise<SelfTest> {
  return computing(task, () => testGpu(store, task));
}

async function hasDatabase(): Promise<boolean> {
  try {
    await indexedDbStore().keys("self-tests");
    return true;
  } catch {
    return false;
  }
}
