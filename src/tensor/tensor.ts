/**
 * A matrix on a back end, and who frees it. A tensor made inside `scope` is freed when the scope ends, unless it is
 * the scope's result. One made outside any scope lives until `dispose`.
 */
import type { Backend, View } from "./backend.ts";
import type { DType, Layout } from "./dtype.ts";

const scopes: Tensor[][] = [];

const FREED = "A tensor was used after it was freed.";

export class Tensor implements View<unknown> {
  readonly backend: Backend;
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  #buffer: unknown;
  readonly #free: () => void;
  /** Its owner until `dispose`, and each `hold`. */
  #users = 1;
  #isDisposed = false;

  /** With unspecified contents, or with those of `base`. */
  constructor(backend: Backend, layout: Layout, base?: Tensor) {
    if (!(layout.rows >= 1 && layout.cols >= 1)) throw new Error(`A tensor cannot be ${layout.rows} × ${layout.cols}.`);
    this.backend = backend;
    this.rows = layout.rows;
    this.cols = layout.cols;
    this.dtype = layout.dtype;
    this.#buffer = base ? base.buffer : backend.allocate(layout);
    this.#free = base ? base.hold() : () => backend.free(this.#buffer);
    scopes.at(-1)?.push(this);
  }

  /** `data`: [rows, cols], row-major. */
  static from(backend: Backend, data: Float32Array | Uint32Array, cols: number): Tensor {
    if (data.length % cols !== 0) throw new Error(`${data.length} numbers do not fill rows of ${cols}.`);
    const dtype = data instanceof Float32Array ? "f32" : "u32";
    const tensor = new Tensor(backend, { rows: data.length / cols, cols, dtype });
    backend.write(tensor, 0, new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
    return tensor;
  }

  get buffer(): unknown {
    if (this.#buffer === undefined) throw new Error(FREED);
    return this.#buffer;
  }

  /** The values as they are now; the tensor may be freed while they are on their way. */
  read(): Promise<Float32Array> {
    if (this.dtype !== "f32") throw new Error(`Only f32 tensors can be read, not ${this.dtype}.`);
    return this.backend.read(this);
  }

  /** The same buffer in rows of `cols`, with a life of its own. No tape follows it. */
  view(cols = this.cols): Tensor {
    return new Tensor(this.backend, { rows: (this.rows * this.cols) / cols, cols, dtype: this.dtype }, this);
  }

  /** Puts off freeing until the result is called, once. */
  hold(): () => void {
    if (this.#users === 0) throw new Error(FREED);
    this.#users++;
    return () => this.#release();
  }

  dispose(): void {
    if (!this.#isDisposed) this.#release();
    this.#isDisposed = true;
  }

  #release(): void {
    if (--this.#users > 0) return;
    this.#free();
    this.#buffer = undefined;
  }
}

/** Runs `body`, which must not await, and frees the tensors that it made, except one that it returns. */
export function scope<Result>(body: () => Result): Result {
  const made: Tensor[] = [];
  let result: Result | undefined;
  scopes.push(made);
  try {
    result = body();
    return result;
  } finally {
    scopes.pop();
    for (const tensor of made) {
      if (tensor === result) scopes.at(-1)?.push(tensor);
      else tensor.dispose();
    }
  }
}

/** Tensors made by `body` belong to no scope, whichever is open: they live until `dispose`. */
export function unscoped<Result>(body: () => Result): Result {
  scopes.push([]);
  try {
    return body();
  } finally {
    scopes.pop();
  }
}

/** Tensors that outlive an await, and are freed together. */
export async function holding<Result>(use: (hold: (tensor: Tensor) => Tensor) => Promise<Result>): Promise<Result> {
  const held: Tensor[] = [];
  try {
    return await use((tensor) => held[held.push(tensor) - 1]);
  } finally {
    for (const tensor of held) tensor.dispose();
  }
}
