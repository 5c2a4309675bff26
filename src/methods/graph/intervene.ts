/** Changes some nodes in the model itself, and in its local replacement, which is what a graph predicts. */
import { concatFloats, range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import type { Hooks } from "../../models/hooks/hooks.ts";
import { pack } from "../../models/pass/batch.ts";
import { runWithCache } from "../../models/pass/cache.ts";
import { FINAL } from "../../models/pass/logits.ts";
import type { Activations } from "../../models/source.ts";
import { add, matmul, sub } from "../../tensor/ops/index.ts";
import { denseRow } from "../../tensor/sparse.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { preActivationsWith } from "./linear.ts";
import type { LogitNodes } from "./logits.ts";
import { FROZEN, heldAt, PATTERNS, type Replacement, type Stage, written } from "./replacement.ts";
import type { Effect, FeatureEffect, InterveneGraphResult } from "./result.ts";
import type { NodePlace } from "./settings.ts";
import { readOut } from "./stand-ins.ts";

interface Intervention {
  nodes: (NodePlace & { multiple: number })[];
  watch?: NodePlace[];
  freeze: "nothing" | "attention" | "all";
}

interface Outcome extends Pick<InterveneGraphResult, "changed" | "features"> {
  /** Of the logit nodes. */
  effects: Effect[];
  /** [dVocab], after the change. */
  logits: Float32Array;
}

/** How many features are reported on if none is named. */
const MOST_CHANGED = 20;

export async function intervene(
  replacement: Replacement,
  logitNodes: LogitNodes,
  { nodes, watch, freeze }: Intervention,
  task: Task,
): Promise<Outcome> {
  const { transformer, tokens, sources, featureCount, activations, stages, at } = replacement;
  const { signal } = task;
  const numbers = new Map(sources.map((place, source) => [keyOf(place), source]));
  const wanted = activations.slice();
  const changed = new Map<number, Outcome["changed"][number]>();
  for (const { multiple, ...place } of nodes) {
    const source = numbers.get(keyOf(place));
    if (source === undefined) throw notANode(place, replacement);
    if (changed.has(source)) throw new InputError(`${describe(place)} is named twice. Give each node once.`);
    wanted[source] *= multiple;
    changed.set(source, { place: sources[source], multiple, activation: activations[source] });
  }

  task.progress({ stage: "Changing the nodes", done: 0, total: 2, unit: "steps" });
  const differences = wanted.map((value, source) => value - activations[source]);
  const hooks = changing(replacement, differences, freeze);
  const valuesIn = (cache: Map<string, Activations>, hook: string): Float32Array => {
    const values = cache.get(hook)?.values ?? new Float32Array();
    if (values.every(Number.isFinite)) return values;
    throw new InputError("The change made the model's activations overflow. Give a smaller multiple.");
  };
  // A Lorsa's patterns are frozen with the model's.
  const seenAt = (hook: string): Float32Array | undefined => (freeze === "nothing" ? undefined : at(hook));
  // A feature is set to its multiple whatever the changes below have made of it, so each must be read in turn.
  const holding = stages.filter(({ first, features }) => features.some((_, i) => changed.has(first + i)));
  for (const stage of freeze === "all" || changed.size === 1 ? [] : holding) {
    const { reads } = stage.standIn;
    const { cache } = await runWithCache(transformer, pack([tokens]), [reads], { hooks, stopAt: reads, signal });
    for (const [i, now] of (await activationsOf(stage, valuesIn(cache, reads), seenAt(reads))).entries())
      if (changed.has(stage.first + i)) differences[stage.first + i] = wanted[stage.first + i] - now;
  }
  const names = [...stages.map(({ standIn }) => standIn.reads), FINAL];
  const options = { hooks, logitRows: [tokens.length - 1], signal };
  const { cache, logits } = await runWithCache(transformer, pack([tokens]), names, options);
  const [before, measured, after]: Float32Array[][] = [[], [], []];
  for (const stage of stages) {
    const { standIn, features, readers } = stage;
    const x = valuesIn(cache, standIn.reads);
    before.push(readOut(readers, at(standIn.reads)));
    measured.push(readOut(freeze === "nothing" ? await standIn.readers(features, x) : readers, x));
    after.push(await activationsOf(stage, x, seenAt(standIn.reads)));
    signal.throwIfAborted();
  }
  before.push(readOut(logitNodes.readers, at(FINAL)));
  measured.push(readOut(logitNodes.readers, valuesIn(cache, FINAL)));

  task.progress({ stage: "Changing the nodes", done: 1, total: 2, unit: "steps" });
  const linear = (values: Float32Array, follows: (feature: number) => boolean): Promise<Float32Array> =>
    preActivationsWith(replacement, logitNodes.readers, values, follows, signal);
  const direct = await linear(wanted, () => false);
  const predicted = await linear(wanted, (feature) => !changed.has(feature));
  const [was, is, activated] = [before, measured, after].map(concatFloats);
  const effectOn = (target: number): Effect => ({
    before: was[target],
    measured: is[target] - was[target],
    predicted: predicted[target] - was[target],
    direct: direct[target] - was[target],
  });
  const reportOn = (feature: number): FeatureEffect => ({
    place: sources[feature],
    ...effectOn(feature),
    activation: { before: activations[feature], after: (changed.has(feature) ? wanted : activated)[feature] },
  });

  const moved = (feature: number): number => Math.abs(is[feature] - was[feature]);
  const watched = watch
    ? watch.map((place) => numbers.get(keyOf(place)) ?? featureCount).filter((source) => source < featureCount)
    : range(featureCount)
        .filter((feature) => !changed.has(feature) && moved(feature) > 0)
        .sort((a, b) => moved(b) - moved(a))
        .slice(0, MOST_CHANGED);
  if (watch && watched.length < watch.length)
    task.warn(`Of the watched nodes, only the ${counted(watched.length, "active feature")} can be reported on.`);
  return {
    changed: [...changed.values()],
    effects: logitNodes.ids.map((_, i) => effectOn(featureCount + i)),
    logits,
    features: watched.map(reportOn),
  };
}

/** Adds `differences` [sources] × their vectors to the model's own outputs. They may change between passes. */
function changing(replacement: Replacement, differences: Float32Array, freeze: Intervention["freeze"]): Hooks {
  const hooks = freeze === "nothing" ? new Map() : heldAt(replacement, freeze === "all" ? FROZEN : PATTERNS);
  const unchanged = (hook: string, like: Tensor): Tensor => Tensor.from(like.backend, replacement.at(hook), like.cols);
  for (const write of replacement.writes) {
    const { hook, sources, skip } = write;
    let skipped: Tensor | undefined;
    if (skip && freeze === "all") {
      hooks.set(skip.reads, (x: Tensor) => {
        skipped = matmul(sub(x, unchanged(skip.reads, x)), skip.W);
      });
    }
    hooks.set(hook, (output: Tensor) => {
      const values = Float32Array.from(sources, (source) => differences[source]);
      const changed = add(freeze === "all" ? unchanged(hook, output) : output, written(write, values));
      return skipped ? add(changed, skipped) : changed;
    });
  }
  return hooks;
}

/** Of a stage's features, on the input x [tokens, dModel]. */
async function activationsOf(
  { standIn, features }: Stage,
  x: Float32Array,
  seen?: Float32Array,
): Promise<Float32Array> {
  const codes = await standIn.encode(x, seen);
  const rows: Float32Array[] = [];
  return Float32Array.from(features, ({ position, index }) => {
    rows[position] ??= denseRow(codes, position);
    return rows[position][index];
  });
}

function keyOf({ kind, layer, position, index }: NodePlace): string {
  return [kind, layer, position, index].join();
}

function describe({ kind, layer, position, index }: NodePlace): string {
  if (kind === "embedding") return `The embedding at position ${position}`;
  return `Layer ${layer}'s ${kind.endsWith("error") ? kind : `${kind} ${index}`} at position ${position}`;
}

function notANode(place: NodePlace, { tokens, transformer }: Replacement): InputError {
  const layers = transformer.config.layers.length;
  const cause =
    (place.position >= tokens.length && `the prompt has ${counted(tokens.length, "token")}`) ||
    (place.layer >= layers && `the model has ${counted(layers, "layer")}`) ||
    "it is not active on this prompt";
  return new InputError(
    `${describe(place)} is no node: ${cause}. Choose a node from a graph of the same prompt, model and transcoders.`,
  );
}
