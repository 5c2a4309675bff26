export function concatFloats(parts: Float32Array[]): Float32Array {
  return parts.length === 1 ? parts[0] : new Float32Array(concatBytes(parts.map(bytesOf)).buffer);
}

export function concatBytes(parts: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const all = new Uint8Array(sum(parts.map(({ length }) => length)));
  let offset = 0;
  for (const part of parts) {
    all.set(part, offset);
    offset += part.length;
  }
  return all;
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** [rows × cols] → [rows][cols] */
export function toRows(values: Float32Array, cols: number): number[][] {
  return range(values.length / cols).map((row) => Array.from(values.subarray(row * cols, (row + 1) * cols)));
}

/** x [any, width] → [rows.length, width] */
export function pickedRows(x: Float32Array, rows: number[], width: number): Float32Array {
  const picked = new Float32Array(rows.length * width);
  for (const [i, row] of rows.entries()) picked.set(x.subarray(row * width, (row + 1) * width), i * width);
  return picked;
}

/** x [rows, width] → [rows] */
export function rowLengths(x: Float32Array, width: number): Float64Array {
  return new Float64Array(x.length / width).map((_, row) => {
    let squares = 0;
    for (let i = row * width; i < (row + 1) * width; i++) squares += x[i] * x[i];
    return Math.sqrt(squares);
  });
}

/** Each row at length 1. One of zeros stays so. */
export function unitRows(x: Float32Array, width: number): Float32Array {
  const unit = new Float32Array(x.length);
  for (const [row, length] of rowLengths(x, width).entries())
    for (let i = row * width; length > 0 && i < (row + 1) * width; i++) unit[i] = x[i] / length;
  return unit;
}

/** In place. */
export function addTo(total: Float32Array, part: Float32Array): Float32Array {
  for (let i = 0; i < total.length; i++) total[i] += part[i];
  return total;
}

export function times(values: Float32Array, factor: number): Float32Array {
  return values.map((value) => value * factor);
}

export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** The first of equals. */
export function argmax(values: ArrayLike<number>): number {
  let best = 0;
  let largest = values[0];
  for (let i = 1; i < values.length; i++) {
    if (!(values[i] > largest)) continue;
    best = i;
    largest = values[i];
  }
  return best;
}

export function allFinite(values: Float32Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

/** NaN stays NaN, here and in `mean`. d3's pass over it, which would hide a run that has diverged. */
export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export function mean(values: ArrayLike<number> & Iterable<number>): number {
  return sum(values) / values.length;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** 0, 1, ..., count − 1 */
export function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

export function mapRecord<From, To>(
  record: Record<string, From>,
  map: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

/** Without the fields that are undefined. */
export function definedIn<Fields extends object>(fields: Fields): Partial<Fields> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Partial<Fields>;
}
