/** What a graph needs of the sparse parts that stand in for a model's sublayers. */
import { concatFloats, dot, range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { checkSet } from "../../dictionaries/sets/check.ts";
import { layerCodes } from "../../dictionaries/sets/run.ts";
import type { TranscoderSet } from "../../dictionaries/sets/set.ts";
import { pickRows } from "../../formats/array-views.ts";
import { readFloats, type StoredArray } from "../../formats/stored-array.ts";
import type { Transformer } from "../../models/transformer.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import type { NodePlace } from "./settings.ts";

/** Nodes that read one hook, x [tokens, dModel]. Node i's pre-activation is (mix · x)[i] · vectors[i] + bias[i]. */
export interface Readers {
  hook: string;
  /** [nodes, tokens] */
  mix: SparseRows;
  /** [nodes, dModel] */
  vectors: Float32Array;
  /** [nodes] */
  bias: Float32Array;
  /** Of a Lorsa's features: the QK head whose pattern is each one's row of `mix`. */
  heads?: number[];
}

/** One layer of a set. An active feature's activation is its pre-activation. */
export interface Traceable {
  layer: number;
  kinds: { feature: NodePlace["kind"]; error: NodePlace["kind"] };
  reads: string;
  writes: string;
  /** x [tokens, dModel] → [tokens, features]. A Lorsa keeps the patterns that it has on the input `seen`, if given. */
  encode(x: Float32Array, seen?: Float32Array): Promise<SparseRows>;
  readers(features: NodePlace[], x: Float32Array): Promise<Readers>;
  /** `writes`, and then any later hook that its features write at. */
  outputs: string[];
  /** For each output, what the given features write at an activation of 1: [indices, dModel]. */
  decoders(indices: number[]): Promise<Float32Array[]>;
  /** [dModel]: its output for an empty code, without the skip term. */
  bias: Float32Array;
  /** [dModel, dModel] */
  W_skip?: StoredArray;
}

/** [positions, tokens]: each node reads its own token alone. */
export function ownTokens(positions: number[], tokens: number): SparseRows {
  return {
    cols: tokens,
    offsets: Uint32Array.from(range(positions.length + 1)),
    indices: Uint32Array.from(positions),
    values: new Float32Array(positions.length).fill(1),
  };
}

/** x [tokens, dModel] → [nodes] */
export function readOut({ mix, vectors, bias }: Readers, x: Float32Array): Float32Array {
  const width = x.length / mix.cols;
  const row = (matrix: Float32Array, i: number): Float32Array => matrix.subarray(i * width, (i + 1) * width);
  return bias.map((value, node) => {
    for (let i = mix.offsets[node]; i < mix.offsets[node + 1]; i++)
      value += mix.values[i] * dot(row(x, mix.indices[i]), row(vectors, node));
    return value;
  });
}

const READS = /\.(hook_resid_mid|hook_mlp_in|ln2\.hook_normalized|mlp\.hook_in)$/;

export function transcoderStandIns({ model, backend }: Transformer, set: TranscoderSet): Traceable[] {
  const hooks = checkSet(set, model);
  return set.layers.map((dictionary, layer) => {
    const { hook: reads, hookOut: writes } = hooks[layer];
    if (!READS.test(reads)) {
      throw new InputError(
        `${set.name} reads at ${reads}, but a graph needs transcoders that read each MLP's input. ` +
          "Choose such a set, or correct its hook.",
      );
    }
    checkLinear(dictionary, set.name);
    const { W_dec, b_dec, W_skip, gains, outputScale, dIn } = dictionary;
    return {
      layer,
      kinds: { feature: "feature", error: "error" },
      reads,
      writes,
      encode: (x) => layerCodes(backend, set, layer, x),
      readers: (features, x) => readersOf(dictionary, reads, features, x.length / dIn),
      outputs: hooks.slice(layer, layer + 1 + (set.later?.[layer]?.length ?? 0)).map(({ hookOut }) => hookOut),
      decoders: async (indices) => [
        await scaledRows(W_dec, indices, (index) => outputScale * (gains.decode?.[index] ?? 1)),
        ...(await laterRows(set, layer, indices)),
      ],
      bias: b_dec.map((value) => value * outputScale),
      W_skip,
    };
  });
}

/** For each later layer, [indices, dModel]. */
async function laterRows(set: TranscoderSet, layer: number, indices: number[]): Promise<Float32Array[]> {
  const [later, joined] = [set.later?.[layer] ?? [], set.joined?.[layer]];
  if (!joined || indices.length === 0) return Promise.all(later.map((W) => scaledRows(W, indices, () => 1)));
  const [[, count, width], all] = [joined.shape, await readFloats(pickRows(joined, indices))];
  return later.map((_, i) => {
    const startOf = (row: number): number => ((row + 1) * count - later.length + i) * width;
    return concatFloats(indices.map((_, row) => all.subarray(startOf(row), startOf(row) + width)));
  });
}

/** Edges only add up where an active feature is a linear function of the input. */
function checkLinear({ activation, glu, normalize }: Dictionary, name: string): void {
  const fault =
    (glu && "has a gated encoder") ||
    (normalize !== "none" && `normalises each input (${normalize})`) ||
    (!["relu", "jumprelu", "topk", "groupmax"].includes(activation.kind) && `has the rule ${activation.kind}`);
  if (!fault) return;
  throw new InputError(
    `${name} ${fault}, so its features are not sums of their inputs. ` +
      "For a graph, choose ReLU, JumpReLU or TopK transcoders.",
  );
}

async function readersOf(dictionary: Dictionary, hook: string, nodes: NodePlace[], tokens: number): Promise<Readers> {
  const { W_enc, b_enc, b_dec, dIn, gains, inputScale, subtractsBDec } = dictionary;
  const indices = nodes.map(({ index }) => index);
  const gainOf = (index: number): number => (gains.before?.[index] ?? 1) * (gains.after?.[index] ?? 1);
  const vectors = await scaledRows(W_enc, indices, (index) => gainOf(index) * inputScale);
  const taken = (i: number): number =>
    subtractsBDec ? dot(vectors.subarray(i * dIn, (i + 1) * dIn), b_dec) / inputScale : 0;
  const bias = Float32Array.from(indices, (index, i) => gainOf(index) * b_enc[index] - taken(i));
  const positions = nodes.map(({ position }) => position);
  return { hook, mix: ownTokens(positions, tokens), vectors, bias };
}

export async function scaledRows(
  matrix: StoredArray,
  indices: number[],
  factorOf: (index: number) => number,
): Promise<Float32Array> {
  if (indices.length === 0) return new Float32Array();
  const [rows, width] = [await readFloats(pickRows(matrix, indices)), matrix.shape[1]];
  for (const [row, factor] of indices.map(factorOf).entries())
    for (let i = row * width; factor !== 1 && i < (row + 1) * width; i++) rows[i] *= factor;
  return rows;
}
