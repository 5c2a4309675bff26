/**
 * out = jumpRelu(x · wᵀ + bias, threshold), for an output that is mostly 0.
 *
 * A product in 16-bit integers takes half the time. With a bound on its error, it rules out nearly every entry. The
 * others are computed in f32, in the order of matmul.ts, so the result has the same bits as the plain product's.
 */
import { dequantize } from "./dequantize";
import { dot, madd } from "./simd";

/** As in multiplier.ts. */
const BLOCK_ROWS: usize = 24;
/** A row is rounded at this length, so each number fits 16 bits, and two rows' product 32. */
const LENGTH: f32 = 32000;

/** Words of two integers in a row, which is a whole number of vectors. */
function wordsFor(k: usize): usize {
  return ((k + 7) / 8) * 4;
}

/** Writes k floats as integers, and returns their unit. The bound below holds for any unit that is not too small. */
function round(to: usize, from: usize, k: usize): f32 {
  const unit = max<f32>(sqrt(dot(from, from, k)), 1e-15) / LENGTH;
  const inverse = f32x4.splat(1 / unit);
  // Adding 1.5 × 2²³ leaves the nearest integer in the low bits.
  const magic = f32x4.splat(12582912);
  for (let i: usize = 0; i < k; i += 8) {
    const low = i32x4.sub(madd(v128.load(from + i * 4), inverse, magic), magic);
    const high = i32x4.sub(madd(v128.load(from + i * 4, 16), inverse, magic), magic);
    v128.store(to + i * 2, i16x8.narrow_i32x4_s(low, high));
  }
  memory.fill(to + k * 2, 0, wordsFor(k) * 4 - k * 2);
  return unit;
}

/** Items: tokens. Rounds x, and clears the output. */
export function roundTokens(
  start: usize,
  end: usize,
  _thread: usize,
  words: usize,
  units: usize,
  x: usize,
  k: usize,
  out: usize,
  n: usize,
): void {
  for (let token = start; token < end; token++)
    store<f32>(units + token * 4, round(words + token * wordsFor(k) * 4, x + token * k * 4, k));
  memory.fill(out + start * n * 4, 0, (end - start) * n * 4);
}

/** One bit for each of four tokens, set unless (sum + slack) × unit is certainly at most `limit`. */
function contenders(sums: v128, slack: v128, units: v128, limit: usize): i32 {
  const most = f32x4.mul(f32x4.add(f32x4.convert_i32x4_s(sums), slack), units);
  return i32x4.bitmask(f32x4.le(most, v128.load32_splat(limit))) ^ 15;
}

/**
 * Of 4 rows × 8 tokens: bit 8 × row + token. Unrolled like matmul.ts's `tile`, but in integers. Exported, so that it
 * stays a function of its own and has all the registers.
 */
