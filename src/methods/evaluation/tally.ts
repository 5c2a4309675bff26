/** Sums over vectors, in f64, from which the means come. The formulas are those of `overcomplete.metrics`. */
import { bisectRight } from "d3-array";
import { range, sum } from "../../common/arrays.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { rowCount, type SparseRows } from "../../tensor/sparse.ts";
import type { Fidelity, Histogram, ReconstructionMetrics, Sparsity } from "./result.ts";

/** What overcomplete adds to a divisor. */
export const EPSILON = 1e-6;
/** A feature that fires more often than this is dense. */
const DENSE = 0.1;
const EDGES = range(29).map((i) => i / 4 - 7);

/** What a dictionary's output is compared with. Centring is part of the model that such an SAE saw. */
export function targetOf({ normalize, dOut }: Dictionary, given: Float32Array): Float32Array {
  if (normalize !== "center") return given;
  const means = range(given.length / dOut).map((row) => sum(given.subarray(row * dOut, (row + 1) * dOut)) / dOut);
  return given.map((value, i) => value - means[Math.floor(i / dOut)]);
}

export class ErrorTally {
  readonly #width: number;
  #rows = 0;
  /** Each [width]. The first vector is subtracted from all, so that a large mean costs the variance no digits. */
  #origin?: Float32Array;
  readonly #sums: Float64Array;
  readonly #squares: Float64Array;
  readonly #totals = { squared: 0, l2Loss: 0, l1Loss: 0, relativeL2Loss: 0, relativeL1Loss: 0, cosine: 0 };

  constructor(width: number) {
    this.#width = width;
    this.#sums = new Float64Array(width);
    this.#squares = new Float64Array(width);
  }

  /** Both [rows, width]. */
  add(x: Float32Array, y: Float32Array): this {
    this.#origin ??= x.slice(0, this.#width);
    const [width, origin, sums, squares, totals] = [this.#width, this.#origin, this.#sums, this.#squares, this.#totals];
    for (let start = 0; start < x.length; start += width, this.#rows++) {
      let [squared, absolute, xx, yy, xy, size] = [0, 0, 0, 0, 0, 0];
      for (let i = 0; i < width; i++) {
        const a = x[start + i];
        const b = y[start + i];
        sums[i] += a - origin[i];
        squares[i] += (a - origin[i]) ** 2;
        squared += (a - b) ** 2;
        absolute += Math.abs(a - b);
        size += Math.abs(a);
        xx += a * a;
        yy += b * b;
        xy += a * b;
      }
      totals.squared += squared;
      totals.l2Loss += Math.sqrt(squared);
      totals.l1Loss += absolute;
      totals.relativeL2Loss += Math.sqrt(squared) / (Math.sqrt(xx) + EPSILON);
      totals.relativeL1Loss += absolute / (size + EPSILON);
      totals.cosine += xy / (Math.sqrt(xx * yy) || 1);
    }
    return this;
  }

  get mse(): number {
    return this.#totals.squared / (this.#rows * this.#width);
  }

  /** Around each coordinate's own mean. 0 where the vectors are all the same. */
  get varianceExplained(): number {
    return this.#variance > 0 ? 1 - this.mse / this.#variance : 0;
  }

  get fidelity(): Omit<Fidelity, "wasserstein" | "frechet"> {
    const [rows, { l2Loss, l1Loss, relativeL2Loss, relativeL1Loss, cosine }] = [this.#rows, this.#totals];
    // R² takes one mean for all coordinates, so their means' spread counts as variance too.
    const means = this.#sums.map((total, i) => total / rows + (this.#origin?.[i] ?? 0));
    const overall = sum(means) / this.#width;
    const between = sum(means.map((mean) => (mean - overall) ** 2)) / this.#width;
    return {
      r2: 1 - this.mse / (this.#variance + between + EPSILON),
      l2Loss: l2Loss / rows,
      l1Loss: l1Loss / rows,
      cosine: cosine / rows,
      relativeL2Loss: relativeL2Loss / rows,
      relativeL1Loss: relativeL1Loss / rows,
    };
  }

  get #variance(): number {
    return sum(this.#squares.map((total, i) => total - this.#sums[i] ** 2 / this.#rows)) / (this.#rows * this.#width);
  }
}

export class CodeTally {
  #rows = 0;
  /** Both [features]. */
  readonly #counts: Float64Array;
  readonly #sums: Float64Array;
  readonly #totals = { overEpsilon: 0, l1: 0, l2: 0, lp: 0, ratio: 0, kappa4: 0 };

  constructor(features: number) {
    this.#counts = new Float64Array(features);
    this.#sums = new Float64Array(features);
  }

  add(codes: SparseRows): void {
    const [{ offsets, indices, values }, totals] = [codes, this.#totals];
    for (let row = 0; row < rowCount(codes); row++, this.#rows++) {
      let [roots, l1, squares, fourths] = [0, 0, 0, 0];
      for (let i = offsets[row]; i < offsets[row + 1]; i++) {
        const size = Math.abs(values[i]);
        if (size > 0) this.#counts[indices[i]]++;
        if (size >= EPSILON) totals.overEpsilon++;
        this.#sums[indices[i]] += values[i];
        roots += Math.sqrt(size);
        l1 += size;
        squares += size * size;
        fourths += (size * size) ** 2;
      }
      totals.l1 += l1;
      totals.l2 += Math.sqrt(squares);
      totals.lp += roots ** 2;
      totals.ratio += l1 / (Math.sqrt(squares) + EPSILON);
      totals.kappa4 += fourths / (squares ** 2 + EPSILON);
    }
  }

  /** [features]: the share of vectors on which each fires. */
  get densities(): Float64Array {
    return this.#counts.map((count) => count / this.#rows);
  }

  /** [features] */
  get means(): Float64Array {
    return this.#sums.map((total) => total / this.#rows);
  }

  get activity(): Omit<ReconstructionMetrics, "mse" | "varianceExplained"> {
    const [rows, { densities }] = [this.#rows, this];
    return {
      rows,
      l0: sum(this.#counts) / rows,
      l1: this.#totals.l1 / rows,
      dead: densities.filter((density) => density === 0).length,
      dense: densities.filter((density) => density > DENSE).length,
      density: histogram(densities),
    };
  }

  get sparsity(): Omit<Sparsity, "maxCorrelation"> {
    const [rows, features, totals] = [this.#rows, this.#counts.length, this.#totals];
    const [l1L2Ratio, root] = [totals.ratio / rows, Math.sqrt(features)];
    return {
      share: sum(this.#counts) / (rows * features),
      shareOverEpsilon: totals.overEpsilon / (rows * features),
      l2: totals.l2 / rows,
      lp: totals.lp / rows,
      l1L2Ratio,
      kappa4: totals.kappa4 / rows,
      hoyer: features > 1 ? (root - l1L2Ratio) / (root - 1) : null,
    };
  }
}

/** The first bin takes all that is rarer too. */
function histogram(densities: Float64Array): Histogram {
  const counts = EDGES.slice(1).map(() => 0);
  for (const density of densities)
    if (density > 0) counts[bisectRight(EDGES, Math.log10(density), 1, counts.length) - 1]++;
  return { edges: EDGES, counts };
}
