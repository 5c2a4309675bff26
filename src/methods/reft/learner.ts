/**
 * The weights in training, and Adam's steps on them.
 *
 * Residual streams are thousands of times longer in one model than in another, and their mean is most of that length.
 * So an edit is learned on centred vectors, with its bias in the stream's own units, and then folded into pyreft's form.
 * It starts as no edit at all, but for a ConsReFT, which starts by setting the subspace to its mean.
 */
import { range, rowLengths, sum } from "../../common/arrays.ts";
import { type Random, seededRandom } from "../../common/random.ts";
import type { ModelConfig } from "../../models/config.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { captureAll } from "../../models/pass/capture.ts";
import type { Transformer } from "../../models/transformer.ts";
import { adamStep, disposeParameter, type Parameter, parameter } from "../../tensor/adam.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, matmul, scale, sub } from "../../tensor/ops/index.ts";
import { randomOrthonormal, retract, tangent } from "../../tensor/orthonormal.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { meanOf } from "../steering/vectors.ts";
import type { Trainable } from "./gradient.ts";
import { type Edit, editedPositions, hookOfLayer, type Intervention, TERMS } from "./intervention.ts";
import { type Plan, widthsOf } from "./plan.ts";

/** Of all weights' gradient together, as in transformers' Trainer. */
const MAX_NORM = 1;

/** For each edit: the frozen model's vectors at its positions in `prompts`. */
export async function editedVectors(
  transformer: Transformer,
  { edits }: Plan,
  prompts: number[][],
  signal: AbortSignal,
): Promise<Float32Array[][]> {
  const { dModel } = transformer.config;
  const hooks = edits.map(({ layer }) => hookOfLayer(layer));
  const found = edits.map((): Float32Array[] => []);
  for (const group of edits.length > 0 ? groupByTokens(prompts, ({ length }) => length, BATCH_TOKENS) : []) {
    for (const [i, ofPrompts] of (await captureAll(transformer, group, hooks, signal)).entries()) {
      for (const resid of ofPrompts)
        for (const at of editedPositions(edits[i].positions, resid.length / dModel))
          found[i].push(resid.slice(at * dModel, (at + 1) * dModel));
    }
  }
  return found.map((vectors) => (vectors.length > 0 ? vectors : [new Float32Array(dModel)]));
}

export class Learner implements Trainable {
  readonly #backend: Backend;
  readonly #plan: Plan;
  /** By name, such as "edit 0 R". */
  readonly #parameters = new Map<string, Parameter>();
  /** For each edit: the mean of its vectors, and what a step of 1 in its bias stands for. */
  readonly #units: { mean: Float32Array; unit: number }[];

