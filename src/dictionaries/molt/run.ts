/** A MOLT's gates and output. Its weights pass through in runs of transforms. */
import { concatFloats, range } from "../../common/arrays.ts";
import { sliceRows } from "../../formats/stored-array.ts";
import { groupByTokens } from "../../models/pass/batch.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, matmul } from "../../tensor/ops/index.ts";
import { sliceColumns } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { featureBlocks } from "../dictionary.ts";
import type { LayerOutput } from "../sets/set.ts";
import { disposeAll, NUMBERS_AT_ONCE, uploadAll } from "../siblings/matrices.ts";
import { type Block, codesOf, finite } from "../siblings/rule.ts";
import { squaredNorms, type Transforms, transformed } from "./forward.ts";
import { type Molt, ranksOf, startsOf } from "./molt.ts";

/** x [rows, dModel]. The codes are the gates. */
export async function runMolt(backend: Backend, molt: Molt, x: Float32Array): Promise<LayerOutput> {
  const { dModel, dSae, standard, b_D } = molt;
  const u = standard ? x.map((value, i) => (value - standard.meanIn[i % dModel]) / standard.stdIn[i % dModel]) : x;
  const input = (): Tensor => Tensor.from(backend, u, dModel);
  async function* gates(): AsyncGenerator<Block> {
    for (const { first, count } of featureBlocks({ dIn: dModel, dOut: dModel, dSae })) {
      const own = { W: sliceRows(molt.W_gate, first, count), b: molt.b_gate.slice(first, first + count) };
      const weights = await uploadAll(backend, own);
      try {
        yield { first, preActivations: () => add(matmul(input(), weights.W), weights.b) };
      } finally {
        disposeAll(weights);
      }
    }
  }
  const codes = await codesOf(backend, molt, gates(), () => transformNorms(backend, molt));

  const total = new Float32Array(x.length);
  for await (const { first, transforms } of transformRuns(backend, molt)) {
    const open = sliceColumns(codes, first, transforms.ranks.length);
    if (open.values.length === 0) continue;
    const share = await scope(() =>
      transformed(transforms, input(), open, Tensor.from(backend, open.values, 1)).read(),
    );
    for (let i = 0; i < total.length; i++) total[i] += share[i];
  }
  const output = total.map((y, i) => y * (standard?.stdOut[i % dModel] ?? 1) + b_D[i % dModel]);
  return { codes, output: finite(molt, output) };
}

/** [dSae] */
async function transformNorms(backend: Backend, molt: Molt): Promise<Float32Array> {
  const squares: Float32Array[] = [];
  for await (const { transforms } of transformRuns(backend, molt))
    squares.push(await scope(() => squaredNorms(transforms).read()));
  return concatFloats(squares).map((square) => Math.sqrt(Math.max(0, square)));
}

async function* transformRuns(backend: Backend, molt: Molt): AsyncGenerator<{ first: number; transforms: Transforms }> {
  const ranks = ranksOf(molt.groups);
  const starts = startsOf(ranks);
  for (const run of groupByTokens(range(molt.dSae), (t) => 2 * ranks[t] * molt.dModel, NUMBERS_AT_ONCE)) {
    const [first, end] = [run[0], run[0] + run.length];
    const [V, U] = [molt.V, molt.U].map((all) => sliceRows(all, starts[first], starts[end] - starts[first]));
    const weights = await uploadAll(backend, { V, U });
    try {
      yield { first, transforms: { ...weights, ranks: ranks.slice(first, end) } };
    } finally {
      disposeAll(weights);
    }
  }
}
