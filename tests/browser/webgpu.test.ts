import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { matmul } from "../../src/tensor/ops/index.ts";
import { createWebGpuBackend } from "../../src/tensor/webgpu/backend.ts";
import { Gpu } from "../../src/tensor/webgpu/gpu.ts";
import { TILES } from "../../src/tensor/webgpu/table-ops.ts";
import { fastestTile } from "../../src/tensor/webgpu/tune.ts";
import { weightCases } from "../unit/tensor/cases/weights.ts";
import { compute, expectExact, type Subject, upload } from "../unit/tensor/harness.ts";
import { seeded } from "../unit/tensor/inputs.ts";
import { opSuite } from "../unit/tensor/suite.ts";

describe("WebGPU", () => opSuite(createWebGpuBackend));

describe("WebGPU with tiles in workgroup memory, as most real GPUs will choose", () => {
  const subject = {} as Subject;
  beforeAll(async () => {
    subject.backend = await createWebGpuBackend(64);
  });
  afterAll(() => subject.backend.dispose());
  weightCases(subject);
});

test("every tile gives a product the same bits", async () => {
  const random = seeded(1);
  const [x, w] = [random.matrix(131, 96), random.stored("q5_0", 70, 96)];
  const products = [];
  for (const tile of TILES) {
    const subject = { backend: await createWebGpuBackend(tile) };
    products.push(await compute(() => matmul(upload(subject, x), upload(subject, w))));
    subject.backend.dispose();
  }
  for (const product of products.slice(1)) expectExact(product, products[0]);
});

test("the tile whose best trial was the shortest is chosen", async () => {
  const gpu = new Gpu(await (await navigator.gpu.requestAdapter()).requestDevice(), 2 ** 28);
  // A slow first round, and an interruption of the best tile in the last.
  const lasting = [90, 95, 80, 99, 7, 5, 9, 6, 8, 60, 9, 6];
  const download = gpu.download.bind(gpu);
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now);
  gpu.download = (sources) => download(sources).finally(() => (now += lasting.shift()));
  const tile = await fastestTile(gpu, { tokens: 64, n: 64, k: 64, repeats: 1 }).finally(() => clock.mockRestore());
  gpu.dispose();
  expect([tile, lasting]).toEqual([TILES[1], []]);
});

test("the WebGPU back end runs inside a Web Worker", async () => {
  const worker = new Worker(new URL("./gelu.worker.ts", import.meta.url), { type: "module" });
  const { data } = await new Promise<MessageEvent>((resolve, reject) => {
    worker.onmessage = resolve;
    worker.onerror = reject;
  });
  worker.terminate();
  expect(data).toEqual([0, expect.closeTo(50, 4)]);
});
