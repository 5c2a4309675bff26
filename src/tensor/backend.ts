/**
 * What a back end provides: memory, and one kernel per op. Shapes are checked and outputs allocated in ops/, so a
 * kernel only computes. Calls take effect in the order they were made; only reads and `pace` wait.
 * Operands are f32 unless a comment says otherwise, no dimension is 0, and an output never aliases an input.
 */
import type { Layout } from "./dtype.ts";
import type { SparseRows } from "./sparse.ts";

export type BackendName = "wasm" | "webgpu";

/** A buffer seen as a matrix. One f32 buffer may be seen under several shapes of the same size. */
export interface View<Buffer> extends Layout {
  readonly buffer: Buffer;
}

/**
 * `jumpRelu(z, threshold)` is z where z exceeds both the threshold and 0, else 0; `where(a, b)` is a where b exceeds 0,
 * else 0. Kernels know an op by its place.
 */
export const BINARY_OPS = ["add", "mul", "div", "jumpRelu", "sub", "where"] as const;
export type BinaryOp = (typeof BINARY_OPS)[number];

/**
 * `gelu` is the tanh approximation of `geluExact`, and `step` is 1 above 0, else 0. All stay finite: `exp` takes an x
 * of at most 80, `log` one of at least 1e-30, and `sqrt` one of at least 0.
 */
export const UNARY_OPS = [
  "gelu",
  "geluExact",
  "silu",
  "tanh",
  "sigmoid",
  "normalCdf",
  "exp",
  "log",
  "sqrt",
  "step",
  "floor",
] as const;
export type UnaryOp = (typeof UNARY_OPS)[number];

/**
 * Up to this many rows, reading the weights once for each beats a tile that is mostly empty. That kernel sums in
 * another order, so code that must give a row the same bits whatever rows come with it fills a smaller batch up.
 */
export const MATVEC_TOKENS = 3;

/** The score of a key that a query may not see. It is finite, because WGSL does not promise infinities. */
export const MASKED = -1e30;

/**
 * Grouped-query attention over sequences packed end to end. Query head h reads key head
 * floor(h / (nHeads / nKvHeads)). A query sees the positions j with p − window < j ≤ p. In causal attention p
 * is its own position; to attend both ways, it is the last of its sequence.
 */
export interface Attention<Places> {
  /** u32 [tokens, 2]: the row of k and v that holds position 0 of the token's sequence, and the token's p. */
  places: Places;
  nHeads: number;
  nKvHeads: number;
  dHead: number;
  /** Key positions per head in a row of scores; more than any position. */
  span: number;
  /** At most `span`. */
  window: number;
  /** All sequences begin with one token, which is computed once: position 0 lies in row 0, whatever `places` says. */
  sharesFirst?: boolean;
}

export interface AdamStep {
  rate: number;
  beta1: number;
  beta2: number;
  eps: number;
  gain: number;
}

export interface Backend<Buffer = unknown> {
  readonly name: BackendName;
  /** For people: "WebAssembly, 8 threads". */
  readonly description: string;

  /** Its contents are unspecified until written. */
  allocate(layout: Layout): Buffer;
  /** Calls made earlier still see the contents. */
  free(buffer: Buffer): void;
  /** Fills whole rows from `firstRow` on, with bytes laid out as in dtype.ts. `bytes` may be reused at once. */
  write(into: View<Buffer>, firstRow: number, bytes: Uint8Array): void;
  /** The contents at the time of the call; the buffer may be freed before they arrive. */
  read(x: View<Buffer>): Promise<Float32Array>;
  /** As `read`, but only the entries that are not zero. */
  readSparse(x: View<Buffer>): Promise<SparseRows>;
  /**
   * Called between the steps of long work, so that a cancel is heard and a GPU's queue stays short.
   * It costs nothing when little was done since it last waited.
   */
  pace(): Promise<void>;
  dispose(): void;

