/** A set in training: its weights on the back end, and one step of Adam. */
import { mapRecord, range, sum } from "../../common/arrays.ts";
import { disposeParameter, type Parameter, parameter } from "../../tensor/adam.ts";
import type { Backend } from "../../tensor/backend.ts";
import { div, relu, sub } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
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
} from "../training/descent.ts";
import { kAt, rateAt, type Steering, sparsityAt, steered } from "../training/schedule.ts";
import type { Checkpoint, Headway } from "../training/state.ts";
import { countFirings } from "../training/support.ts";
import type { SetArchitecture, SetBatch, SetKnobs, SetWeights } from "./architecture.ts";
import { maskOf, type SetLesson } from "./lessons.ts";
import { errorOf, meanSquare, type SetOutcome, setGradients } from "./objective.ts";
import type { SetRecipe } from "./recipe.ts";
import type { LayerStandards } from "./standard.ts";

export interface SetState extends Checkpoint {
  course: Headway & { standards: LayerStandards[]; cutoffs: number[] };
  /** Each [layers × width]: the steps since each feature fired, and a running mean of its density. */
  idle: Float32Array;
  density: Float32Array;
}

export interface Prediction {
  /** [layers] of [rows, dModel], standardised. */
  y: Float32Array[];
  /** [layers × width]: on how many of the rows that count each feature fired. */
  fired: Float32Array;
}

export class SetTrainee {
  readonly recipe: SetRecipe;
  readonly architecture: SetArchitecture;
  readonly course: SetState["course"];
  readonly #backend: Backend;
  readonly #parameters: SetWeights<Parameter>;
  readonly #features: Pick<SetState, "idle" | "density">;
  /** The last step's first batch, and whether the weights before that step did as well as usual. */
  #last?: { lesson: SetLesson; wasSound: boolean };