  constructor({ backend, config }: Transformer, plan: Plan, vectors: Float32Array[][], seed: number) {
    this.#backend = backend;
    this.#plan = plan;
    // As far as a step of Adam on W would move W h.
    this.#units = vectors.map((each) => ({
      mean: meanOf(each),
      unit: sum(each.map((h) => sum(h.map(Math.abs)))) / each.length,
    }));
    for (const [name, values, cols] of firstWeights(plan, config, seededRandom(seed)))
      this.#parameters.set(name, parameter(Tensor.from(backend, values, cols)));
  }

  get watched(): Tensor[] {
    return [...this.#parameters.values()].map(({ value }) => value);
  }

  intervention = (): Intervention<Tensor> => ({
    edits: this.#plan.edits.map((_, i) => this.#edit(i)),
    adapters: this.#plan.adapters.map((adapter, i) => ({
      ...adapter,
      A: this.#value(`adapter ${i} A`),
      B: this.#value(`adapter ${i} B`),
    })),
  });

  /** `gradients`: for each of `watched`. `count`: the steps so far, this one included. */
  step(gradients: Float32Array[], rate: number, count: number): void {
    const norm = Math.hypot(...gradients.map((gradient) => rowLengths(gradient, gradient.length)[0]));
    const gain = Math.min(1, MAX_NORM / (norm + 1e-6));
    for (const [i, each] of [...this.#parameters.values()].entries())
      scope(() => adamStep(each, Tensor.from(this.#backend, gradients[i], each.value.cols), rate, count, gain));
    for (const [i, { kind }] of this.#plan.edits.entries())
      if (TERMS[kind].isOrthonormal) retract(this.#value(`edit ${i} R`));
  }

  /** As they are now, but that what pyreft loads as bfloat16 is rounded to that, so it gets the very same edit. */
  read(): Promise<Intervention> {
    return scope(async () => {
      const { edits, adapters } = this.intervention();
      const [ofEdits, ofAdapters] = await Promise.all([
        Promise.all(edits.map(({ R, W, b }) => Promise.all([R.read(), W?.read(), b.read()]))),
        Promise.all(adapters.map(({ A, B }) => Promise.all([A.read(), B.read()]))),
      ]);
      return {
        edits: ofEdits.map(([R, W, b], i) => {
          const planned = this.#plan.edits[i];
          return {
            ...planned,
            R: TERMS[planned.kind].isOrthonormal ? R : rounded(R),
            W: W && rounded(W),
            b: rounded(b),
          };
        }),
        adapters: ofAdapters.map(([A, B], i) => ({ ...this.#plan.adapters[i], A, B })),
      };
    });
  }

  /** The weights and Adam's means, by name. */
  state(): [name: string, tensor: Tensor][] {
    return [...this.#parameters].flatMap(([name, each]) =>
      (["value", "m", "v"] as const).map((part): [string, Tensor] => [`${name} ${part}`, each[part]]),
    );
  }

  dispose(): void {
    for (const each of this.#parameters.values()) disposeParameter(each);
  }

  #edit(i: number): Edit<Tensor> {
    const [planned, { mean, unit }] = [this.#plan.edits[i], this.#units[i]];
    const { isOrthonormal, reads, replaces } = TERMS[planned.kind];
    const R = isOrthonormal ? tangent(this.#value(`edit ${i} R`)) : this.#value(`edit ${i} R`);
    const W = reads ? this.#value(`edit ${i} W`) : undefined;
    const centre = Tensor.from(this.#backend, mean, mean.length);
    let b = scale(this.#value(`edit ${i} b`), unit);
    if (W) b = sub(b, matmul(centre, W));
    if (replaces) b = add(b, matmul(centre, R));
    return { ...planned, R, W, b };
  }

  #value(name: string): Tensor {
    const found = this.#parameters.get(name);
    if (!found) throw new Error(`No weight is called ${name}.`);
    return found.value;
  }
}

/** A bfloat16 is the upper half of a float. */
function rounded(values: Float32Array): Float32Array {
  const bits = new Uint32Array(values.slice().buffer);
  return new Float32Array(bits.map((each) => (each + 0x8000) & 0xffff0000).buffer);
}

function* firstWeights(
  { edits, adapters }: Plan,
  config: ModelConfig,
  random: Random,
): Generator<[name: string, values: Float32Array, cols: number]> {
  const { dModel } = config;
  for (const [i, { kind, rank }] of edits.entries()) {
    const R = randomOrthonormal(rank, dModel, random);
    yield [`edit ${i} R`, R, dModel];
    if (TERMS[kind].reads) yield [`edit ${i} W`, TERMS[kind].replaces ? R : new Float32Array(R.length), dModel];
    yield [`edit ${i} b`, new Float32Array(rank), rank];
  }
  // As in PEFT: A as a linear layer starts, and B at zero.
  for (const [i, { target, rank }] of adapters.entries()) {
    const { dIn, dOut } = widthsOf(config, target);
    yield [`adapter ${i} A`, Float32Array.from(range(rank * dIn), () => (2 * random() - 1) / Math.sqrt(dIn)), dIn];
    yield [`adapter ${i} B`, new Float32Array(dOut * rank), rank];
  }
}