  /** out [tokens, n] = x [tokens, k] · wᵀ, for w [n, k] of any dtype but u32. */
  matmul(out: View<Buffer>, x: View<Buffer>, w: View<Buffer>): void;
  /**
   * jumpRelu(matmul(x, w) + bias, threshold) to the last bit, for both [1, n] and more than MATVEC_TOKENS tokens; but
   * sooner where that is mostly 0. Only a back end that has such a way offers it.
   */
  thresholdedMatmul?(
    out: View<Buffer>,
    x: View<Buffer>,
    w: View<Buffer>,
    bias: View<Buffer>,
    threshold: View<Buffer>,
  ): void;
  /** out [tokens, n] = codes · w, for w [k, n] in f32, f16 or bf16. The codes' parts are columns; see sparse.ts. */
  sparseMatmul(
    out: View<Buffer>,
    codes: { offsets: View<Buffer>; indices: View<Buffer>; values: View<Buffer> },
    w: View<Buffer>,
  ): void;
  /** out[i] = table[rows[i]], for a table of any dtype but u32, and u32 rows [count, 1]. */
  gather(out: View<Buffer>, table: View<Buffer>, rows: View<Buffer>): void;
  /** into[rows[i]] = x[i], for distinct u32 rows [count, 1]. Other rows stay as they are. */
  scatter(into: View<Buffer>, x: View<Buffer>, rows: View<Buffer>): void;
  /** out [count, 1]: out[i] = a[pairs[i, 0]] · b[pairs[i, 1]], for u32 pairs [count, 2] of rows. */
  pairDot(out: View<Buffer>, a: View<Buffer>, b: View<Buffer>, pairs: View<Buffer>): void;
  transpose(out: View<Buffer>, x: View<Buffer>): void;

  unary(op: UnaryOp, out: View<Buffer>, x: View<Buffer>): void;
  /** `b` has a's shape, or 1 in place of either dimension or both. */
  binary(op: BinaryOp, out: View<Buffer>, a: View<Buffer>, b: View<Buffer>): void;
  /** out [rows, 1] = √(mean(x²) + eps) of each row. */
  rms(out: View<Buffer>, x: View<Buffer>, eps: number): void;
  /** out = x / rms(x) × gain, for gain [1, cols]. */
  rmsNorm(out: View<Buffer>, x: View<Buffer>, gain: View<Buffer>, eps: number): void;
  /** out [rows, 1] = the largest number that at least k entries of the row exceed; 0 if fewer are positive. */
  topKFloor(out: View<Buffer>, x: View<Buffer>, k: number): void;
  /** Of each row. */
  softmax(out: View<Buffer>, x: View<Buffer>): void;

  /**
   * Rotary positions for x [tokens, heads × dHead]. A row of `angles` [tokens, 2h] holds h cosines, then h sines.
   * In each head, (x[i], x[i + h]) becomes (x[i] cos − x[i + h] sin, x[i + h] cos + x[i] sin) for i < h;
   * dimensions from 2h on are copied.
   */
  rope(out: View<Buffer>, x: View<Buffer>, angles: View<Buffer>, dHead: number): void;
  /**
   * out [tokens, nHeads × span] = s = scale × q · k, or MASKED; q [tokens, nHeads × dHead], k [any, nKvHeads × dHead].
   * With a `cap` above 0, s becomes cap × tanh(s / cap).
   */
  attentionScores(
    out: View<Buffer>,
    q: View<Buffer>,
    k: View<Buffer>,
    attention: Attention<View<Buffer>>,
    scale: number,
    cap: number,
  ): void;
  /** out [tokens, nHeads × dHead] = Σ pattern × v over the visible positions alone; v is shaped like k. */
  attentionMix(out: View<Buffer>, pattern: View<Buffer>, v: View<Buffer>, attention: Attention<View<Buffer>>): void;
  /**
   * `attentionMix` turned over. Each head of a row of out [keys, nKvHeads × dHead] is Σ weights × x over the tokens and
   * query heads that see it; weights [tokens, nHeads × span], x [tokens, nHeads × dHead].
   */
  attentionSpread(out: View<Buffer>, weights: View<Buffer>, x: View<Buffer>, attention: Attention<View<Buffer>>): void;

  /**
   * In place, with g = gain × gradient: m moves to β₁ m + (1 − β₁) g, v to β₂ v + (1 − β₂) g², and then value by
   * −rate × m / (√v + eps). A mean below 1e-30 may become 0.
   */
  adam(value: View<Buffer>, m: View<Buffer>, v: View<Buffer>, gradient: View<Buffer>, step: AdamStep): void;
}
