import { lazy } from "../common/lazy.ts";
import { pickRows } from "../formats/array-views.ts";
import { type StoredArray, upload } from "../formats/stored-array.ts";
import type { Backend } from "../tensor/backend.ts";
import { gather } from "../tensor/ops/index.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { BlockWeights, EncoderWeights, Layer, ModelConfig, ModelWeights } from "./config.ts";
import type { AnyWeights, Model } from "./model.ts";

export type Encoder = Transformer<EncoderWeights<StoredArray>>;

/** For what needs no next token. A plain `Transformer` is a language model. */
export type AnyTransformer = Transformer | Encoder;

export function isEncoder(transformer: AnyTransformer): transformer is Encoder {
  return "ln_embed" in transformer.model.weights;
}

/** A model on a back end. Each weight is loaded when a pass first reaches it, and then stays. */
export class Transformer<Weights extends AnyWeights = ModelWeights<StoredArray>> {
  readonly model: Model<Weights>;
  readonly config: ModelConfig;
  readonly backend: Backend;
  readonly #loaders = new Map<StoredArray, () => Promise<Tensor>>();
  readonly #loaded = new Map<StoredArray, Tensor>();

  constructor(model: Model<Weights>, backend: Backend) {
    this.model = model;
    this.config = model.config;
    this.backend = backend;
  }

  /**
   * Rows of an embedding table, in f32. The caller disposes of them. Unless the table is loaded for unembedding, they
   * come straight from its file: it is the largest weight by far.
   */
  async lookUp(table: StoredArray, rows: Uint32Array): Promise<Tensor> {
    const whole = this.#loaded.get(table);
    if (whole) return gather(whole, rows);
    const distinct = [...new Set(rows)].sort((a, b) => a - b);
    const part = await upload(this.backend, pickRows(table, distinct));
    try {
      return gather(
        part,
        rows.map((row) => distinct.indexOf(row)),
      );
    } finally {
      part.dispose();
    }
  }

  async layer({ w, b }: Layer<StoredArray>): Promise<Layer<Tensor>> {
    return { w: await this.#load(w), b: b && (await this.#load(b)) };
  }

  async block(index: number): Promise<BlockWeights<Tensor>> {
    const parts: [string, Layer<Tensor>][] = [];
    for (const [name, layer] of Object.entries(this.model.weights.blocks[index]))
      parts.push([name, await this.layer(layer)]);
    return Object.fromEntries(parts) as Record<keyof BlockWeights<Tensor>, Layer<Tensor>>;
  }

  dispose(): void {
    for (const tensor of this.#loaded.values()) tensor.dispose();
    this.#loaded.clear();
    this.#loaders.clear();
  }

  #load(array: StoredArray): Promise<Tensor> {
    const loader =
      this.#loaders.get(array) ??
      lazy(async () => {
        // Gains and biases are operands of f32 ops, whatever their file holds.
        const tensor = await (array.shape.length === 1
          ? this.lookUp(asRow(array), Uint32Array.of(0))
          : upload(this.backend, array));
        this.#loaded.set(array, tensor);
        return tensor;
      });
    this.#loaders.set(array, loader);
    return loader();
  }
}

function asRow(vector: StoredArray): StoredArray {
  return { ...vector, shape: [1, ...vector.shape] };
}
