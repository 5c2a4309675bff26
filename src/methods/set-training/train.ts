/** Trains a stand-in for every layer at once, from its checkpoint if it has one. */
import { mapRecord, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import type { Task } from "../../common/task.ts";
import { gigabytes } from "../../common/text.ts";
import type { Store } from "../../storage/store.ts";
import type { Backend } from "../../tensor/backend.ts";
import { type Dataset, rowsIn, type Split } from "../data/dataset.ts";
import { checkHeldOut, noteHeldOut } from "../training/descent.ts";
import { teach } from "../training/loop.ts";
import type { CurvePoint } from "../training/result.ts";
import { firstControl } from "../training/schedule.ts";
import { firstHeadway, serializeState, storedState } from "../training/state.ts";
import type { SetArchitecture, Trained } from "./architecture.ts";
import { figuresOf } from "./figures.ts";
import { countedRows, lessonsOf, type SetLesson } from "./lessons.ts";
import type { SetRecipe } from "./recipe.ts";
import type { LayerFigures } from "./result.ts";
import { standardOf } from "./standard.ts";
import { type SetState, SetTrainee, steering } from "./trainee.ts";

export interface SetTraining {
  /** Its hooks are every layer's input, and then every layer's output. */
  dataset: Pick<Dataset, "train" | "heldOut">;
  recipe: SetRecipe;
  architecture: SetArchitecture;
  /** Of its checkpoint. */
  key: string;
  backend: Backend;
  store: Store;
  /** Hears of each new point of the curve. */
  show?(curve: CurvePoint[]): void;
}

export interface TrainedSet extends Trained {
  curve: CurvePoint[];
  layers: LayerFigures[];
}

/** The standardisation is measured on this many tokens. */
const SAMPLE_ROWS = 2048;
/** WebAssembly has 4 GB, which the model shares. */
const MAX_BYTES = 2.7e9;

/** A weight is held with its gradient and Adam's means, and a step keeps about ten arrays of each layer's vectors. */
export function checkSize(
  { layers, dModel, width, batchSize, accumulate }: SetRecipe,
  { shapes, extraNumbers = 0 }: SetArchitecture,
): void {
  const weights = sum(Object.values(shapes).map(([rows, cols]) => rows * cols)) * (accumulate > 1 ? 24 : 20);
  const batch = 4 * layers * batchSize * (10 * dModel + 4 * width + extraNumbers);
  if (weights + batch <= MAX_BYTES) return;
  const remedy =
    batch > weights ? 'Lower "batchSize", and raise "accumulate"' : 'Lower "width", or choose a smaller model';
  throw new InputError(
    `This set needs about ${gigabytes(weights + batch)} to train, ` +
      `and the limit is ${MAX_BYTES / 1e9} GB. ${remedy}.`,
  );
}

export async function trainSet(training: SetTraining, task: Task): Promise<TrainedSet> {
  const { dataset, recipe, architecture, key, backend, store } = training;
  checkHeldOut(recipe, rowsIn(dataset.heldOut));
  const batchAt = lessonsOf(dataset.train, recipe, architecture.wholePrompts);
  const trainee = new SetTrainee(
    backend,
    recipe,
    architecture,
    (await storedState<SetState>(training)) ?? (await firstState(training, batchAt)),
  );
  try {
    const { course } = trainee;
    const pupil = {
      key,
      course,
      step: (lessons: SetLesson[]) => trainee.step(lessons),
      checkpoint: async () => ((await trainee.isSound()) ? serializeState(await trainee.state()) : undefined),
    };
    async function report(): Promise<void> {
      await noteHeldOut(course, recipe, async () => {
        const figures = await figuresOf(trainee, dataset.heldOut, { ...task, progress() {} });
        return sum(figures.map(({ unexplained }) => unexplained)) / figures.length;
      });
      training.show?.(course.curve);
    }
    const safer = toDigits(recipe.learningRate / 3, 1);
    await teach(pupil, { ...recipe, batchAt, report, backend, store }, task, `Set "learningRate" below ${safer}.`);
    const judged: Split = rowsIn(dataset.heldOut) > 0 ? dataset.heldOut : dataset.train;
    const layers = await figuresOf(trainee, judged, task);
    const { standards, cutoffs, curve } = course;
    return { weights: (await trainee.state()).weights, standards, cutoffs, curve, layers };
  } finally {
    trainee.dispose();
  }
}

async function firstState(
  { dataset, recipe, architecture }: SetTraining,
  batchAt: (index: number) => Promise<SetLesson>,
): Promise<SetState> {
  const { layers, dModel, width, batchSize } = recipe;
  const sample: SetLesson[] = [];
  for (const i of range(Math.ceil(Math.min(SAMPLE_ROWS, rowsIn(dataset.train)) / batchSize)))
    sample.push(await batchAt(i));
  const standards = range(layers).map((layer) => ({
    input: standardOf(countedRows(sample, layer, dModel), dModel, recipe.standardizeInput),
    output: standardOf(countedRows(sample, layers + layer, dModel), dModel, recipe.standardizeOutput),
  }));
  const given = await architecture.initialWeights(standards);
  return {
    course: { ...firstHeadway(firstControl(steering(recipe))), standards, cutoffs: range(layers).fill(0) },
    weights: mapRecord(architecture.shapes, ([rows, cols], name) => given[name] ?? new Float32Array(rows * cols)),
    idle: new Float32Array(layers * width),
    density: new Float32Array(layers * width),
  };
}
