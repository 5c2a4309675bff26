import { axpy, dot, madd, sumLanes, tanh } from "./simd";

/** Items: one head of one token. `half`: the number of pairs that turn. */
export function rope(
  start: usize,
  end: usize,
  _thread: usize,
  out: usize,
  x: usize,
  angles: usize,
  heads: usize,
  dHead: usize,
  half: usize,
): void {
  const gap = half * 4;
  for (let item = start; item < end; item++) {
    const from = x + item * dHead * 4;
    const to = out + item * dHead * 4;
    const table = angles + (item / heads) * gap * 2;
    let i: usize = 0;
    for (; i + 16 <= gap; i += 16) {
      const cos = v128.load(table + i);
      const sin = v128.load(table + gap + i);
      const first = v128.load(from + i);
      const second = v128.load(from + gap + i);
      v128.store(to + i, f32x4.sub(f32x4.mul(first, cos), f32x4.mul(second, sin)));
      v128.store(to + gap + i, f32x4.add(f32x4.mul(second, cos), f32x4.mul(first, sin)));
    }
    for (; i < gap; i += 4) {
      const cos = load<f32>(table + i);
      const sin = load<f32>(table + gap + i);
      const first = load<f32>(from + i);
      const second = load<f32>(from + gap + i);
      store<f32>(to + i, first * cos - second * sin);
      store<f32>(to + gap + i, second * cos + first * sin);
    }
    memory.copy(to + gap * 2, from + gap * 2, dHead * 4 - gap * 2);
  }
}

/** The address of the head in row 0 of the keys or values that `item`, one head of one token, reads. */
function headOf(kv: usize, item: usize, nHeads: usize, nKvHeads: usize, dHead: usize): usize {
  return kv + ((item % nHeads) / (nHeads / nKvHeads)) * dHead * 4;
}

/** Items: one head of one token. */
export function attentionScores(
  start: usize,
  end: usize,
  _thread: usize,
  out: usize,
  q: usize,
  k: usize,
  places: usize,
  nHeads: usize,
  nKvHeads: usize,
  dHead: usize,
  span: usize,
  window: usize,
  sharesFirst: bool,
  scale: f32,
  cap: f32,
  masked: f32,
): void {
  const stride = nKvHeads * dHead * 4;
  for (let item = start; item < end; item++) {
    const head = headOf(k, item, nHeads, nKvHeads, dHead);
    const keys = head + load<u32>(places + (item / nHeads) * 8) * stride;
    const seen = <usize>load<u32>(places + (item / nHeads) * 8, 4) + 1;
    const first = seen - min(window, seen);
    const query = q + item * dHead * 4;
    const scores = out + item * span * 4;
    for (let j: usize = 0; j < span; j++) store<f32>(scores + j * 4, masked);

    let j = first;
    // Alone whether it is shared or not, so that sharing changes no bit.
    if (j === 0) store<f32>(scores + j++ * 4, dot(query, sharesFirst ? head : keys, dHead));
    for (; j + 4 <= seen && dHead % 8 === 0; j += 4) dotFour(scores + j * 4, query, keys + j * stride, stride, dHead);
    for (; j < seen; j++) store<f32>(scores + j * 4, dot(query, keys + j * stride, dHead));
    for (j = first; j < seen; j++) {
      const score = scale * load<f32>(scores + j * 4);
      store<f32>(scores + j * 4, cap > 0 ? cap * f32x4.extract_lane(tanh(f32x4.splat(score / cap)), 0) : score);
    }
  }
}

