/** FastICA with the log cosh contrast, all components at once (Hyvärinen and Oja, 2000). Sources have variance 1. */
import { dot, pickedRows, range } from "../../common/arrays.ts";
import { normal, seededRandom } from "../../common/random.ts";
import type { Backend } from "../../tensor/backend.ts";
import { matmul, mul, rowDot, scale, shift, sub, transpose, unary } from "../../tensor/ops/index.ts";
import { holding, scope, Tensor } from "../../tensor/tensor.ts";
import { memoryDataset } from "../data/dataset.ts";
import { type Fitted, type Fitting, iterate, scaledSample, tooFew } from "./fitting.ts";
import { dots, eigen, product, rowOf, scaleBy, subtractRow } from "./matrices.ts";
import { leadingAxes, momentsOf } from "./principal.ts";

/** Of 1 − |cosine| between a component and its last value; scikit-learn's. */
const TOLERANCE = 1e-4;

export async function ica(fitting: Fitting): Promise<Fitted> {
  const { backend, dIn, width, seed } = fitting;
  const { x, rows, unit } = await scaledSample(fitting);
  const { mean, C, unit: inner } = await momentsOf({ ...fitting, data: memoryDataset(x, dIn).train }, true);
  const { values, axes, rank } = await leadingAxes(fitting, C);
  if (rank < width) throw tooFew(rank, "independent direction", width);
  const timesSpread = (power: number): Float32Array =>
    axes.map((value, i) => value * (inner * Math.sqrt(values[Math.floor(i / dIn)])) ** power);
  const white = await dots(backend, subtractRow(x, mean), timesSpread(-1), dIn); // [rows, width]

  const random = seededRandom(seed);
  let W = await decorrelated(
    backend,
    Float32Array.from({ length: width * width }, () => normal(random)),
    width,
  );
  const { convergence, skews } = await holding(async (hold) => {
    const y = hold(Tensor.from(backend, white, width));
    const columns = hold(transpose(y));
    const convergence = await iterate(fitting, 200, async () => {
      // w ← E[y tanh(w·y)] − E[1 − tanh²(w·y)] w
      const update = await scope(() => {
        const w = Tensor.from(backend, W, width);
        const g = unary("tanh", matmul(w, y)); // [width, rows]
        return sub(scale(matmul(g, columns), 1 / rows), mul(w, shift(scale(rowDot(g, g), -1 / rows), 1))).read();
      });
      const before = W;
      W = await decorrelated(backend, update, width);
      return range(width).every((i) => 1 - Math.abs(dot(rowOf(W, i, width), rowOf(before, i, width))) < TOLERANCE);
    });
    const skews = await scope(() => {
      const sources = matmul(Tensor.from(backend, W, width), y);
      return rowDot(mul(sources, sources), sources).read();
    });
    return { convergence, skews };
  });

  // Sign and order are free. A source's long tail is made its positive part, and the most variance comes first.
  for (const i of range(width)) if (skews[i] < 0) scaleBy(rowOf(W, i, width), -1);
  const variances = range(width).map((i) =>
    dot(
      rowOf(W, i, width),
      rowOf(W, i, width).map((w, j) => w * values[j]),
    ),
  );
  W = pickedRows(
    W,
    range(width).sort((a, b) => variances[b] - variances[a]),
    width,
  );
  return {
    W_enc: scaleBy(await product(backend, W, timesSpread(-1), dIn), 1 / unit),
    W_dec: scaleBy(await product(backend, W, timesSpread(1), dIn), unit),
    mean: scaleBy(mean, unit),
    partsOf: "component",
    rows,
    convergence,
  };
}

/** (W·Wᵀ)^−½ · W: the nearest rotation. The second pass mends what f32 loses in an ill-conditioned W. */
async function decorrelated(backend: Backend, W: Float32Array, size: number, passes = 2): Promise<Float32Array> {
  const { values, vectors } = eigen(await dots(backend, W, W, size), size);
  const halves = vectors.map((value, i) => value * Math.max(values[Math.floor(i / size)], 1e-7 * values[0]) ** -0.25);
  const result = await scope(() => {
    const columns = transpose(Tensor.from(backend, halves, size));
    return matmul(matmul(columns, columns), transpose(Tensor.from(backend, W, size))).read();
  });
  return passes > 1 && values[size - 1] < 1e-3 * values[0] ? decorrelated(backend, result, size, passes - 1) : result;
}
