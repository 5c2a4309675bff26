/** What a probe reads: for each text a bag of rows, one per token. Activations are dense, and SAE features sparse. */
import { range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { SparseBuilder, type SparseRows } from "../../tensor/sparse.ts";

export interface DenseRows {
  cols: number;
  /** [rows, cols] */
  values: Float32Array;
}

export type Rows = DenseRows | SparseRows;

export interface Bags {
  rows: Rows;
  /** [bags + 1]: bag i holds the rows from `starts[i]` up to `starts[i + 1]`. None is empty. */
  starts: Uint32Array;
}

export interface LabelledBags {
  bags: Bags;
  /** [bags], each below `classCount`. Of two classes, 1 is the positive one. */
  labels: number[];
  classCount: number;
}

export const isSparse = (rows: Rows): rows is SparseRows => "offsets" in rows;
export const countOf = (rows: Rows): number =>
  isSparse(rows) ? rows.offsets.length - 1 : rows.values.length / rows.cols;
export const bagCount = ({ starts }: Bags): number => starts.length - 1;

export function startsOf(sizes: number[]): Uint32Array {
  const starts = new Uint32Array(sizes.length + 1);
  for (const [i, size] of sizes.entries()) starts[i + 1] = starts[i] + size;
  return starts;
}

/** `parts`: each [tokens, cols]. */
export function denseBags(parts: Float32Array[], cols: number): Bags {
  const starts = startsOf(parts.map(({ length }) => length / cols));
  const values = new Float32Array(starts[parts.length] * cols);
  for (const [i, part] of parts.entries()) values.set(part, starts[i] * cols);
  return { rows: { cols, values }, starts };
}

/** Dense bags of the same rows, as one of all their columns. */
export function sideBySide(all: Bags[]): Bags {
  const [{ starts }, cols] = [all[0], sum(all.map(({ rows }) => rows.cols))];
  if (all.some(({ rows }) => countOf(rows) !== countOf(all[0].rows)))
    throw new InputError(
      "These hooks give different numbers of vectors for a text, so they cannot lie side by side. Choose others.",
    );
  const values = new Float32Array(countOf(all[0].rows) * cols);
  let first = 0;
  for (const { rows } of all) {
    for (let row = 0; row < countOf(rows); row++)
      values.set(rows.values.subarray(row * rows.cols, (row + 1) * rows.cols), row * cols + first);
    first += rows.cols;
  }
  return { rows: { cols, values }, starts };
}

/** Each row is a bag. */
export function singleBags(rows: Rows): Bags {
  return { rows, starts: Uint32Array.from(range(countOf(rows) + 1)) };
}

export function rowsIn({ starts }: Bags, bag: number): number[] {
  return range(starts[bag + 1] - starts[bag]).map((i) => starts[bag] + i);
}

export function pickRows(rows: Rows, picked: number[]): Rows {
  const { cols } = rows;
  if (!isSparse(rows)) {
    const values = new Float32Array(picked.length * cols);
    for (const [i, row] of picked.entries()) values.set(rows.values.subarray(row * cols, (row + 1) * cols), i * cols);
    return { cols, values };
  }
  const builder = new SparseBuilder();
  for (const row of picked) {
    builder.pushRow(rows, row);
    builder.endRow();
  }
  return builder.finish(cols);
}

export function pickBags(bags: Bags, picked: number[]): Bags {
  const members = picked.map((bag) => rowsIn(bags, bag));
  return { rows: pickRows(bags.rows, members.flat()), starts: startsOf(members.map(({ length }) => length)) };
}

/** Visits a row's entries; of a sparse one, those that it holds. */
export function eachEntry(rows: Rows, row: number, visit: (col: number, value: number) => void): void {
  const { cols, values } = rows;
  if (isSparse(rows)) for (let i = rows.offsets[row]; i < rows.offsets[row + 1]; i++) visit(rows.indices[i], values[i]);
  else for (let col = 0; col < cols; col++) visit(col, values[row * cols + col]);
}

/** The same rows with only the columns `kept`, which ascend. */
export function pickColumns(rows: Rows, kept: number[]): SparseRows {
  const places = new Int32Array(rows.cols).fill(-1);
  for (const [place, col] of kept.entries()) places[col] = place;
  const builder = new SparseBuilder();
  for (let row = 0; row < countOf(rows); row++) {
    eachEntry(rows, row, (col, value) => places[col] >= 0 && builder.push(places[col], value));
    builder.endRow();
  }
  return builder.finish(kept.length);
}