  constructor(backend: Backend, recipe: SetRecipe, architecture: SetArchitecture, state: SetState) {
    const { course, weights, means, idle, density } = state;
    this.recipe = recipe;
    this.architecture = architecture;
    this.course = course;
    this.#backend = backend;
    this.#features = { idle, density };
    this.#parameters = mapRecord(architecture.shapes, ([, cols], name) => {
      const upload = (from: SetWeights<Float32Array>): Tensor => Tensor.from(backend, from[name], cols);
      return means ? { value: upload(weights), m: upload(means.m), v: upload(means.v) } : parameter(upload(weights));
    });
  }

  /** By layer. */
  get dead(): number[][] {
    const { layers, width, deadSteps } = this.recipe;
    return range(layers).map((layer) =>
      range(width).filter((f) => this.#features.idle[layer * width + f] >= deadSteps),
    );
  }

  /** Takes a step on the mean gradient of the lessons. False if it has diverged. */
  async step(lessons: SetLesson[]): Promise<boolean> {
    const { recipe, course, architecture } = this;
    const knobs = { ...this.#knobs(false), sparsity: sparsityAt(steering(recipe), course.control, course.step) };
    const outcomes: SetOutcome[] = [];
    try {
      for (const lesson of lessons) {
        const outcome = await this.#withBatch(lesson, (batch) =>
          setGradients(architecture, batch, this.#weights, knobs),
        );
        if (outcomes.push(outcome) > 1) addInto(outcomes[0].gradients, outcome.gradients);
      }
      const [sums, count] = [outcomes[0].gradients, lessons.length];
      const norm = (await lengthOf(sums)) / count;
      const unexplained =
        sum(outcomes.map(({ error }) => error)) / (sum(outcomes.map(({ variance }) => variance)) || 1);
      this.#last = { lesson: lessons[0], wasSound: course.step === 0 || unexplained <= course.worstUsual };
      if (!judge(course, unexplained, norm)) return false;
      descend(this.#parameters, sums, course, { norm, count, rate: rateAt(recipe, course.step, 0) });
      for (const name of architecture.nonNegative)
        this.#parameters[name].value = replaced(this.#parameters[name].value, relu);
      this.#note(lessons, outcomes, knobs, unexplained);
    } finally {
      for (const gradient of Object.values(outcomes[0]?.gradients ?? {})) gradient.dispose();
    }
    // No later step would show what the last one did.
    return course.step < recipe.steps || (await this.#errorNow()) <= WILD_ERROR * course.worstUsual;
  }

  /** Whether it is fit to be the last good checkpoint. */
  async isSound(): Promise<boolean> {
    return (this.#last?.wasSound ?? true) && (await this.#errorNow()) <= this.course.worstUsual;
  }

  /** As the saved set would. */
  predict(lesson: SetLesson): Promise<Prediction> {
    return this.#withBatch(lesson, async (batch) => {
      const { supports, forward } = await this.architecture.prepare(batch, this.#weights, this.#knobs(true));
      const y = await scope(() => Promise.all(forward().y.map((own) => own.read())));
      return { y, fired: this.#fired([lesson], [{ supports }]) };
    });
  }

  async state(): Promise<SetState> {
    const read = async (part: keyof Parameter): Promise<SetWeights<Float32Array>> => {
      const arrays: SetWeights<Float32Array> = {};
      for (const [name, each] of Object.entries(this.#parameters)) arrays[name] = await each[part].read();
      return arrays;
    };
    const means = this.course.step < this.recipe.steps ? { m: await read("m"), v: await read("v") } : undefined;
    return { ...structuredClone({ course: this.course, ...this.#features }), weights: await read("value"), means };
  }

  dispose(): void {
    for (const each of Object.values(this.#parameters)) disposeParameter(each);
  }

  get #weights(): SetWeights<Tensor> {
    return mapRecord(this.#parameters, ({ value }) => value);
  }

  #knobs(isFinal: boolean): SetKnobs {
    const { step, cutoffs } = this.course;
    return { step, k: kAt(this.recipe, step), cutoffs, dead: this.dead, isFinal };
  }

  async #withBatch<Result>(
    { vectors, lengths }: SetLesson,
    use: (batch: SetBatch) => Promise<Result>,
  ): Promise<Result> {
    const { layers, dModel } = this.recipe;
    const upload = (values: ArrayLike<number>): Tensor =>
      Tensor.from(this.#backend, values instanceof Float32Array ? values : Float32Array.from(values), dModel);
    const made: Tensor[] = [];
    try {
      for (const [hook, values] of vectors.entries()) {
        const { mean, std } = this.course.standards[hook % layers][hook < layers ? "input" : "output"];
        made.push(scope(() => div(sub(upload(values), upload(mean)), upload(std))));
      }
      if (lengths) made.push(Tensor.from(this.#backend, maskOf(lengths), 1));
      const [x, y, mask] = [made.slice(0, layers), made.slice(layers, 2 * layers), made.at(2 * layers)];
      return await use({
        x,
        y,
        mask,
        lengths,
        standards: this.course.standards,
        counted: this.#counted({ vectors, lengths }),
      });
    } finally {
      for (const tensor of made) tensor.dispose();
    }
  }

  #counted({ vectors, lengths }: SetLesson): number {
    return Math.max(1, vectors[0].length / this.recipe.dModel - (lengths?.length ?? 0));
  }

  /** The unexplained share of the last batch, after the step on it. A batch may lie nearer the mean than is usual. */
  async #errorNow(): Promise<number> {
    if (!this.#last) return 0;
    return this.#withBatch(this.#last.lesson, async (batch) => {
      const { forward } = await this.architecture.prepare(batch, this.#weights, this.#knobs(false));
      const figures = (): Tensor[] => [errorOf(forward().y, batch), ...batch.y.map((own) => meanSquare(own, batch))];
      const [error, ...variances] = (await scope(() => Promise.all(figures().map((each) => each.read())))).map(
        ([x]) => x,
      );
      return error / Math.max(this.recipe.layers, sum(variances));
    });
  }

  #fired(lessons: SetLesson[], outcomes: Pick<SetOutcome, "supports">[]): Float32Array {
    const { layers, width } = this.recipe;
    const fired = new Float32Array(layers * width);
    for (const [i, { lengths }] of lessons.entries()) {
      const mask = lengths && maskOf(lengths);
      for (const [layer, support] of outcomes[i].supports.entries())
        countFirings(fired.subarray(layer * width), support, mask);
    }
    return fired;
  }

  /** Moves on all that is not a weight. */
  #note(lessons: SetLesson[], outcomes: SetOutcome[], { step }: SetKnobs, unexplained: number): void {
    const { recipe, course } = this;
    const { layers, width, deadSteps } = recipe;
    const rows = sum(lessons.map((lesson) => this.#counted(lesson)));
    const l0 = noteFirings(this.#features, this.#fired(lessons, outcomes), { rows, step, deadSteps }) / layers;
    const mean = (of: (outcome: SetOutcome) => number): number => sum(outcomes.map(of)) / outcomes.length;
    course.cutoffs = course.cutoffs.map((before, layer) =>
      meanCutoff(
        before,
        mean(({ supports }) => supports[layer].cutoff ?? 0),
        step,
      ),
    );
    course.control = steered(steering(recipe), course.control, step, l0);
    const dead = this.dead.flat().length / (layers * width);
    advance(course, recipe.steps, { loss: mean(({ loss }) => loss), unexplained, l0, dead });
  }
}

/** As the schedule names it. */
export function steering(recipe: SetRecipe): Steering {
  return { ...recipe, architecture: recipe.activation };
}
