/** Tensors beyond one binding, and what the back end asks of the device. */
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { range } from "../../src/common/arrays.ts";
import { rowBytes } from "../../src/tensor/dtype.ts";
import * as ops from "../../src/tensor/ops/index.ts";
import { scope, Tensor } from "../../src/tensor/tensor.ts";
import { createWebGpuBackend } from "../../src/tensor/webgpu/backend.ts";
import { compute, expectClose, expectExact, type Subject, upload } from "../unit/tensor/harness.ts";
import { type Stored, seeded } from "../unit/tensor/inputs.ts";
import * as naive from "../unit/tensor/naive.ts";

const MIB = 2 ** 20;
const subject = {} as Subject;

beforeEach(async () => {
  subject.backend = await createWebGpuBackend();
});
afterEach(() => {
  subject.backend.dispose();
  vi.restoreAllMocks();
});

/** A tensor of `rows` that repeats `period`, written a period at a time. No part holds a whole number of periods. */
function repeated(period: Stored, rows: number) {
  const tensor = new Tensor(subject.backend, { ...period, rows });
  for (let first = 0; first < rows; first += period.rows) {
    subject.backend.write(tensor, first, period.bytes.subarray(0, (rows - first) * rowBytes(period)));
  }
  return tensor;
}

/** The first and last rows, and those around the end of the first 128 MiB. */
function edgeRows(x: Tensor) {
  const edge = Math.floor((128 * MIB) / rowBytes(x));
  return Uint32Array.of(x.rows - 1, 0, ...Array.from({ length: 70 }, (_, i) => edge + 2 - i));
}

const inPeriod = (period: naive.Matrix, rows: Uint32Array) =>
  naive.gather(
    period,
    rows.map((row) => row % period.rows),
  );

test("Gemma's 178 MB embedding stays quantised, and works in gather and matmul", async () => {
  const created = vi.spyOn(GPUDevice.prototype, "createBuffer");
  const random = seeded(1);
  const period = random.stored("q8_0", 1009, 640);
  const table = repeated(period, 262_144);
  const sizes = created.mock.calls.map(([{ size }]) => size);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(128 * MIB);
  expect(sizes.reduce((a, b) => a + b)).toBeLessThan(1.125 * 262_144 * 680);

  const rows = edgeRows(table);
  expectExact(await compute(() => ops.gather(table, rows)), inPeriod(period, rows));

  const x = random.matrix(1, 640);
  const tiled = (one: naive.Matrix) => naive.matrix(1, table.rows, (_, n) => one.data[n % period.rows]);
  expectClose(
    await compute(() => ops.matmul(upload(subject, x), table)),
    tiled(naive.matmul(x, period)),
    tiled(naive.matmul(naive.abs(x), naive.abs(period))),
  );
});

test("a 151 MB f32 matrix works in sparseMatmul, tiled matmul and scatter", async () => {
  const random = seeded(2);
  const period = random.stored("f32", 101, 2304);
  const w = repeated(period, 16_384);
  const rows = edgeRows(w).sort();

  const weights = random.matrix(2, rows.length);
  const codes = { ...naive.sparse(weights), cols: w.rows, indices: Uint32Array.of(...rows, ...rows) };
  const columns = naive.transpose(inPeriod(period, rows));
  expectClose(
    await compute(() => ops.sparseMatmul(codes, w)),
    naive.matmul(weights, columns),
    naive.matmul(naive.abs(weights), naive.abs(columns)),
  );

  const x = random.matrix(5, w.cols);
  const tiled = (one: naive.Matrix) => naive.matrix(x.rows, w.rows, (t, n) => naive.at(one, t, n % period.rows));
  expectClose(
    await compute(() => ops.matmul(upload(subject, x), w)),
    tiled(naive.matmul(x, period)),
    tiled(naive.matmul(naive.abs(x), naive.abs(period))),
  );

  const fresh = random.matrix(rows.length, w.cols);
  scope(() => ops.scatter(w, rows, upload(subject, fresh)));
  expectExact(await compute(() => ops.gather(w, rows)), fresh);
});

