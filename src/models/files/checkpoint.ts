/** Finds each weight in a checkpoint, checks its shape, and gives it the layout that the forward pass expects. */
import { range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { pickRows, plusOne, transposed } from "../../formats/array-views.ts";
import { type StoredArray, sliceRows } from "../../formats/stored-array.ts";
import type { BodyNames, EncoderNames, Fused, Names, Part } from "../architectures/architecture.ts";
import type { BlockWeights, BodyWeights, EncoderWeights, Layer, ModelConfig, ModelWeights } from "../config.ts";

type Stored = Layer<StoredArray>;

/** Tables that the pass computes for itself, and the image half of a multimodal model. */
const UNUSED =
  /(^|\.)(vision_tower|multi_modal_projector|rotary_emb)\.|\.(attn|attention)\.(masked_)?bias$|^rope_freqs\./;

/** What follows an encoder's last hook, as a masked language model's head does; and tables of ids. */
const AFTER_ENCODER = /^(cls|lm_head|vocab_\w+|pooler|pre_classifier|classifier|qa_outputs)\.|^embeddings\.\w+_ids$/;

const AGAIN = "Download or convert the model again.";

/** A linear map has the shape [out, in], and a norm [width]. */
function shapesOf({ dModel, dMlp, nHeads, nKvHeads, dHead }: ModelConfig): Record<Part, number[]> {
  const [queries, keys] = [nHeads * dHead, nKvHeads * dHead];
  return {
    ln1: [dModel],
    ln1_post: [dModel],
    ln2: [dModel],
    ln2_post: [dModel],
    q_norm: [dHead],
    k_norm: [dHead],
    q: [queries, dModel],
    k: [keys, dModel],
    v: [keys, dModel],
    o: [dModel, queries],
    gate: [dMlp, dModel],
    in: [dMlp, dModel],
    out: [dModel, dMlp],
  };
}

/** For each of a fused module's parts, the module's rows that hold it. */
export function fusedRows({ parts, byHead }: Fused, config: ModelConfig): number[][] {
  const { dHead } = config;
  const counts = parts.map((part) => shapesOf(config)[part][0]);
  return counts.map((count, place) => {
    const first = sum(counts.slice(0, place));
    return range(count).map((i) =>
      byHead ? (parts.length * Math.floor(i / dHead) + place) * dHead + (i % dHead) : first + i,
    );
  });
}

/** The rows of q or k, from an order in which a rotary pair's numbers are neighbours to one in which they are apart. */
export function pairsApart(count: number, dHead: number, pairs: number): number[] {
  return range(count).map((row) => {
    const i = row % dHead;
    return i < 2 * pairs ? row - i + 2 * (i % pairs) + Math.floor(i / pairs) : row;
  });
}

/** `tied`: whether the embedding is the unembedding too. */
export function findWeights(
  file: string,
  arrays: Map<string, StoredArray>,
  names: Names,
  config: ModelConfig,
  tied: boolean,
): ModelWeights<StoredArray> {
  const { dModel, dVocab } = config;
  return withEnds(file, arrays, names, config, UNUSED, (layer, embed) => ({
    ln_final: layer(names.ln_final, [dModel]),
    unembed:
      tied && !arrays.has(`${names.unembed}.weight`) ? { w: embed } : layer(names.unembed, [dVocab, dModel], false),
  }));
}

export function findEncoderWeights(
  file: string,
  arrays: Map<string, StoredArray>,
  names: EncoderNames,
  config: ModelConfig,
): EncoderWeights<StoredArray> {
  const { dModel, encoder } = config;
  return withEnds(file, arrays, names, config, AFTER_ENCODER, (layer) => ({
    type_embed: names.type_embed ? layer(names.type_embed, [encoder?.nTypes ?? 0, dModel]).w : undefined,
    ln_embed: layer(names.ln_embed, [dModel]),
    head: encoder?.head && {
      dense: layer(names.head.dense, [dModel, dModel]),
      out: layer(names.head.out, [encoder.head.names.length, dModel]),
    },
  }));
}

/** The embeddings and blocks, with what `ends` finds outside them. Any other weight must be `unused`. */
function withEnds<Ends>(
  file: string,
  arrays: Map<string, StoredArray>,
  names: BodyNames,
  config: ModelConfig,
  unused: RegExp,
  ends: (layer: (module: string, shape: number[], isTransposed?: boolean) => Stored, embed: StoredArray) => Ends,
): BodyWeights<StoredArray> & Ends {
  const { dModel, dVocab, nCtx, nHeads, nKvHeads, dHead, firstPosition = 0 } = config;
  if (nHeads % nKvHeads !== 0 || !Number.isInteger(dHead))
    throw new InputError(`${file} gives heads that do not divide evenly. ${AGAIN}`);
  if (config.layers.some(({ frequencies = [] }) => 2 * frequencies.length > dHead))
    throw new InputError(`${file} gives more rotary dimensions than a head has. ${AGAIN}`);
  const left = new Set(arrays.keys());

  function take(name: string, shape: number[]): StoredArray {
    const array = arrays.get(name);
    left.delete(name);
    if (array && array.dtype !== "u32" && array.shape.join() === shape.join()) return array;
    const fault = array ? `${array.source.name} holds it as [${array.shape.join(", ")}]` : `${file} lacks it`;
    throw new InputError(`The model needs ${name} as [${shape.join(", ")}], but ${fault}. ${AGAIN}`);
  }
  function layer(module: string, shape: number[], isTransposed = names.transposed): Stored {
    const isNorm = shape.length === 1;
    const turn = isTransposed && !isNorm;
    const w = take(`${module}.weight`, turn ? shape.toReversed() : shape);
    const b = arrays.has(`${module}.bias`) ? take(`${module}.bias`, [shape[0]]) : undefined;
    return { w: turn ? transposed(w) : isNorm && names.gainsLessOne ? plusOne(w) : w, b };
  }

  const shapes = shapesOf(config);
  function block(prefix: string): BlockWeights<StoredArray> {
    const parts = Object.entries(names.parts).map(([part, module]) => [
      part,
      layer(prefix + module, shapes[part as Part]),
    ]);
    const weights = Object.fromEntries(parts) as BlockWeights<StoredArray>;
    for (const fused of names.fused ?? []) {
      const whole = layer(prefix + fused.name, [sum(fused.parts.map((part) => shapes[part][0])), dModel]);
      for (const [i, rows] of fusedRows(fused, config).entries()) weights[fused.parts[i]] = pick(whole, rows);
    }
    for (const part of names.adjacentPairs ? (["q", "k"] as const) : [])
      weights[part] = pick(weights[part], pairsApart(shapes[part][0], dHead, dHead / 2));
    return weights;
  }

  const embed = take(`${names.embed}.weight`, [dVocab, dModel]);
  const positions = names.pos_embed && take(`${names.pos_embed}.weight`, [firstPosition + nCtx, dModel]);
  const weights = {
    embed,
    pos_embed: positions ? sliceRows(positions, firstPosition, nCtx) : undefined,
    blocks: config.layers.map((_, i) => block(`${names.blocks}.${i}.`)),
    ...ends(layer, embed),
  };
  // A weight that the pass would ignore means that it computes another model than this one.
  const extra = [...left].find((name) => !unused.test(name));
  if (extra)
    throw new InputError(
      `${file} holds ${extra}, which is no part of its architecture as Loupe runs it. Choose the plain model.`,
    );
  return weights;
}

/** Some of a linear map's outputs. */
function pick({ w, b }: Stored, rows: number[]): Stored {
  return { w: pickRows(w, rows), b: b && pickRows(b, rows) };
}
