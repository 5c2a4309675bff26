/** Which of a language model's weights a restriction samples. It follows devinterp's masks. */
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted, quoted } from "../../common/text.ts";
import { elementCount, type StoredArray } from "../../formats/stored-array.ts";
import type { Layer } from "../../models/config.ts";
import { allWeights, arraysOf } from "../../models/memory.ts";
import type { Model } from "../../models/model.ts";
import { type Component, parseRestriction, RESTRICTION_FORMS, restrictionName } from "./restriction.ts";

/** Numbers `first` up to `end` of an array, in row-major order. */
type Run = [first: number, end: number];

export interface Selection {
  name: string;
  /** The sampled weights are these runs, end to end. Within an array they are in order and apart. */
  parts: { array: StoredArray; runs: Run[] }[];
  size: number;
  /** The first block that a sampled weight changes: −1 for the embedding, and the number of blocks for none. */
  firstLayer: number;
}

export function select(model: Model, restriction: string): Selection {
  const components = parseRestriction(restriction);
  if (!components) throw new InputError(`${quoted(restriction)} names no weights. Give ${RESTRICTION_FORMS}.`);
  const chosen = new Map<StoredArray, Run[]>();
  for (const [array, runs] of components.flatMap((component) => runsOf(model, component)))
    chosen.set(array, [...(chosen.get(array) ?? []), ...runs]);
  const parts = [...chosen].map(([array, runs]) => ({ array, runs: merged(runs) }));
  const layers = components.map((component) => ("layer" in component ? component.layer : model.config.layers.length));
  return {
    name: restrictionName(components),
    parts,
    size: sum(parts.flatMap(({ runs }) => runs.map(([first, end]) => end - first))),
    firstLayer: chosen.has(model.weights.embed) ? -1 : Math.min(...layers),
  };
}

function runsOf(model: Model, component: Component): [StoredArray, Run[]][] {
  const whole = (arrays: StoredArray[]): [StoredArray, Run[]][] =>
    arrays.map((array) => [array, [[0, elementCount(array.shape)]]]);
  const { embed, unembed, blocks } = model.weights;
  if (!("layer" in component))
    return whole({ full: allWeights(model), embed: [embed], unembed: [unembed.w] }[component.kind]);

  function check(index: number, count: number, noun: string): void {
    if (index < count) return;
    throw new InputError(
      `The restriction ${quoted(restrictionName([component]))} names ${noun} ${index}, ` +
        `but ${model.title} has ${counted(count, noun)}. Give one from 0 to ${count - 1}.`,
    );
  }
  check(component.layer, blocks.length, "layer");
  const block = blocks[component.layer];
  const { q, k, v, o } = block;
  if (!("index" in component)) {
    const layers = { layer: Object.values(block), attn: [q, k, v, o], mlp: [block.gate, block.in, block.out] };
    return whole(arraysOf(layers[component.kind]));
  }

  const { nHeads, nKvHeads, dHead, dModel } = model.config;
  const { kind, index } = component;
  check(index, kind === "head" ? nHeads : nKvHeads, kind);
  const sharing = nHeads / nKvHeads;
  const [head, heads, kvHead] =
    kind === "head" ? [index, 1, Math.floor(index / sharing)] : [index * sharing, sharing, index];
  const outputs = (layer: Layer<StoredArray>, first: number, count: number): [StoredArray, Run[]][] =>
    arraysOf([layer]).map((array) => {
      const width = dHead * (array.shape[1] ?? 1);
      return [array, [[first * width, (first + count) * width]]];
    });
  // The output's bias belongs to no head.
  const columns = Array.from({ length: dModel }, (_, row): Run => {
    const first = (row * nHeads + head) * dHead;
    return [first, first + heads * dHead];
  });
  return [...outputs(q, head, heads), ...outputs(k, kvHead, 1), ...outputs(v, kvHead, 1), [o.w, columns]];
}

function merged(runs: Run[]): Run[] {
  const apart: Run[] = [];
  for (const [first, end] of runs.toSorted(([a], [b]) => a - b)) {
    const last = apart.at(-1);
    if (last && first <= last[1]) last[1] = Math.max(last[1], end);
    else apart.push([first, end]);
  }
  return apart;
}
