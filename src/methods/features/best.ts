/** For each of many rows, the k items with the highest scores so far. Of equal scores, the earlier stays. */
export class Best {
  readonly #k: number;
  /** Each [rows, k], best first. */
  readonly #scores: Float32Array;
  readonly #items: Uint32Array;

  constructor(rows: number, k: number) {
    this.#k = k;
    this.#scores = new Float32Array(rows * k).fill(-Infinity);
    this.#items = new Uint32Array(rows * k);
  }

  offer(row: number, item: number, score: number): void {
    const scores = this.#scores;
    const first = row * this.#k;
    let at = first + this.#k - 1;
    if (!(score > scores[at])) return;
    for (; at > first && score > scores[at - 1]; at--) {
      scores[at] = scores[at - 1];
      this.#items[at] = this.#items[at - 1];
    }
    scores[at] = score;
    this.#items[at] = item;
  }

  /** For an item that may come again: it keeps one place, with its highest score. */
  raise(row: number, item: number, score: number): void {
    const last = (row + 1) * this.#k - 1;
    if (!(score > this.#scores[last])) return;
    const at = row * this.#k + this.#items.subarray(row * this.#k, last + 1).indexOf(item);
    if (at >= row * this.#k) {
      if (score <= this.#scores[at]) return;
      for (const array of [this.#scores, this.#items]) array.copyWithin(at, at + 1, last + 1);
      this.#scores[last] = -Infinity;
    }
    this.offer(row, item, score);
  }

  has(row: number, item: number): boolean {
    for (let at = row * this.#k; at < (row + 1) * this.#k; at++)
      if (this.#items[at] === item && this.#scores[at] > -Infinity) return true;
    return false;
  }

  of(row: number): [item: number, score: number][] {
    const found: [number, number][] = [];
    for (let at = row * this.#k; at < (row + 1) * this.#k && this.#scores[at] > -Infinity; at++)
      found.push([this.#items[at], this.#scores[at]]);
    return found;
  }
}

/** The places of the k largest of sign × values, with the values there. */
export function extremes(values: Float32Array, k: number, sign = 1): [place: number, value: number][] {
  const best = new Best(1, k);
  for (let i = 0; i < values.length; i++) best.offer(0, i, sign * values[i]);
  return best.of(0).map(([place]) => [place, values[place]]);
}
