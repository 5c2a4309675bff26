/**
 * out [tokens, n] = x [tokens, k] · wᵀ, with w [n, k] left quantised.
 *
 * x is first packed into panels of 8 tokens, [k, 8] each, so that vector lanes run across tokens. A thread then
 * dequantises 24 rows of w once and multiplies them with every panel, in tiles of 4, 6 or 8 rows × 8 tokens. More
 * accumulators hide more of a multiply-add's latency, until they spill from the registers. Every tile sums in the
 * same order, so the choice changes no result.
 */
import { dequantize, dotStored } from "./dequantize";
import { dot, madd } from "./simd";

const PANEL_TOKENS: usize = 8;
const BLOCK_ROWS: usize = 24;
/** Between a block's rows. Rows a power of two apart would compete for the same lines of the cache, at half speed. */
const ROW_GAP: usize = 64;

/** Items: panels. The last one is filled up with copies of the last token. */
export function packTokens(
  start: usize,
  end: usize,
  _thread: usize,
  panels: usize,
  x: usize,
  tokens: usize,
  k: usize,
): void {
  const last = tokens - 1;
  for (let token = start * PANEL_TOKENS; token < end * PANEL_TOKENS; token += 4) {
    const to = panels + (token / PANEL_TOKENS) * k * 32 + (token & 4) * 4;
    const a = x + min(token, last) * k * 4;
    const b = x + min(token + 1, last) * k * 4;
    const c = x + min(token + 2, last) * k * 4;
    const d = x + min(token + 3, last) * k * 4;
    for (let i: usize = 0; i < k * 4; i += 16) {
      const left = k - i / 4;
      storeTransposed(to + i * 8, 32, v128.load(a + i), v128.load(b + i), v128.load(c + i), v128.load(d + i), left, 4);
    }
  }
}

/** Items: blocks of 24 rows of w. `scratch`: [threads, 24, k + 16]. */
export function matmul(
  start: usize,
  end: usize,
  thread: usize,
  out: usize,
  panels: usize,
  w: usize,
  dtype: i32,
  rowBytes: usize,
  tokens: usize,
  n: usize,
  k: usize,
  scratch: usize,
  tileRows: usize,
): void {
  const gap = k * 4 + ROW_GAP;
  const block = scratch + thread * BLOCK_ROWS * gap;
  for (let first = start * BLOCK_ROWS; first < min(end * BLOCK_ROWS, n); first += BLOCK_ROWS) {
    const rows = min(BLOCK_ROWS, n - first);
    for (let row: usize = 0; row < rows; row++) dequantize(dtype, block + row * gap, w + (first + row) * rowBytes, k);
    // A tile may overhang; stale bytes could be subnormal, which is slow.
    memory.fill(block + rows * gap, 0, (BLOCK_ROWS - rows) * gap);
    for (let token: usize = 0; token < tokens; token += PANEL_TOKENS) {
      const panel = panels + token * k * 4;
      for (let row: usize = 0; row < rows; row += tileRows) {
        const corner = out + (token * n + first + row) * 4;
        if (tileRows === 4) tileOf4(corner, n * 4, panel, block + row * gap, k, tokens - token, rows - row);
        else if (tileRows === 6) tileOf6(corner, n * 4, panel, block + row * gap, k, tokens - token, rows - row);
        else tileOf8(corner, n * 4, panel, block + row * gap, k, tokens - token, rows - row);
      }
    }
  }
}

// Exported, so that each stays a function of its own and has all the registers.
export function tileOf4(out: usize, stride: usize, panel: usize, w: usize, k: usize, tokens: usize, rows: usize): void {
  inline.always(tile(4, out, stride, panel, w, k, tokens, rows));
}

export function tileOf6(out: usize, stride: usize, panel: usize, w: usize, k: usize, tokens: usize, rows: usize): void {
  inline.always(tile(6, out, stride, panel, w, k, tokens, min(rows, 6)));
}

export function tileOf8(out: usize, stride: usize, panel: usize, w: usize, k: usize, tokens: usize, rows: usize): void {
  inline.always(tile(8, out, stride, panel, w, k, tokens, rows));
}

/**
 * Unrolled by hand: WebAssembly keeps only locals in registers, and an array would lie in memory. `screenTile` and
 * `dotFour` look alike, but load and multiply otherwise, and no shared function could hand back their many sums.
 */