export function screenTile(
  panel: usize,
  w: usize,
  gap: usize,
  words: usize,
  units: usize,
  limits: usize,
  slack: f32,
): i32 {
  let low0 = i32x4.splat(0);
  let high0 = i32x4.splat(0);
  let low1 = i32x4.splat(0);
  let high1 = i32x4.splat(0);
  let low2 = i32x4.splat(0);
  let high2 = i32x4.splat(0);
  let low3 = i32x4.splat(0);
  let high3 = i32x4.splat(0);
  const end = w + words * 4;
  const gap2 = gap * 2;
  const gap3 = gap * 3;
  do {
    const low = v128.load(panel);
    const high = v128.load(panel, 16);
    let pair = v128.load32_splat(w);
    low0 = i32x4.add(low0, i32x4.dot_i16x8_s(pair, low));
    high0 = i32x4.add(high0, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(w + gap);
    low1 = i32x4.add(low1, i32x4.dot_i16x8_s(pair, low));
    high1 = i32x4.add(high1, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(w + gap2);
    low2 = i32x4.add(low2, i32x4.dot_i16x8_s(pair, low));
    high2 = i32x4.add(high2, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(w + gap3);
    low3 = i32x4.add(low3, i32x4.dot_i16x8_s(pair, low));
    high3 = i32x4.add(high3, i32x4.dot_i16x8_s(pair, high));
    w += 4;
    panel += 32;
  } while (w !== end);
  const more = f32x4.splat(slack);
  const early = v128.load(units);
  const late = v128.load(units, 16);
  let bits = inline.always(contenders(low0, more, early, limits));
  bits |= inline.always(contenders(high0, more, late, limits)) << 4;
  bits |= inline.always(contenders(low1, more, early, limits + 4)) << 8;
  bits |= inline.always(contenders(high1, more, late, limits + 4)) << 12;
  bits |= inline.always(contenders(low2, more, early, limits + 8)) << 16;
  bits |= inline.always(contenders(high2, more, late, limits + 8)) << 20;
  bits |= inline.always(contenders(low3, more, early, limits + 12)) << 24;
  return bits | (inline.always(contenders(high3, more, late, limits + 12)) << 28);
}

/**
 * Four products of two rows of k floats, each summed from left to right. `entries`: [4] of (x's row, w's row, and two
 * words more); the third word gets the product.
 */
function exactFour(entries: usize, k: usize): void {
  const x0 = load<usize>(entries);
  const w0 = load<usize>(entries, 4);
  const x1 = load<usize>(entries, 16);
  const w1 = load<usize>(entries, 20);
  const x2 = load<usize>(entries, 32);
  const w2 = load<usize>(entries, 36);
  const x3 = load<usize>(entries, 48);
  const w3 = load<usize>(entries, 52);
  let a = f32x4.splat(0);
  let b = f32x4.splat(0);
  let c = f32x4.splat(0);
  let d = f32x4.splat(0);
  for (let i: usize = 0; i < k * 4; i += 4) {
    a = madd(v128.load32_zero(w0 + i), v128.load32_zero(x0 + i), a);
    b = madd(v128.load32_zero(w1 + i), v128.load32_zero(x1 + i), b);
    c = madd(v128.load32_zero(w2 + i), v128.load32_zero(x2 + i), c);
    d = madd(v128.load32_zero(w3 + i), v128.load32_zero(x3 + i), d);
  }
  v128.store32_lane(entries, a, 0, 8);
  v128.store32_lane(entries, b, 0, 24);
  v128.store32_lane(entries, c, 0, 40);
  v128.store32_lane(entries, d, 0, 56);
}

/**
 * Items: blocks of 24 rows of w. `panels` and `units` hold x as integers. A thread's scratch, of `scratchBytes`, has room
 * for a block as floats and as integers, its limits, and 4 words for each entry of its output and for 4 more.
 */
export function screen(
  start: usize,
  end: usize,
  thread: usize,
  out: usize,
  x: usize,
  panels: usize,
  units: usize,
  bias: usize,
  threshold: usize,
  w: usize,
  dtype: i32,
  rowBytes: usize,
  tokens: usize,
  n: usize,
  k: usize,
  scratch: usize,
  scratchBytes: usize,
): void {
  const words = wordsFor(k);
  const gap = words * 4 + 16;
  const integers = scratch + thread * scratchBytes;
  const limits = integers + BLOCK_ROWS * gap;
  const floats = limits + BLOCK_ROWS * 4;
  const entries = floats + BLOCK_ROWS * k * 4;
  // Each row is rounded by at most ½ a number, which is √k / 2 in length; f32 then errs by up to k roundings.
  const slack = <f32>(1.03 * LENGTH * sqrt(<f64>k) + <f64>(k + 8) * (0.25 + LENGTH * LENGTH * f32.EPSILON));

  for (let first = start * BLOCK_ROWS; first < min(end * BLOCK_ROWS, n); first += BLOCK_ROWS) {
    const rows = min(BLOCK_ROWS, n - first);
    for (let row: usize = 0; row < rows; row++) {
      dequantize(dtype, floats + row * k * 4, w + (first + row) * rowBytes, k);
      const unit = round(integers + row * gap, floats + row * k * 4, k);
      const least = max<f32>(load<f32>(threshold + (first + row) * 4), 0) - load<f32>(bias + (first + row) * 4);
      // A row whose length overflows gets NaN, which rules nothing out.
      store<f32>(limits + row * 4, unit <= f32.MAX_VALUE ? least / unit : f32.NaN);
    }

    let last = entries;
    for (let token: usize = 0; token < tokens; token += 8) {
      for (let row: usize = 0; row < rows; row += 4) {
        const panel = panels + token * words * 4;
        let bits = screenTile(panel, integers + row * gap, gap, words, units + token * 4, limits + row * 4, slack);
        for (; bits !== 0; bits &= bits - 1) {
          const ownToken = token + <usize>(ctz(bits) & 7);
          const ownRow = row + <usize>(ctz(bits) >> 3);
          if (ownToken >= tokens || ownRow >= rows) continue;
          store<usize>(last, x + ownToken * k * 4);
          store<usize>(last, floats + ownRow * k * 4, 4);
          store<usize>(last, ownToken * n + first + ownRow, 12);
          last += 16;
        }
      }
    }

    // The last four are filled up with rows at address 0.
    memory.fill(last, 0, 48);
    for (let entry = entries; entry < last; entry += 64) exactFour(entry, k);
    for (let entry = entries; entry < last; entry += 16) {
      const at = load<usize>(entry, 12);
      const z = load<f32>(entry, 8) + load<f32>(bias + (at % n) * 4);
      if (z > 0 && z > load<f32>(threshold + (at % n) * 4)) store<f32>(out + at * 4, z);
    }
  }
}
