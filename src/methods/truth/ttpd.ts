/**
 * TTPD, training of truth and polarity direction (Bürger, Hamprecht and Nadler, "Truth is Universal", 2024). With
 * truth τ and polarity p both ±1, activations are modelled as μ + τ t_G + τ p t_P. A direction learnt from affirmative
 * statements alone mixes t_G with t_P, and so fails on negated ones.
 */
import { group } from "d3-array";
import { pickedRows, range, sum } from "../../common/arrays.ts";
import { addTimes, meanRow, rowOf } from "../decomposition/matrices.ts";
import { type Plane, planeScores } from "./svm.ts";

/** A logistic regression on x [rows, width] with labels 1 or 0. */
export type FitLogistic = (x: Float32Array, width: number, positive: ArrayLike<number>) => Plane | Promise<Plane>;

export interface TtpdOptions {
  /** [rows]: 1 for a negated statement. Without it, all are affirmative. */
  negated?: ArrayLike<number>;
  logistic: FitLogistic;
}

/** x [rows, width]; `positive` [rows] is 1 for true and 0 for false. The plane gives the logit, and `general` is t_G. */
export async function fitTtpd(
  x: Float32Array,
  width: number,
  positive: ArrayLike<number>,
  { negated = new Uint8Array(positive.length), logistic }: TtpdOptions,
): Promise<Plane & { general: Float32Array }> {
  const rows = range(positive.length);
  const general = generalDirection(x, width, positive, negated);
  const directions = [general];
  if (rows.some((row) => negated[row] !== negated[0])) {
    const affirmative = rows.map((row) => Number(!negated[row]));
    directions.push((await logistic(x, width, affirmative)).w);
  }

  // The projections are standardised, so that the last fit's penalty does not depend on the activations' scale.
  const projections = directions.map((w) => {
    const values = planeScores({ w, b: 0 }, x);
    const mean = sum(values) / rows.length;
    return { values, mean, spread: Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / rows.length) || 1 };
  });
  const z = rows.flatMap((row) => projections.map(({ values, mean, spread }) => (values[row] - mean) / spread));
  const last = await logistic(Float32Array.from(z), directions.length, positive);
  const w = new Float32Array(width);
  for (const [k, { spread }] of projections.entries()) addTimes(w, last.w[k] / spread, directions[k]);
  return { w, b: last.b - sum(projections.map(({ mean, spread }, k) => (last.w[k] * mean) / spread)), general };
}

/** Least squares gives t_G + t_P as the mean of τ (x − μ) over affirmative rows, and t_G − t_P over negated ones. */
function generalDirection(
  x: Float32Array,
  width: number,
  positive: ArrayLike<number>,
  negated: ArrayLike<number>,
): Float32Array {
  const general = new Float64Array(width);
  const polarities = group(range(positive.length), (row) => negated[row]);
  for (const rows of polarities.values()) {
    const mean = meanRow(pickedRows(x, rows, width), width);
    for (const row of rows) {
      const weight = (positive[row] ? 1 : -1) / rows.length / polarities.size;
      addTimes(general, weight, rowOf(x, row, width));
      addTimes(general, -weight, mean);
    }
  }
  return Float32Array.from(general);
}