function tile(
  size: i32,
  out: usize,
  stride: usize,
  panel: usize,
  w: usize,
  k: usize,
  tokens: usize,
  rows: usize,
): void {
  // low<r> and high<r>: row r of w times tokens 0..3 and 4..7.
  let low0 = f32x4.splat(0);
  let high0 = f32x4.splat(0);
  let low1 = f32x4.splat(0);
  let high1 = f32x4.splat(0);
  let low2 = f32x4.splat(0);
  let high2 = f32x4.splat(0);
  let low3 = f32x4.splat(0);
  let high3 = f32x4.splat(0);
  let low4 = f32x4.splat(0);
  let high4 = f32x4.splat(0);
  let low5 = f32x4.splat(0);
  let high5 = f32x4.splat(0);
  let low6 = f32x4.splat(0);
  let high6 = f32x4.splat(0);
  let low7 = f32x4.splat(0);
  let high7 = f32x4.splat(0);
  const end = w + k * 4;
  const gap = k * 4 + ROW_GAP;
  const gap2 = gap * 2;
  const gap3 = gap * 3;
  const gap4 = gap * 4;
  const gap5 = gap * 5;
  const gap6 = gap * 6;
  const gap7 = gap * 7;
  do {
    const low = v128.load(panel);
    const high = v128.load(panel, 16);
    let weight = v128.load32_splat(w);
    low0 = madd(weight, low, low0);
    high0 = madd(weight, high, high0);
    weight = v128.load32_splat(w + gap);
    low1 = madd(weight, low, low1);
    high1 = madd(weight, high, high1);
    weight = v128.load32_splat(w + gap2);
    low2 = madd(weight, low, low2);
    high2 = madd(weight, high, high2);
    weight = v128.load32_splat(w + gap3);
    low3 = madd(weight, low, low3);
    high3 = madd(weight, high, high3);
    if (size > 4) {
      weight = v128.load32_splat(w + gap4);
      low4 = madd(weight, low, low4);
      high4 = madd(weight, high, high4);
      weight = v128.load32_splat(w + gap5);
      low5 = madd(weight, low, low5);
      high5 = madd(weight, high, high5);
    }
    if (size > 6) {
      weight = v128.load32_splat(w + gap6);
      low6 = madd(weight, low, low6);
      high6 = madd(weight, high, high6);
      weight = v128.load32_splat(w + gap7);
      low7 = madd(weight, low, low7);
      high7 = madd(weight, high, high7);
    }
    w += 4;
    panel += 32;
  } while (w !== end);
  const below = out + stride * 4;
  storeTransposed(out, stride, low0, low1, low2, low3, tokens, rows);
  if (tokens > 4) storeTransposed(below, stride, high0, high1, high2, high3, tokens - 4, rows);
  if (size === 4 || rows <= 4) return;
  storeTransposed(out + 16, stride, low4, low5, low6, low7, tokens, rows - 4);
  if (tokens > 4) storeTransposed(below + 16, stride, high4, high5, high6, high7, tokens - 4, rows - 4);
}

/** Lane t of the four vectors becomes output row t, as far as the output reaches. */
export function storeTransposed(
  out: usize,
  stride: usize,
  a: v128,
  b: v128,
  c: v128,
  d: v128,
  tokens: usize,
  count: usize,
): void {
  const ab01 = f32x4.shuffle(a, b, 0, 4, 1, 5);
  const cd01 = f32x4.shuffle(c, d, 0, 4, 1, 5);
  const ab23 = f32x4.shuffle(a, b, 2, 6, 3, 7);
  const cd23 = f32x4.shuffle(c, d, 2, 6, 3, 7);
  inline.always(storeUpTo(out, f32x4.shuffle(ab01, cd01, 0, 1, 4, 5), count));
  if (tokens > 1) inline.always(storeUpTo(out + stride, f32x4.shuffle(ab01, cd01, 2, 3, 6, 7), count));
  if (tokens > 2) inline.always(storeUpTo(out + stride * 2, f32x4.shuffle(ab23, cd23, 0, 1, 4, 5), count));
  if (tokens > 3) inline.always(storeUpTo(out + stride * 3, f32x4.shuffle(ab23, cd23, 2, 3, 6, 7), count));
}

function storeUpTo(out: usize, x: v128, count: usize): void {
  if (count >= 4) {
    v128.store(out, x);
    return;
  }
  v128.store32_lane(out, x, 0);
  if (count > 1) v128.store32_lane(out + 4, x, 1);
  if (count > 2) v128.store32_lane(out + 8, x, 2);
}

/** The same product for so few tokens that a panel would be mostly filler. Items: rows of w. `scratch`: as above. */
export function matvec(
  start: usize,
  end: usize,
  thread: usize,
  out: usize,
  x: usize,
  w: usize,
  dtype: i32,
  rowBytes: usize,
  tokens: usize,
  n: usize,
  k: usize,
  scratch: usize,
): void {
  const weights = scratch + thread * BLOCK_ROWS * (k * 4 + ROW_GAP);
  for (let row = start; row < end; row++) {
    if (tokens === 1) {
      store<f32>(out + row * 4, dotStored(dtype, x, w + row * rowBytes, k, weights));
      continue;
    }
    dequantize(dtype, weights, w + row * rowBytes, k);
    for (let token: usize = 0; token < tokens; token++) {
      store<f32>(out + (token * n + row) * 4, dot(x + token * k * 4, weights, k));
    }
  }
}