/** A query with four keys, which share its loads. `dHead` is a multiple of 8. Unrolled like matmul.ts's `tile`. */
function dotFour(out: usize, query: usize, key: usize, stride: usize, dHead: usize): void {
  let low0 = f32x4.splat(0);
  let high0 = f32x4.splat(0);
  let low1 = f32x4.splat(0);
  let high1 = f32x4.splat(0);
  let low2 = f32x4.splat(0);
  let high2 = f32x4.splat(0);
  let low3 = f32x4.splat(0);
  let high3 = f32x4.splat(0);
  const end = query + dHead * 4;
  const twoStrides = stride * 2;
  const threeStrides = stride * 3;
  do {
    const low = v128.load(query);
    const high = v128.load(query, 16);
    low0 = madd(low, v128.load(key), low0);
    high0 = madd(high, v128.load(key, 16), high0);
    low1 = madd(low, v128.load(key + stride), low1);
    high1 = madd(high, v128.load(key + stride, 16), high1);
    low2 = madd(low, v128.load(key + twoStrides), low2);
    high2 = madd(high, v128.load(key + twoStrides, 16), high2);
    low3 = madd(low, v128.load(key + threeStrides), low3);
    high3 = madd(high, v128.load(key + threeStrides, 16), high3);
    query += 32;
    key += 32;
  } while (query !== end);
  store<f32>(out, sumLanes(f32x4.add(low0, high0)));
  store<f32>(out, sumLanes(f32x4.add(low1, high1)), 4);
  store<f32>(out, sumLanes(f32x4.add(low2, high2)), 8);
  store<f32>(out, sumLanes(f32x4.add(low3, high3)), 12);
}

/** Items: one head of one token. */
export function attentionMix(
  start: usize,
  end: usize,
  _thread: usize,
  out: usize,
  pattern: usize,
  v: usize,
  places: usize,
  nHeads: usize,
  nKvHeads: usize,
  dHead: usize,
  span: usize,
  window: usize,
  sharesFirst: bool,
): void {
  const stride = nKvHeads * dHead * 4;
  for (let item = start; item < end; item++) {
    const head = headOf(v, item, nHeads, nKvHeads, dHead);
    const values = head + load<u32>(places + (item / nHeads) * 8) * stride;
    const seen = <usize>load<u32>(places + (item / nHeads) * 8, 4) + 1;
    const weights = pattern + item * span * 4;
    const z = out + item * dHead * 4;
    memory.fill(z, 0, dHead * 4);

    let j = seen - min(window, seen);
    if (sharesFirst && j === 0) axpy(z, load<f32>(weights + j++ * 4), head, dHead);
    for (; j + 4 <= seen && dHead % 4 === 0; j += 4) addFour(z, weights + j * 4, values + j * stride, stride, dHead);
    for (; j < seen; j++) axpy(z, load<f32>(weights + j * 4), values + j * stride, dHead);
  }
}

/** z += four weighted values, for one load and store of z. `dHead` is a multiple of 4. */
function addFour(z: usize, weights: usize, value: usize, stride: usize, dHead: usize): void {
  const a = v128.load32_splat(weights);
  const b = v128.load32_splat(weights, 4);
  const c = v128.load32_splat(weights, 8);
  const d = v128.load32_splat(weights, 12);
  const twoStrides = stride * 2;
  const threeStrides = stride * 3;
  for (const end = z + dHead * 4; z !== end; z += 16, value += 16) {
    const pair = madd(b, v128.load(value + stride), madd(a, v128.load(value), v128.load(z)));
    v128.store(z, madd(d, v128.load(value + threeStrides), madd(c, v128.load(value + twoStrides), pair)));
  }
}

/** Items: one head of one key. */
export function attentionSpread(
  start: usize,
  end: usize,
  _thread: usize,
  out: usize,
  weights: usize,
  x: usize,
  places: usize,
  nHeads: usize,
  nKvHeads: usize,
  dHead: usize,
  span: usize,
  window: usize,
  sharesFirst: bool,
  tokens: usize,
): void {
  const group = nHeads / nKvHeads;
  for (let item = start; item < end; item++) {
    const row = item / nKvHeads;
    const sum = out + item * dHead * 4;
    memory.fill(sum, 0, dHead * 4);
    for (let token: usize = 0; token < tokens; token++) {
      const position = <usize>load<u32>(places + token * 8, 4);
      // A row before the token's sequence wraps round to a large number.
      const j: usize = sharesFirst && row === 0 ? 0 : row - load<u32>(places + token * 8);
      if (j > position || j + window <= position || (sharesFirst && j === 0 && row !== 0)) continue;
      const first = token * nHeads + (item % nKvHeads) * group;
      for (let query = first; query < first + group; query++)
        axpy(sum, load<f32>(weights + (query * span + j) * 4), x + query * dHead * 4, dHead);
    }
  }
}
