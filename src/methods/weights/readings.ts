/** An array of weights as a person can take it in. */
import { range } from "../../common/arrays.ts";
import type { Nested } from "./result.ts";

/** The last two axes, at `head` of the one before them. A vector is one row. */
export function matrixOf(shape: number[], values: Nested, head = 0): number[][] {
  if (shape.length === 1) return [values as number[]];
  if (shape.length === 2) return values as number[][];
  return matrixOf(shape.slice(1), (values as Nested[])[shape.length === 3 ? Math.min(head, shape[0] - 1) : 0], head);
}

export interface Blocks {
  /** The rows and the columns in a block. The last may have fewer. */
  size: [number, number];
  /** [blocks down][blocks across] */
  rootMeanSquares: number[][];
}

/** With the smallest blocks that leave at most `most` of them down and across. */
export function blocksOf(matrix: number[][], most: [number, number]): Blocks {
  const [rows, columns] = [matrix.length, matrix[0].length];
  const [height, width] = [Math.ceil(rows / most[0]), Math.ceil(columns / most[1])];
  function rootMeanSquare(top: number, left: number): number {
    const [bottom, right] = [Math.min(rows, top + height), Math.min(columns, left + width)];
    let squares = 0;
    for (let row = top; row < bottom; row++)
      for (let column = left; column < right; column++) squares += matrix[row][column] ** 2;
    return Math.sqrt(squares / ((bottom - top) * (right - left)));
  }
  return {
    size: [height, width],
    rootMeanSquares: range(Math.ceil(rows / height)).map((down) =>
      range(Math.ceil(columns / width)).map((across) => rootMeanSquare(down * height, across * width)),
    ),
  };
}
