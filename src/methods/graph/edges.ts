/**
 * Edges, by backward passes through the local replacement model. One forward pass over copies of the prompt is taped.
 * Each backward pass then starts from one target in each copy, and a source's edge is its vector's product with the
 * gradient where it writes. No token reads a later one, so a copy need only reach as far as its target.
 */
import { concatFloats, range, sum } from "../../common/arrays.ts";
import { allHooks, type Hook } from "../../models/hooks/hooks.ts";
import { BATCH_TOKENS, pack } from "../../models/pass/batch.ts";
import { checkFinite } from "../../models/pass/cache.ts";
import { forward } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import { gather, matmul, sampledMatmul, withGradientOf } from "../../tensor/ops/index.ts";
import type { Pattern } from "../../tensor/sparse.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Replacement } from "./replacement.ts";
import type { Readers } from "./stand-ins.ts";

/** One of some readers. `stage` counts the stand-ins before it. */
export interface Target {
  readers: Readers;
  row: number;
  stage: number;
}

export interface EdgeFinder {
  /** Of the copies, in tokens; ascending. */
  lengths: number[];
  /** Takes at most one target for each copy, and gives its incoming edges: [sources]. */
  edgesInto(targets: (Target | undefined)[]): Promise<(Float32Array | undefined)[]>;
  dispose(): void;
}

/** No gradient passes these. Cutting at queries and keys as well keeps their insides off the tape. */
const CUT = /\.hook_(pattern|scale)$|\.attn\.hook_[qk]$/;
const MLP_INPUT = /\.mlp\.hook_in$/;

/** Bounds rows × layers × dModel, of which the tape keeps about twenty tensors. */
const TAPED = 2 ** 22;

/** How many tokens a target's copy needs. */
export function reachOf({ readers: { mix }, row }: Target): number {
  return 1 + Math.max(0, ...mix.indices.subarray(mix.offsets[row], mix.offsets[row + 1]));
}

/** `reaches` are those of the targets that will wait at one time. The copies' lengths are spread as they are. */
export async function edgeFinder(
  replacement: Replacement,
  reaches: number[],
  signal: AbortSignal,
): Promise<EdgeFinder> {
  const { transformer, tokens, stages, writes, activations, at } = replacement;
  const { backend, config, model } = transformer;
  const { dModel } = config;
  const lengths = quantiles(reaches, Math.min(BATCH_TOKENS, TAPED / (config.layers.length * dModel)));
  const firstRows = lengths.map((_, copy) => sum(lengths.slice(0, copy)));

  const tape = new Tape();
  const [inputs, outputs]: [Map<string, Tensor>, Tensor[]] = [new Map(), []];
  const kept = new Set([...stages.map(({ readers }) => readers.hook), FINAL]);
  const hooks = new Map<string, Hook>();
  for (const name of allHooks(model).filter((each) => kept.has(each) || CUT.test(each) || MLP_INPUT.test(each))) {
    hooks.set(name, (x) => {
      if (kept.has(name)) inputs.set(name, x);
      // An MLP's output is known, and is put in below, so one row is enough to get past it.
      if (MLP_INPUT.test(name)) return gather(x.view(), Uint32Array.of(0));
      return CUT.test(name) ? x.view() : x;
    });
  }
  for (const { hook, skip } of writes) {
    hooks.set(hook, () => {
      const values = concatFloats(lengths.map((length) => at(hook).subarray(0, length * dModel)));
      const [known, x] = [Tensor.from(backend, values, dModel), skip && inputs.get(skip.reads)];
      const output = skip && x ? withGradientOf(matmul(x, skip.W), known) : known;
      tape.watch(output);
      outputs.push(output);
      return output;
    });
  }
  try {
    const copies = pack(lengths.map((length) => tokens.slice(0, length)));
    await forward(transformer, copies, { hooks, stopAt: FINAL, signal });
  } catch (error) {
    tape.dispose();
    throw error;
  }

  function seedOf(hook: string, targets: (Target | undefined)[]): Tensor {
    const seed = new Float32Array(sum(lengths) * dModel);
    for (const [copy, target] of targets.entries()) {
      if (target?.readers.hook !== hook) continue;
      const [{ mix, vectors }, row] = [target.readers, target.row];
      for (let entry = mix.offsets[row]; entry < mix.offsets[row + 1]; entry++) {
        const start = (firstRows[copy] + mix.indices[entry]) * dModel;
        for (let i = 0; i < dModel; i++) seed[start + i] = mix.values[entry] * vectors[row * dModel + i];
      }
    }
    return Tensor.from(backend, seed, dModel);
  }

  const patterns = writes.map(({ pattern }) => stacked(pattern, lengths));
  const edgesInto: EdgeFinder["edgesInto"] = async (targets) => {
    const reached = outputs.slice(0, 1 + Math.max(...targets.map((target) => target?.stage ?? 0)));
    const read = [...inputs].filter(([hook]) => targets.some((target) => target?.readers.hook === hook));
    const products = await scope(() => {
      const gradients = tape.gradientsFrom(
        read.map(([hook, x]) => [x, seedOf(hook, targets)]),
        reached,
      );
      return Promise.all(gradients.map((g, i) => sampledMatmul(g, writes[i].vectors, patterns[i]).read()));
    });
    return targets.map((target, copy) => {
      if (!target) return undefined;
      const edges = new Float32Array(activations.length);
      for (const [i, values] of products.entries()) {
        const [{ sources, pattern }, start] = [writes[i], patterns[i].offsets[firstRows[copy]]];
        for (let j = 0; j < pattern.offsets[lengths[copy]]; j++)
          edges[sources[j]] += values[start + j] * activations[sources[j]];
      }
      checkFinite(transformer, edges, "a graph's edges");
      return edges;
    });
  };
  return { lengths, edgesInto, dispose: () => tape.dispose() };
}

/** Evenly spaced ones, up to the largest, and so many that they add up to about `total`. */
function quantiles(values: number[], total: number): number[] {
  const sorted = values.toSorted((a, b) => a - b);
  const count = Math.max(1, Math.min(values.length, Math.floor((total * values.length) / sum(values))));
  return range(count).map((i) => sorted[Math.ceil(((i + 1) * values.length) / count) - 1]);
}

/** For each length, that many first rows; one below the other. */
function stacked({ cols, offsets, indices }: Pattern, lengths: number[]): Pattern {
  const [starts, all] = [[0], new Uint32Array(sum(lengths.map((length) => offsets[length])))];
  for (const length of lengths) {
    const first = starts[starts.length - 1];
    all.set(indices.subarray(0, offsets[length]), first);
    starts.push(...Array.from(offsets.subarray(1, length + 1), (offset) => first + offset));
  }
  return { cols, offsets: Uint32Array.from(starts), indices: all };
}
