/** One dictionary in training: its weights on the back end, and one step of Adam. */
import { range, sum } from "../../common/arrays.ts";
import { seededRandom, subSeed } from "../../common/random.ts";
import { disposeParameter, type Parameter, parameter } from "../../tensor/adam.ts";
import type { Backend } from "../../tensor/backend.ts";
import { div, mul, relu, rms, rowDot, scale, sub } from "../../tensor/ops/index.ts";
import { rowCount } from "../../tensor/sparse.ts";
import { Tensor } from "../../tensor/tensor.ts";
import {
  addInto,
  advance,
  descend,
  judge,
  lengthOf,
  meanCutoff,
  noteFirings,
  replaced,
  WILD_ERROR,
} from "./descent.ts";
import { gradientsOf, type Knobs, type Learner, type Objective, type Outcome, residualOf } from "./gradients.ts";
import type { Recipe } from "./recipe.ts";
import { resample } from "./revival.ts";
import { scaled } from "./scaling.ts";
import { annealed, kAt, pAt, rateAt, sparsityAt, steered } from "./schedule.ts";
import type { Course, State } from "./state.ts";
import { countFirings } from "./support.ts";
import { colsOf, entriesOf, mapWeights, type Weights } from "./weights.ts";

/** Vectors [rows, dIn] as they come, and what to learn in place of reconstructing them. */
export interface Lesson {
  x: Float32Array;
  objective?: Objective;
}

/** Resampling happens this many times, evenly over the steps before the decay. */
const RESAMPLINGS = 4;

export class Trainee {
  readonly recipe: Recipe;
  readonly course: Course;
  readonly #parameters: Weights<Parameter>;
  readonly #norms: Tensor;
  readonly #features: Pick<State, "norms" | "idle" | "density">;
  /** The last step's first batch, scaled, and whether the weights before that step did as well as usual. */
  #last?: { x: Float32Array; knobs: Knobs; wasSound: boolean };

