/** Makes a check's inputs from the reference file's recipes, as tests/reference/self_test.py does. */
import { fromBase64 } from "../../common/arrays.ts";
import type { Backend } from "../backend.ts";
import { DTYPES, type DType, rowBytes } from "../dtype.ts";
import { Tensor } from "../tensor.ts";

/** A few values, or quantised blocks, in base64. */
export type Pools = Record<string, { dtype: DType; bytes: string }>;

/** A matrix of a pool's blocks: in a seeded order, or else as they come. */
export interface Recipe {
  pool: string;
  rows: number;
  cols: number;
  seed?: number;
}

export interface Input {
  bytes: ArrayBuffer;
  upload(backend: Backend): Tensor;
}

export function makeInput({ pool, rows, cols, seed }: Recipe, pools: Pools): Input {
  const { dtype } = pools[pool];
  const { blockBytes } = DTYPES[dtype];
  const blocks = fromBase64(pools[pool].bytes);
  const bytes = new Uint8Array(rows * rowBytes({ cols, dtype }));
  for (let block = 0; block < bytes.length / blockBytes; block++) {
    const pick = seed === undefined ? block : mix(block + seed) % (blocks.length / blockBytes);
    bytes.set(blocks.subarray(pick * blockBytes, (pick + 1) * blockBytes), block * blockBytes);
  }
  return {
    bytes: bytes.buffer,
    upload(backend) {
      const tensor = new Tensor(backend, { rows, cols, dtype });
      backend.write(tensor, 0, bytes);
      return tensor;
    },
  };
}

function mix(index: number): number {
  const mixed = Math.imul(index, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8;
}
