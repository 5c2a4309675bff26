/** A metric's gradient at some hooks, from one pass forwards and one backwards. */

import type { Hook } from "../../models/hooks/hooks.ts";
import { pack } from "../../models/pass/batch.ts";
import { checkFinite } from "../../models/pass/cache.ts";
import { forward } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import type { Transformer } from "../../models/transformer.ts";
import { gather, reshape } from "../../tensor/ops/index.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, type Tensor } from "../../tensor/tensor.ts";
import type { Metric } from "./metric.ts";

/** [names][tokens, width] */
export async function gradientsAt(
  transformer: Transformer,
  tokens: number[],
  names: string[],
  metric: Metric,
  signal: AbortSignal,
): Promise<Float32Array[]> {
  const tape = new Tape();
  const watched: Tensor[] = [];
  let reads: Promise<Float32Array>[] = [];
  const hooks = new Map<string, Hook>();
  for (const [i, name] of names.entries()) {
    hooks.set(name, (x) => {
      // A tensor of its own: hook_mlp_in is given the residual stream's, but stands for the MLP's branch alone.
      watched[i] = reshape(x, x.cols);
      tape.watch(watched[i]);
      return watched[i];
    });
  }
  const watchFinal = hooks.get(FINAL);
  hooks.set(FINAL, (given, batch) => {
    const x = watchFinal?.(given, batch) ?? given;
    const score = metric.of(gather(x, Uint32Array.of(tokens.length - 1)));
    reads = scope(() => tape.gradients(score, watched).map((gradient) => gradient.read()));
    return undefined;
  });
  try {
    await forward(transformer, pack([tokens]), { hooks, stopAt: FINAL, signal });
  } finally {
    tape.dispose();
  }
  const gradients = await Promise.all(reads);
  for (const [i, gradient] of gradients.entries()) checkFinite(transformer, gradient, `the gradient of ${names[i]}`);
  return gradients;
}