test("activations beyond one binding pass through ops and both reads", async () => {
  const period = seeded(3).stored("f32", 101, 4096);
  const x = repeated(period, 8300);
  const rows = edgeRows(x);
  const everyRow = Uint32Array.from({ length: x.rows }, (_, row) => row);

  const dense = { rows: x.rows, cols: x.cols, data: await x.read() };
  expectExact(naive.gather(dense, rows), inPeriod(period, rows));

  const gain = seeded(4).matrix(1, 2048);
  const normed = await compute(() => ops.gather(ops.rmsNorm(x, upload(subject, gain), 1e-6), rows));
  expectClose(normed, naive.rmsNorm(inPeriod(period, rows), gain, 1e-6));

  const threshold = naive.matrix(1, 1, () => 2);
  const codes = await scope(() => subject.backend.readSparse(ops.jumpRelu(x, upload(subject, threshold))));
  const expected = naive.sparse(inPeriod(naive.binary("jumpRelu", period, threshold), everyRow));
  expect(expected.values.length).toBeGreaterThan(x.rows);
  for (const part of ["offsets", "indices", "values"] as const) {
    expect(codes[part].length).toBe(expected[part].length);
    expect(codes[part].findIndex((value, i) => value !== expected[part][i])).toBe(-1);
  }
});

test("readSparse takes rows so wide that the entries of 64 could pass a binding", async () => {
  // An odd width, so that most rows start off a binding's alignment.
  const [rows, cols] = [66, 262_209];
  const x = new Tensor(subject.backend, { rows, cols, dtype: "f32" });
  for (let row = 0; row < rows; row++) {
    const values = new Float32Array(cols).fill(row + 1, row, row + 1).fill(-1, -1);
    subject.backend.write(x, row, new Uint8Array(values.buffer));
  }
  const { offsets, indices, values } = await subject.backend.readSparse(x);
  expect([...offsets]).toEqual(range(rows + 1).map((row) => 2 * row));
  expect([...indices]).toEqual(range(rows).flatMap((row) => [row, cols - 1]));
  expect([...values]).toEqual(range(rows).flatMap((row) => [row + 1, -1]));
});

test("keys beyond one binding are refused with a way out", () => {
  const k = new Tensor(subject.backend, { rows: 140_000, cols: 256, dtype: "f32" });
  const q = upload(subject, seeded(5).matrix(1, 256));
  const places = Tensor.from(subject.backend, Uint32Array.of(0, 0), 2);
  const attention = { places, nHeads: 1, nKvHeads: 1, dHead: 256, span: 1, window: 1 };
  expect(() => ops.attentionScores(q, k, attention, 1)).toThrow(/140000 × 256.*WebAssembly/);
});

test("a huge matmul is cut into several submissions", async () => {
  const submit = vi.spyOn(GPUQueue.prototype, "submit");
  const random = seeded(6);
  const [inputs, weights] = [random.stored("f32", 7, 640), random.stored("q8_0", 11, 640)];
  const [x, w] = [repeated(inputs, 400), repeated(weights, 1100)];
  const tiled = (one: naive.Matrix) => naive.matrix(x.rows, w.rows, (t, n) => naive.at(one, t % 7, n % 11));
  const product = await compute(() => ops.matmul(x, w));
  expectClose(
    product,
    tiled(naive.matmul(inputs, weights)),
    tiled(naive.matmul(naive.abs(inputs), naive.abs(weights))),
  );

  // These 2³³ multiply-adds are recorded and counted, but not run.
  submit.mockClear().mockImplementation(() => undefined);
  ops.matmul(repeated(inputs, 4096), new Tensor(subject.backend, { rows: 3300, cols: 640, dtype: "q8_0" }));
  expect(submit.mock.calls.length).toBeGreaterThanOrEqual(4);
});

