/** The self-test's checks: an op, its inputs, and what NumPy makes of them. */
import { concatFloats, fromBase64, range } from "../../common/arrays.ts";
import type { AdamStep, Attention, Backend, BinaryOp, UnaryOp } from "../backend.ts";
import * as ops from "../ops/index.ts";
import { denseRow, rowCount, sparseFromDense } from "../sparse.ts";
import { scope, Tensor } from "../tensor.ts";
import type { Tile } from "../webgpu/table-ops.ts";
import { type Input, makeInput, type Pools, type Recipe } from "./inputs.ts";
import reference from "./reference.json" with { type: "json" };

type Heads = Omit<Attention<unknown>, "places">;

type Call =
  | { op: UnaryOp | BinaryOp | "matmul" | "sparseMatmul" | "gather" | "scatter" | "softmax" | "readSparse" }
  | { op: "transpose" | "sampledMatmul" }
  | { op: "adam"; step: AdamStep }
  | { op: "rms" | "rmsNorm"; eps: number }
  | { op: "topK"; k: number }
  | { op: "rope"; dHead: number }
  | { op: "attentionScores"; attention: Heads; scale: number; cap: number }
  | { op: "attentionMix" | "attentionSpread"; attention: Heads };

export type Check = Call & {
  name: string;
  /** The largest tile also reaches the kernels of the smaller ones, and is meant where none is named. */
  tile?: Tile;
  inputs: Recipe[];
  /** f32, in base64: the output's last value, and those at multiples of `every` before it. */
  expected: string;
  every: number;
  /** A value may be off by `absolute`, plus `relative` times its size. */
  absolute: number;
  relative: number;
};

const { pools, checks } = reference as { pools: Pools; checks: Check[] };

export const CHECKS = checks;

/** What is wrong with the back end's answer, or null. */
export async function mismatchOf(check: Check, backend: Backend): Promise<string | null> {
  const inputs = check.inputs.map((recipe) => makeInput(recipe, pools));
  const actual = await scope(() =>
    check.op === "readSparse" ? readSparse(inputs[0].upload(backend)) : apply(check, inputs, backend).read(),
  );
  const expected = new Float32Array(fromBase64(check.expected).buffer);
  for (const [i, value] of expected.entries()) {
    const at = actual.length - 1 - (expected.length - 1 - i) * check.every;
    // Written so that a NaN fails.
    if (!(Math.abs(actual[at] - value) <= check.absolute + check.relative * Math.abs(value)))
      return `value ${at} of ${actual.length} is ${actual[at]?.toPrecision(7)}, not ${value.toPrecision(7)}`;
  }
  return null;
}

async function readSparse(x: Tensor): Promise<Float32Array> {
  const sparse = await x.backend.readSparse(x);
  return concatFloats(range(rowCount(sparse)).map((row) => denseRow(sparse, row)));
}

function apply(call: Call, inputs: Input[], backend: Backend): Tensor {
  const [a, b, c, d] = inputs.map((input) => input.upload(backend));
  /** For the kernels that no op calls on its own. */
  const out = new Tensor(backend, { rows: a.rows, cols: a.cols, dtype: "f32" });
  switch (call.op) {
    case "matmul":
      return ops.matmul(a, b);
    case "add":
    case "sub":
    case "mul":
    case "div":
    case "jumpRelu":
    case "where":
      backend.binary(call.op, out, a, b);
      return out;
    case "transpose":
      return ops.transpose(a);
    case "sampledMatmul":
      return ops.sampledMatmul(a, b, sparseFromDense(new Float32Array(inputs[2].bytes), c.cols));
    case "adam":
      backend.adam(a, b, c, d, call.step);
      return a;
    case "sparseMatmul":
      return ops.sparseMatmul(sparseFromDense(new Float32Array(inputs[0].bytes), a.cols), b);
    case "gather":
      return ops.gather(a, new Uint32Array(inputs[1].bytes));
    case "scatter":
      ops.scatter(a, new Uint32Array(inputs[1].bytes), c);
      return a;
    case "rms":
      return ops.rms(a, call.eps);
    case "rmsNorm":
      return ops.rmsNorm(a, b, call.eps);
    case "topK":
      return ops.topK(a, call.k);
    case "softmax":
      return ops.softmax(a, a.cols);
    case "rope":
      return ops.rope(a, b, call.dHead);
    case "attentionScores":
      return ops.attentionScores(a, b, { ...call.attention, places: c }, call.scale, call.cap);
    case "attentionMix":
      return ops.attentionMix(a, b, { ...call.attention, places: c });
    case "attentionSpread":
      backend.attentionSpread(out, b, c, { ...call.attention, places: d });
      return out;
    case "readSparse":
      return a;
    default:
      return ops.unary(call.op, a);
  }
}
