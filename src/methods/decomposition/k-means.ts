/** Lloyd's algorithm, from a greedy k-means++ start (Arthur and Vassilvitskii, 2007). */
import { bisectRight, cumsum, maxIndex, minIndex } from "d3-array";
import { dot, pickedRows, range } from "../../common/arrays.ts";
import { seededRandom } from "../../common/random.ts";
import { matmul } from "../../tensor/ops/index.ts";
import { holding, scope, Tensor } from "../../tensor/tensor.ts";
import { type Fitted, type Fitting, iterate, scaledSample, tooFew } from "./fitting.ts";
import { addTimes, meanRow, rowOf, scaleBy, subtractRow } from "./matrices.ts";
import type { Convergence } from "./result.ts";

/** A squared distance below this share of the squared lengths is f32's rounding: the two are one vector. */
const SAME = 1e-5;
/** It has settled when at most this share of the vectors changes its cluster. */
const TOLERANCE = 1e-3;

export async function kMeans(fitting: Fitting): Promise<Fitted> {
  const { dIn, width } = fitting;
  const { x, rows, unit } = await scaledSample(fitting);
  const { mean, offsets, convergence } = await cluster(fitting, x);
  // The nearest centre has the largest u·c − ½‖c‖². The encoder is in the sample's units, so that z stays in range.
  return {
    W_enc: offsets.map((value) => value / unit),
    b_enc: Float32Array.from(range(width), (i) => -dot(rowOf(offsets, i, dIn), rowOf(offsets, i, dIn)) / 2),
    W_dec: offsets.map((value) => value * unit),
    mean: scaleBy(mean, unit),
    activation: { kind: "nearest" },
    rows,
    convergence,
  };
}

/** Of `sample` [rows, dIn]. The centres are the mean plus `offsets` [width, dIn], largest cluster first. */
export function cluster(
  fitting: Fitting,
  sample: Float32Array,
): Promise<{ mean: Float32Array; offsets: Float32Array; convergence: Convergence }> {
  const { backend, dIn, width } = fitting;
  const [rows, mean] = [sample.length / dIn, meanRow(sample, dIn)];
  const x = subtractRow(sample.slice(), mean);
  const squares = Float64Array.from(range(rows), (row) => dot(rowOf(x, row, dIn), rowOf(x, row, dIn)));
  return holding(async (hold) => {
    const points = hold(Tensor.from(backend, x, dIn));
    const centres = pickedRows(x, await spreadOut(fitting, x, points, squares), dIn);
    const [labels, distances] = [new Int32Array(rows).fill(-1), new Float64Array(rows)];
    const [sums, sizes] = [range(width).map(() => new Float64Array(dIn)), new Uint32Array(width)];
    function move(row: number, to: number): void {
      if (labels[row] >= 0) {
        addTimes(sums[labels[row]], -1, rowOf(x, row, dIn));
        sizes[labels[row]]--;
      }
      addTimes(sums[to], 1, rowOf(x, row, dIn));
      sizes[to]++;
      labels[row] = to;
    }

    async function round(): Promise<boolean> {
      const products = await scope(() => matmul(points, Tensor.from(backend, centres, dIn)).read()); // [rows, width]
      const lengths = Float64Array.from(range(width), (i) => dot(rowOf(centres, i, dIn), rowOf(centres, i, dIn)));
      let moved = 0;
      for (let row = 0; row < rows; row++) {
        let [nearest, least] = [0, Number.POSITIVE_INFINITY];
        for (let i = 0; i < width; i++) {
          const distance = lengths[i] - 2 * products[row * width + i];
          if (distance >= least) continue;
          nearest = i;
          least = distance;
        }
        distances[row] = least + squares[row];
        if (nearest === labels[row]) continue;
        move(row, nearest);
        moved++;
      }
      for (const empty of range(width).filter((i) => sizes[i] === 0))
        move(
          maxIndex(distances, (distance, row) => (sizes[labels[row]] > 1 ? distance : undefined)),
          empty,
        );
      for (const [i, total] of sums.entries())
        centres.set(
          total.map((value) => value / sizes[i]),
          i * dIn,
        );
      return moved <= TOLERANCE * rows;
    }
    const convergence = await iterate(fitting, 100, round, "Finding clusters");
    return {
      mean,
      offsets: pickedRows(
        centres,
        range(width).sort((a, b) => sizes[b] - sizes[a]),
        dIn,
      ),
      convergence,
    };
  });
}

/** `width` rows, each the best of a few drawn by their squared distance from those before. */
async function spreadOut(fitting: Fitting, x: Float32Array, points: Tensor, squares: Float64Array): Promise<number[]> {
  const { backend, dIn, width, seed } = fitting;
  const [random, rows] = [seededRandom(seed), squares.length];
  const chosen: number[] = [];
  let distances = new Float64Array(rows).fill(Number.POSITIVE_INFINITY);
  async function round(): Promise<boolean> {
    const reach = cumsum(chosen.length > 0 ? distances : squares.map(() => 1));
    if (reach[rows - 1] === 0) throw tooFew(chosen.length, "distinct vector", width);
    const trials = range(chosen.length > 0 ? 2 + Math.floor(Math.log(width)) : 1).map(() =>
      bisectRight(reach, random() * reach[rows - 1]),
    );
    const products = await scope(() => matmul(Tensor.from(backend, pickedRows(x, trials, dIn), dIn), points).read());
    const outcomes = trials.map((trial, i) =>
      distances.map((before, row) => {
        const distance = squares[trial] + squares[row] - 2 * products[i * rows + row];
        return distance <= SAME * squares[row] ? 0 : Math.min(before, distance);
      }),
    );
    const best = minIndex(outcomes, (outcome) => outcome.reduce((total, distance) => total + distance));
    chosen.push(trials[best]);
    distances = outcomes[best];
    return false;
  }
  await iterate({ ...fitting, iterations: width }, width, round, "Choosing starting points");
  return chosen;
}