test("a repeated step takes one submission and one readback, and creates nothing", async () => {
  const table = upload(subject, seeded(7).stored("q4_k", 9, 256));
  const step = (token: number) =>
    compute(() => ops.softmax(ops.matmul(ops.scale(ops.gather(table, Uint32Array.of(token)), 0.5), table), 9));
  await step(0);
  const submit = vi.spyOn(GPUQueue.prototype, "submit");
  const map = vi.spyOn(GPUBuffer.prototype, "mapAsync");
  const waits = vi.spyOn(GPUQueue.prototype, "onSubmittedWorkDone");
  const buffers = vi.spyOn(GPUDevice.prototype, "createBuffer");
  const pipelines = vi.spyOn(GPUDevice.prototype, "createComputePipeline");
  for (const token of [1, 2, 3]) {
    await step(token);
    await subject.backend.pace();
  }
  expect([submit, map, waits, buffers, pipelines].map((spy) => spy.mock.calls.length)).toEqual([3, 3, 0, 0, 0]);
});

test("pace waits for the GPU once much work is queued", async () => {
  const waits = vi.spyOn(GPUQueue.prototype, "onSubmittedWorkDone");
  const x = upload(subject, seeded(8).matrix(1, 3));
  for (let step = 0; step < 2000; step++) {
    ops.unary("gelu", x).dispose();
    await subject.backend.pace();
  }
  expect(waits.mock.calls.length).toBeGreaterThan(0);
  expect(waits.mock.calls.length).toBeLessThan(10);
});

test("readSparse brings back far less than the dense matrix", async () => {
  const map = vi.spyOn(GPUBuffer.prototype, "mapAsync");
  const x = seeded(9).codes(8, 16_384, 0.005);
  expect(await scope(() => subject.backend.readSparse(upload(subject, x)))).toEqual(naive.sparse(x));
  expect(map.mock.calls.reduce((bytes, [, , size]) => bytes + size, 0)).toBeLessThan((4 * x.data.length) / 16);
});

test("freed buffers of ever new sizes do not pile up, and none is destroyed while still needed", async () => {
  const created = vi.spyOn(GPUDevice.prototype, "createBuffer");
  const destroyed = vi.spyOn(GPUBuffer.prototype, "destroy");
  const pending = scope(() => ops.scale(Tensor.from(subject.backend, Float32Array.of(3), 1), 2));
  for (let rows = 16; rows <= 64; rows += 4) {
    new Tensor(subject.backend, { rows, cols: MIB / 4, dtype: "f32" }).dispose();
  }
  expect([...(await pending.read())]).toEqual([6]);
  const total = (buffers) => buffers.reduce((bytes, { size }) => bytes + size, 0);
  const made = total(created.mock.results.map(({ value }) => value));
  expect(made).toBeGreaterThan(500 * MIB);
  expect(made - total(destroyed.mock.contexts)).toBeLessThan(257 * MIB);
});

test("a 151 MB f32 matrix is turned over and sampled across its two buffers", async () => {
  const random = seeded(9);
  const period = random.stored("f32", 101, 2304);
  const w = repeated(period, 16_384);
  const rows = edgeRows(w).sort();
  const picked = inPeriod(period, rows);
  expectExact(await compute(() => ops.gather(ops.transpose(ops.transpose(w)), rows)), picked);
  const lastColumn = naive.matrix(1, w.rows, (_, row) => naive.at(period, row % period.rows, w.cols - 1));
  expectExact(await compute(() => ops.gather(ops.transpose(w), Uint32Array.of(w.cols - 1))), lastColumn);

  const x = random.matrix(1, w.cols);
  const pattern = { cols: w.rows, offsets: Uint32Array.of(0, rows.length), indices: rows };
  expectClose(
    await compute(() => ops.sampledMatmul(upload(subject, x), w, pattern)),
    naive.matmul(picked, x),
    naive.matmul(naive.abs(picked), naive.abs(x)),
  );
});
