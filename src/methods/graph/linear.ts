/** The local replacement model, run forwards on other activations than its own. */
import { concatFloats } from "../../common/arrays.ts";
import { pack } from "../../models/pass/batch.ts";
import { forward } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import { add, gather, matmul, mul, rowDot, scatter, sparseMatmul } from "../../tensor/ops/index.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { FROZEN, heldAt, type Replacement, written } from "./replacement.ts";
import type { Readers } from "./stand-ins.ts";

/**
 * The pre-activations [features + logits] when the sources have `activations`. A feature that `follows` takes its new
 * pre-activation instead, and passes it on.
 */
export async function preActivationsWith(
  replacement: Replacement,
  logits: Readers,
  activations: Float32Array,
  follows: (feature: number) => boolean,
  signal: AbortSignal,
): Promise<Float32Array> {
  const { transformer, tokens, stages, writes } = replacement;
  const { backend, config } = transformer;
  const column = (values: Float32Array): Tensor => Tensor.from(backend, values, 1);
  const current = column(activations);
  const [inputs, reads]: [Map<string, Tensor>, Promise<Float32Array>[]] = [new Map(), []];
  function read({ mix, vectors, bias }: Readers, x: Tensor): Tensor {
    const values = add(rowDot(sparseMatmul(mix, x), Tensor.from(backend, vectors, x.cols)), column(bias));
    reads.push(values.read());
    // If the pass fails first, nothing waits for it.
    reads.at(-1)?.catch(() => {});
    return values;
  }

  const hooks = heldAt(replacement, FROZEN);
  for (const { first, features, readers } of stages) {
    hooks.set(readers.hook, (x) => {
      inputs.set(readers.hook, x);
      if (features.length === 0) return x;
      const rows = Uint32Array.from(features, (_, i) => first + i);
      const isFree = Float32Array.from(rows, (row) => Number(follows(row)));
      const held = Float32Array.from(rows, (row, i) => (isFree[i] ? 0 : activations[row]));
      scatter(current, rows, add(mul(read(readers, x), column(isFree)), column(held)));
      return x;
    });
  }
  for (const write of writes) {
    hooks.set(write.hook, () => {
      const { sources, constant, skip } = write;
      const output = add(written(write, gather(current, sources)), Tensor.from(backend, constant, config.dModel));
      const x = skip && inputs.get(skip.reads);
      return x ? add(output, matmul(x, skip.W)) : output;
    });
  }
  hooks.set(FINAL, (x) => void read(logits, x));
  await forward(transformer, pack([tokens]), { hooks, stopAt: FINAL, signal }).finally(() => current.dispose());
  return concatFloats(await Promise.all(reads));
}
