/**
 * Composition scores: ‖A B‖ / (‖A‖ ‖B‖) in Frobenius norms, for an earlier head's OV circuit A and a later head's B.
 * With W Wᵀ = AᵀA and R Rᵀ = B Bᵀ, ‖A B‖² is the dot product of those two. Taken a strip of their rows at a time, that
 * is one matrix product for all pairs. Wᵀ R for each pair would be about ten times the work with Gemma's wide heads.
 */
import { range } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import { gather, matmul, reshape, scatter } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

/** About how many numbers a strip has. */
const STRIP = 1 << 14;

/** ‖Wᵀ R‖ of every pair: [writers × readers]. Each is [dModel, dHead]. */
export async function overlaps(writers: Tensor[], readers: Tensor[], task: Task): Promise<Float64Array> {
  const { backend, rows: dModel } = writers[0];
  const squares = new Float64Array(writers.length * readers.length);
  const step = Math.max(8, 8 * Math.floor(STRIP / dModel / 8));
  for (let first = 0; first < dModel; first += step) {
    task.progress({ stage: "Composing heads", done: first, total: dModel, unit: "steps" });
    const rows = Uint32Array.from(range(Math.min(step, dModel - first)), (i) => first + i);
    const cols = rows.length * dModel;
    const sides = [writers, readers];
    const tables = sides.map(({ length }) => new Tensor(backend, { rows: length, cols, dtype: "f32" }));
    try {
      for (const [which, table] of tables.entries()) {
        for (const [i, side] of sides[which].entries()) {
          scope(() => scatter(table, Uint32Array.of(i), reshape(matmul(gather(side, rows), side), cols)));
          await backend.pace();
          task.signal.throwIfAborted();
        }
      }
      const part = await scope(() => matmul(tables[0], tables[1]).read());
      for (let i = 0; i < part.length; i++) squares[i] += part[i];
    } finally {
      for (const table of tables) table.dispose();
    }
  }
  return squares.map((square) => Math.sqrt(Math.max(0, square)));
}
