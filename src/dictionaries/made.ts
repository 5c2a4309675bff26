/** A dictionary from numbers in memory: one that Loupe has trained or fitted. */
import { bytesOf } from "../common/arrays.ts";
import { bytesSource } from "../formats/source.ts";
import { elementCount, type StoredArray } from "../formats/stored-array.ts";
import type { Dictionary } from "./dictionary.ts";
import { LOUPE } from "./libraries/loupe.ts";
import { type Planes, unpacked, wordsFor } from "./planes.ts";

type Needed = "name" | "hook" | "modelName" | "dIn" | "b_enc" | "b_dec" | "subtractsBDec" | "activation";
type Optional = "hookOut" | "isTranscoder" | "normalize" | "inputScale" | "outputScale" | "signed" | "gains";

interface PackedPlanes extends Omit<Planes, "bits"> {
  /** [planes, dSae, ceil(dOut / 8)], the least significant bit first. */
  bits: Uint8Array;
}

/** The fields of `Dictionary`, with each matrix as its numbers in the same shape. */
export type Made = Pick<Dictionary, Needed | "provenance" | "partsOf"> &
  Partial<Pick<Dictionary, Optional>> &
  ({ W_dec: Float32Array; planes?: undefined } | { W_dec?: undefined; planes: PackedPlanes }) & {
    W_enc: Float32Array;
    W_skip?: Float32Array;
    glu?: { W: Float32Array; b: Float32Array };
  };

/** The arrays are not copied. */
export function madeDictionary(made: Made): Dictionary {
  const { name, hook, modelName, dIn, b_enc, b_dec, subtractsBDec, activation, provenance, W_skip, glu } = made;
  const [dSae, dOut] = [b_enc.length, b_dec.length];
  const stored = (key: string, values: Float32Array | Uint32Array, ...shape: number[]): StoredArray =>
    madeMatrix(name, key, values, ...shape);
  const packed = ({ bits, scales, offsets }: PackedPlanes): Pick<Dictionary, "W_dec" | "planes"> => {
    const words = stored("bits", inWords(bits, dOut), scales.length / dSae, dSae, wordsFor(dOut));
    const planes = { bits: words, scales, offsets };
    return { planes, W_dec: unpacked(planes, dOut) };
  };
  const {
    isTranscoder = false,
    normalize = "none",
    inputScale = 1,
    outputScale = 1,
    signed = false,
    gains = {},
  } = made;
  return {
    name,
    library: LOUPE,
    dIn,
    dOut,
    dSae,
    hook,
    modelName,
    isTranscoder,
    provenance,
    partsOf: made.partsOf,
    assumptions: [],
    b_enc,
    b_dec,
    subtractsBDec,
    activation,
    normalize,
    inputScale,
    outputScale,
    signed,
    gains,
    hookOut: isTranscoder ? (made.hookOut ?? null) : hook,
    W_enc: stored("W_enc", made.W_enc, dSae, dIn),
    ...(made.planes ? packed(made.planes) : { W_dec: stored("W_dec", made.W_dec, dSae, dOut) }),
    W_skip: W_skip && stored("W_skip", W_skip, dOut, dIn),
    glu: glu && { W: stored("W_glu", glu.W, dSae, dIn), b: glu.b },
  };
}

/** The array `key` of what messages call `name`. It is not copied. */
export function madeMatrix(
  name: string,
  key: string,
  values: Float32Array | Uint32Array,
  ...shape: number[]
): StoredArray {
  if (values.length !== elementCount(shape)) throw new RangeError(`${key} does not fill [${shape.join(", ")}].`);
  const dtype = values instanceof Float32Array ? "f32" : "u32";
  return { name: key, shape, dtype, source: bytesSource(name, bytesOf(values)), offset: 0 };
}

/** Pads each row of bytes to whole words. */
function inWords(bits: Uint8Array, dOut: number): Uint32Array {
  const [from, to] = [Math.ceil(dOut / 8), wordsFor(dOut) * 4];
  const padded = new Uint8Array((bits.length / from) * to);
  for (let row = 0; row < bits.length / from; row++) padded.set(bits.subarray(row * from, (row + 1) * from), row * to);
  return new Uint32Array(padded.buffer);
}