  constructor(backend: Backend, recipe: Recipe, { course, weights, means, ...features }: State) {
    this.recipe = recipe;
    this.course = course;
    this.#features = features;
    this.#norms = Tensor.from(backend, features.norms, 1);
    this.#parameters = mapWeights(weights, (array, name) => {
      const upload = (values = array): Tensor => Tensor.from(backend, values, colsOf(name, recipe.dIn));
      return means ? { value: upload(), m: upload(means.m[name]), v: upload(means.v[name]) } : parameter(upload());
    });
  }

  get learner(): Learner {
    return { recipe: this.recipe, weights: mapWeights(this.#parameters, ({ value }) => value), norms: this.#norms };
  }

  get density(): Float32Array {
    return this.#features.density;
  }

  /** Whether it is fit to be the last good checkpoint. */
  async isSound(): Promise<boolean> {
    return (this.#last?.wasSound ?? true) && (await this.#errorNow()) <= this.#soundError();
  }

  /** Takes a step on the mean gradient of the lessons. False if it has diverged. */
  async step(lessons: Lesson[]): Promise<boolean> {
    const { recipe, course } = this;
    const { step, control } = course;
    const knobs: Knobs = {
      step,
      k: kAt(recipe, step),
      p: pAt(recipe, step),
      sparsity: sparsityAt(recipe, control, step),
      lastCutoff: course.cutoff,
      dead: this.#dead(),
    };
    const batches = lessons.map(({ x }) => scaled(x, course.scaling));
    const outcomes: Outcome[] = [];
    let sums: Weights<Tensor> | undefined;
    try {
      for (const [i, x] of batches.entries()) {
        const { objective } = lessons[i];
        const outcome = await gradientsOf(this.learner, x, knobs, objective && inScale(objective, course));
        outcomes.push(outcome);
        if (sums) addInto(sums, outcome.gradients);
        else sums = outcome.gradients;
      }
      if (!sums) throw new RangeError("A step needs a batch.");
      sums.W_dec = replaced(sums.W_dec, (gradient) => this.#tangent(gradient));
      const norm = (await lengthOf(sums)) / lessons.length;
      const unexplained =
        sum(outcomes.map(({ error }) => error)) / (sum(batches.map((x) => meanSquare(x, recipe.dIn))) || 1);
      this.#last = { x: batches[0], knobs, wasSound: step === 0 || unexplained <= this.#soundError() };
      if (!judge(course, unexplained, norm)) return false;
      this.#update(sums, norm, lessons.length);
      this.#note(outcomes, knobs, unexplained);
    } finally {
      for (const [, gradient] of sums ? entriesOf(sums) : []) gradient.dispose();
    }
    if (this.#isTimeToResample()) await this.#resample(batches[0], knobs);
    // No later step would show what the last one did.
    return course.step < recipe.steps || (await this.#errorNow()) <= WILD_ERROR * this.#soundError();
  }

  async state(): Promise<State> {
    const read = async (part: keyof Parameter): Promise<Weights<Float32Array>> => {
      const arrays = new Map<string, Float32Array>();
      for (const [name, each] of entriesOf(this.#parameters)) arrays.set(name, await each[part].read());
      return mapWeights(this.#parameters, (_, name) => arrays.get(name) ?? new Float32Array());
    };
    const means = this.course.step < this.recipe.steps ? { m: await read("m"), v: await read("v") } : undefined;
    return { ...structuredClone({ course: this.course, ...this.#features }), weights: await read("value"), means };
  }

  dispose(): void {
    for (const [, each] of entriesOf(this.#parameters)) disposeParameter(each);
    this.#norms.dispose();
  }

  #dead(): number[] {
    return range(this.recipe.width).filter((feature) => this.#features.idle[feature] >= this.recipe.deadSteps);
  }

  /** Without what would change a row's length. */
  #tangent(gradient: Tensor): Tensor {
    const W = this.#parameters.W_dec.value;
    return sub(gradient, mul(W, div(rowDot(gradient, W), mul(this.#norms, this.#norms))));
  }

  /** End to end, the reconstruction is free to wander. */
  #soundError(): number {
    return this.course.worstUsual * (this.recipe.loss === "mse" ? 1 : WILD_ERROR);
  }

  /** The unexplained share of the last batch, after the step on it. A batch may lie nearer the mean than is usual. */
  async #errorNow(): Promise<number> {
    if (!this.#last) return 0;
    const [{ x, knobs }, { dIn }] = [this.#last, this.recipe];
    return meanSquare(await residualOf(this.learner, x, knobs), dIn) / Math.max(1, meanSquare(x, dIn));
  }

  #update(sums: Weights<Tensor>, norm: number, count: number): void {
    const { recipe, course } = this;
    descend(this.#parameters, sums, course, { norm, count, rate: rateAt(recipe, course.step, course.restart) });
    const { W_dec, threshold } = this.#parameters;
    W_dec.value = replaced(W_dec.value, (W) => mul(W, div(scale(this.#norms, W.cols ** -0.5), rms(W, 1e-24))));
    if (threshold) threshold.value = replaced(threshold.value, relu);
  }

  /** Moves on all that is not a weight. */
  #note(outcomes: Outcome[], knobs: Knobs, unexplained: number): void {
    const { recipe, course } = this;
    const fired = new Float32Array(recipe.width);
    for (const { support } of outcomes) countFirings(fired, support);
    const rows = sum(outcomes.map(({ support }) => rowCount(support.entries)));
    const l0 = noteFirings(this.#features, fired, { rows, step: course.step, deadSteps: recipe.deadSteps });

    const mean = (of: (outcome: Outcome) => number | undefined): number =>
      sum(outcomes.map((outcome) => of(outcome) ?? 0)) / outcomes.length;
    course.cutoff = meanCutoff(
      course.cutoff,
      mean(({ support }) => support.cutoff),
      course.step,
    );
    const control = steered(recipe, course.control, course.step, l0);
    course.control = annealed(control, outcomes[0].support.entries.values, knobs.p, pAt(recipe, course.step + 1));
    advance(course, recipe.steps, {
      unexplained,
      l0,
      loss: mean(({ loss }) => loss),
      dead: this.#dead().length / recipe.width,
      ...(recipe.loss !== "mse" && { objective: mean(({ objective }) => objective) }),
    });
  }

  #isTimeToResample(): boolean {
    const { revive, steps, decaySteps } = this.recipe;
    const every = Math.floor((steps - decaySteps) / RESAMPLINGS);
    const { step } = this.course;
    return revive === "resample" && step % every === 0 && step <= every * RESAMPLINGS && step < steps;
  }

  async #resample(x: Float32Array, knobs: Knobs): Promise<void> {
    const dead = this.#dead();
    if (dead.length === 0) return;
    const random = seededRandom(subSeed(this.recipe.seed, this.course.step));
    const residual = await residualOf(this.learner, x, knobs);
    for (const feature of resample(this.#parameters, dead, residual, random)) this.#features.idle[feature] = 0;
    this.course.restart = this.course.step;
  }
}

/** Of a row's length. */
function meanSquare(x: Float32Array, cols: number): number {
  let squares = 0;
  for (let i = 0; i < x.length; i++) squares += x[i] * x[i];
  return squares / (x.length / cols);
}

/** The same objective, of a scaled reconstruction. */
function inScale(objective: Objective, { scaling: { mean, factor } }: Course): Objective {
  return async (y) => {
    const { loss, gradient } = await objective(y.map((value, i) => value / factor + mean[i % mean.length]));
    return { loss, gradient: gradient.map((slope) => slope / factor) };
  };
}
