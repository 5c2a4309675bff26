/** A device that is missing, lost or out of memory gives a sentence, never numbers. */
import { afterEach, expect, test, vi } from "vitest";
import type { Backend } from "../../src/tensor/backend.ts";
import * as ops from "../../src/tensor/ops/index.ts";
import { Tensor } from "../../src/tensor/tensor.ts";
import { probeWebGpu } from "../../src/tensor/webgpu/adapter.ts";
import { createWebGpuBackend } from "../../src/tensor/webgpu/backend.ts";

const started: Backend[] = [];

afterEach(() => {
  vi.restoreAllMocks();
  for (const backend of started.splice(0)) backend.dispose();
});

async function start() {
  const requested = vi.spyOn(GPUAdapter.prototype, "requestDevice");
  const backend = await createWebGpuBackend();
  started.push(backend);
  const device: GPUDevice = await requested.mock.results.at(-1).value;
  const x = Tensor.from(backend, Float32Array.of(1, 2, 3), 3);
  expect([...(await ops.add(x, x).read())]).toEqual([2, 4, 6]);
  return { backend, device, x, requested };
}

const expectFault = (work: Promise<unknown>, message: RegExp) =>
  expect(work).rejects.toMatchObject({ name: "BackendError", message: expect.stringMatching(message) });

/** The next buffer is invalid, and the device reports it, as when memory runs out. */
function failNextAllocation(device: GPUDevice) {
  const create = device.createBuffer.bind(device);
  const [push, pop] = [device.pushErrorScope.bind(device), device.popErrorScope.bind(device)];
  vi.spyOn(device, "createBuffer").mockImplementationOnce((descriptor) => {
    push("validation");
    const invalid = create({ ...descriptor, usage: 0 });
    void pop();
    // The innermost of the back end's scopes is the one for memory.
    vi.spyOn(device, "popErrorScope").mockImplementationOnce(() => pop().then(() => new GPUOutOfMemoryError("")));
    return invalid;
  });
}

test("the device is asked for no feature and no limit", async () => {
  const { requested } = await start();
  expect(requested.mock.calls).toEqual([[]]);
});

test.each([
  ["software", { isFallbackAdapter: true, architecture: "", description: "" }],
  ["software", { isFallbackAdapter: false, architecture: "", description: "llvmpipe (LLVM 15.0.6, 256 bits)" }],
  ["hardware", { isFallbackAdapter: false, architecture: "metal-3", description: "" }],
])("the probe says %s for %o", async (kind, info) => {
  vi.spyOn(navigator.gpu, "requestAdapter").mockResolvedValue({ info });
  expect(await probeWebGpu()).toBe(kind);
});

test("a browser without WebGPU is told so", async () => {
  vi.spyOn(Navigator.prototype, "gpu", "get").mockReturnValue(undefined);
  expect(await probeWebGpu()).toBe("none");
  await expectFault(createWebGpuBackend(), /WebGPU is not available.*WebAssembly/);
});

test("a browser without an adapter is told so", async () => {
  vi.spyOn(navigator.gpu, "requestAdapter").mockResolvedValue(null);
  expect(await probeWebGpu()).toBe("none");
  await expectFault(createWebGpuBackend(), /found no GPU.*WebAssembly/);
});

test("a device that will not start is explained", async () => {
  vi.spyOn(GPUAdapter.prototype, "requestDevice").mockRejectedValue(new Error("busy"));
  await expectFault(createWebGpuBackend(), /could not be started \(busy\)/);
});

test("a device lost mid-run fails every wait, frees quietly, and can be replaced", async () => {
  const { backend, device, x } = await start();
  const underWay = [ops.unary("gelu", x).read(), backend.readSparse(x)];
  device.destroy();
  const after = ops.matmul(Tensor.from(backend, new Float32Array(3 * 20_000), 3), x);
  await Promise.all([...underWay, after.read()].map((work) => expectFault(work, /GPU was lost/)));
  await expectFault(backend.pace(), /GPU was lost.*Run it again/);
  after.dispose();
  x.dispose();
  backend.dispose();
  await start();
});

test("pace alone notices a lost device", async () => {
  const { backend, device } = await start();
  device.destroy();
  await device.lost;
  await expectFault(backend.pace(), /GPU was lost/);
});

test.each(["read", "readSparse", "pace"] as const)("a failed allocation fails the next %s", async (wait) => {
  const { backend, device, x } = await start();
  failNextAllocation(device);
  const product = ops.matmul(x, Tensor.from(backend, new Float32Array(3000).fill(1), 3));
  await expectFault(backend[wait](product), /ran out of memory.*WebAssembly/);
  await expectFault(x.read(), /ran out of memory/);
});

test("a refused command fails the read that holds it, and one begun before that is known", async () => {
  const { backend, x } = await start();
  // WebGPU forbids a kernel to write a buffer that it also reads.
  backend.unary("gelu", x, x);
  await Promise.all([x.read(), x.read()].map((work) => expectFault(work, /^The GPU refused a command \(.+\)\. Run/)));
});

test("no kernel relies on the root of 0, which WGSL leaves open", async () => {
  const { backend, device } = await start();
  const create = device.createShaderModule.bind(device);
  const root = "fn sqrt(x: f32) -> f32 { return x * inverseSqrt(x); }";
  vi.spyOn(device, "createShaderModule").mockImplementation(({ code }) => create({ code: `${code}\n${root}` }));
  const [value, m, v, zeros] = [1, 0, 0, 0].map((number) => ops.filled(backend, 1, 2, number));
  backend.adam(value, m, v, zeros, { rate: 0.1, beta1: 0.9, beta2: 0.999, eps: 1e-8, gain: 1 });
  const results = [value, ops.rms(zeros, 0), ops.unary("sqrt", zeros)];
  expect(await Promise.all(results.map(async (x) => [...(await x.read())]))).toEqual([[1, 1], [0], [0, 0]]);
});

test("a read after dispose is refused", async () => {
  const { backend, x } = await start();
  backend.dispose();
  await expectFault(x.read(), /was closed/);
  x.dispose();
});
