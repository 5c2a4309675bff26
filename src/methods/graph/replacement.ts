/**
 * The local replacement model of one prompt (Ameisen et al. 2025, "Circuit Tracing"). Attention patterns and the norms'
 * scales keep their values, and each replaced output is a sum of features and an error. So it gives the model's own
 * activations, and every pre-activation is linear in the nodes before it.
 */
import { concatFloats, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import { sparedTokens } from "../../dictionaries/sets/spared.ts";
import { upload } from "../../formats/stored-array.ts";
import { allHooks, type Hook } from "../../models/hooks/hooks.ts";
import { pack } from "../../models/pass/batch.ts";
import { checkFinite, runWithCache } from "../../models/pass/cache.ts";
import { FINAL } from "../../models/pass/logits.ts";
import type { Transformer } from "../../models/transformer.ts";
import { matmul, sparseMatmul } from "../../tensor/ops/index.ts";
import { type Pattern, rowCount, SparseBuilder, type SparseRows } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { GRAPH_LIMITS, type NodePlace } from "./settings.ts";
import type { Readers, Traceable } from "./stand-ins.ts";

/** What stands at a hook: Σ activation × vector over its sources, plus `constant` and the skip term. */
export interface Write {
  hook: string;
  /** [any, dModel] */
  vectors: Tensor;
  /** [tokens, vectors], and the source of each of its entries. */
  pattern: Pattern;
  sources: Uint32Array;
  /** [tokens, dModel] */
  constant: Float32Array;
  skip?: { reads: string; W: Tensor };
}

/** A stand-in's active features, which are the sources from `first` on. */
export interface Stage {
  standIn: Traceable;
  first: number;
  features: NodePlace[];
  readers: Readers;
}

export interface Replacement {
  transformer: Transformer;
  tokens: number[];
  /** The features in the order of the pass, then the errors, then the embeddings. */
  sources: NodePlace[];
  featureCount: number;
  /** [sources]; an error's and an embedding's is 1. */
  activations: Float32Array;
  stages: Stage[];
  /** The embedding's, then each stage's. */
  writes: Write[];
  /** [dVocab], of the last token. */
  logits: Float32Array;
  /** The model's own activations at what is frozen, read or replaced. */
  at(hook: string): Float32Array;
  dispose(): void;
}

/** Some sources' vectors at one hook. */
interface Part {
  vectors: Float32Array;
  entries: { source: number; position: number; row: number }[];
}

export const PATTERNS = /\.hook_pattern$/;
export const FROZEN = /\.hook_(pattern|scale)$/;

/** Hooks that give the matching activations their values in the unchanged run. */
export function heldAt({ transformer, at }: Replacement, which: RegExp): Map<string, Hook> {
  const names = allHooks(transformer.model).filter((name) => which.test(name));
  return new Map(names.map((name) => [name, ({ backend, cols }) => Tensor.from(backend, at(name), cols)]));
}

/** `standIns` are in the order of the pass. The caller disposes of the result. */
export async function replacementOf(
  transformer: Transformer,
  standIns: Traceable[],
  tokens: number[],
  task: Task,
): Promise<Replacement> {
  const { backend, config } = transformer;
  const { dModel } = config;
  const { at, logits } = await recordPass(transformer, standIns, tokens, task);

  const ignored = sparedTokens(tokens);
  if (tokens.length <= ignored) {
    task.warn(
      `A graph has no features or errors in a prompt's first ${ignored > 1 ? `${ignored} tokens` : "token"}, ` +
        "and this prompt ends there, so its scores say nothing. Give a longer prompt.",
    );
  }
  const active: { place: NodePlace; activation: number }[][] = [];
  for (const [done, standIn] of standIns.entries()) {
    task.signal.throwIfAborted();
    task.progress({ stage: "Finding the active features", done, total: standIns.length, unit: "steps" });
    active.push(activeIn(await standIn.encode(at(standIn.reads)), standIn, ignored));
  }
  const features = active.map((some) => some.map(({ place }) => place));
  checkSize(standIns, features, dModel);

  const everyToken = (kind: NodePlace["kind"], layer: number): NodePlace[] =>
    tokens.map((_, position) => ({ kind, layer, position, index: 0 }));
  const errors = standIns.flatMap(({ kinds, layer }) => everyToken(kinds.error, layer));
  const sources = [...features.flat(), ...errors, ...everyToken("embedding", 0)];
  const featureCount = sum(features.map(({ length }) => length));
  const activations = new Float32Array(sources.length).fill(1);
  activations.set(active.flat().map(({ activation }) => activation));

  const owned: Tensor[] = [];
  const dispose = (): void => {
    for (const tensor of owned) tensor.dispose();
  };
  const own = (tensor: Tensor): Tensor => owned[owned.push(tensor) - 1];
  const ofEachToken = (vectors: Float32Array, first: number): Part => ({
    vectors,
    entries: tokens.map((_, position) => ({ source: first + position, position, row: position })),
  });
  function writeOf(hook: string, parts: Part[], constant: Float32Array): Write {
    const vectors = own(Tensor.from(backend, concatFloats(parts.map((part) => part.vectors)), dModel));
    return { hook, vectors, constant, ...patternOf(parts, tokens.length, dModel) };
  }

  try {
    const embeddings = ofEachToken(at("hook_embed"), sources.length - tokens.length);
    const writes = [writeOf("hook_embed", [embeddings], new Float32Array(tokens.length * dModel))];
    const stages: Stage[] = [];
    const parts = new Map(standIns.map((standIn): [string, Part[]] => [standIn.writes, []]));
    let first = 0;
    for (const [i, standIn] of standIns.entries()) {
      task.signal.throwIfAborted();
      task.progress({ stage: "Reading the features", done: i, total: standIns.length, unit: "steps" });
      const x = at(standIn.reads);
      stages.push({ standIn, first, features: features[i], readers: await standIn.readers(features[i], x) });
      const indices = distinct(features[i]);
      const rows = new Map(indices.map((index, row) => [index, row]));
      const entries = features[i].map(({ position, index }, j) => ({
        source: first + j,
        position,
        row: rows.get(index) ?? 0,
      }));
      for (const [j, vectors] of (await standIn.decoders(indices)).entries())
        parts.get(standIn.outputs[j])?.push({ vectors, entries });
      first += entries.length;

      const W = standIn.W_skip && own(await upload(backend, standIn.W_skip));
      const skipped = W && (await scope(() => matmul(Tensor.from(backend, x, dModel), W).read()));
      const output = at(standIn.writes).map((value, j) => value - (skipped?.[j] ?? 0));
      // What an ignored token's sublayer writes is no node, so it counts as bias.
      const constant = output.map((value, j) => (j < ignored * dModel ? value : standIn.bias[j % dModel]));
      const here = parts.get(standIn.writes)?.splice(0) ?? [];
      const error = leftOver(output, constant, here, activations, dModel);
      const write = writeOf(standIn.writes, [...here, ofEachToken(error, featureCount + i * tokens.length)], constant);
      writes.push({ ...write, skip: W && { reads: standIn.reads, W } });
    }
    return { transformer, tokens, sources, featureCount, activations, stages, writes, logits, at, dispose };
  } catch (error) {
    dispose();
    throw error;
  }
}

/** [tokens, dModel]: Σ activation × vector, given the activation of each of the write's entries. */
export function written({ pattern, vectors }: Write, values: Float32Array | Tensor): Tensor {
  return sparseMatmul({ ...pattern, values }, vectors);
}

async function recordPass(
  transformer: Transformer,
  standIns: Traceable[],
  tokens: number[],
  task: Task,
): Promise<Pick<Replacement, "at" | "logits">> {
  task.progress({ stage: "Running the model", done: 0, total: 1, unit: "steps" });
  const names = [
    ...allHooks(transformer.model).filter((name) => FROZEN.test(name)),
    ...standIns.flatMap(({ reads, writes }) => [reads, writes]),
    "hook_embed",
    FINAL,
  ];
  const options = { logitRows: [tokens.length - 1], signal: task.signal };
  const { cache, logits } = await runWithCache(transformer, pack([tokens]), names, options);
  checkFinite(transformer, logits, "its logits");
  return { logits, at: (hook) => cache.get(hook)?.values ?? new Float32Array() };
}

function activeIn(codes: SparseRows, standIn: Traceable, from: number): { place: NodePlace; activation: number }[] {
  const { kinds, layer } = standIn;
  return range(rowCount(codes))
    .slice(from)
    .flatMap((position) =>
      range(codes.offsets[position + 1] - codes.offsets[position]).map((i) => ({
        place: { kind: kinds.feature, layer, position, index: codes.indices[codes.offsets[position] + i] },
        activation: codes.values[codes.offsets[position] + i],
      })),
    );
}

function distinct(features: NodePlace[]): number[] {
  return [...new Set(features.map(({ index }) => index))].sort((a, b) => a - b);
}

function checkSize(standIns: Traceable[], features: NodePlace[][], dModel: number): void {
  const rows = sum(features.map((some, i) => some.length + distinct(some).length * standIns[i].outputs.length));
  if (rows * dModel <= GRAPH_LIMITS.numbers) return;
  const megabytes = (numbers: number): string => `${Math.round(numbers / 2 ** 18).toLocaleString("en")} MB`;
  throw new InputError(
    `The prompt activates ${counted(features.flat().length, "feature")}, ` +
      `whose vectors take ${megabytes(rows * dModel)}; a graph holds at most ${megabytes(GRAPH_LIMITS.numbers)}. ` +
      "Shorten the prompt, or choose sparser transcoders.",
  );
}

function leftOver(
  output: Float32Array,
  constant: Float32Array,
  parts: Part[],
  activations: Float32Array,
  width: number,
): Float32Array {
  const error = Float64Array.from(output, (value, i) => value - constant[i]);
  for (const { vectors, entries } of parts) {
    for (const { source, position, row } of entries)
      for (let i = 0; i < width; i++) error[position * width + i] -= activations[source] * vectors[row * width + i];
  }
  return Float32Array.from(error);
}

function patternOf(parts: Part[], tokens: number, width: number): Pick<Write, "pattern" | "sources"> {
  const byToken = range(tokens).map((): { source: number; row: number }[] => []);
  let rows = 0;
  for (const { vectors, entries } of parts) {
    for (const { source, position, row } of entries) byToken[position].push({ source, row: rows + row });
    rows += vectors.length / width;
  }
  const builder = new SparseBuilder();
  for (const entries of byToken) {
    for (const { row } of entries) builder.push(row, 1);
    builder.endRow();
  }
  return { pattern: builder.finish(rows), sources: Uint32Array.from(byToken.flat(), ({ source }) => source) };
}
