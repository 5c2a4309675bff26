/** Trains several dictionaries on one stream of batches. */
import { InputError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import type { Task } from "../../common/task.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import type { Store } from "../../storage/store.ts";
import type { Backend } from "../../tensor/backend.ts";
import { type Dataset, rowsIn } from "../data/dataset.ts";
import { Shuffler, sample } from "../data/shuffle.ts";
import { recovered } from "../data/toy.ts";
import { reconstructionMetrics } from "../evaluation/reconstruction.ts";
import { fromDictionary, toDictionary } from "./convert.ts";
import { checkHeldOut, noteHeldOut } from "./descent.ts";
import { endToEndLessons } from "./end-to-end.ts";
import { type Pupil, runSteps } from "./loop.ts";
import type { Recipe } from "./recipe.ts";
import type { LiveRun, RunName } from "./result.ts";
import { scalingOf } from "./scaling.ts";
import { firstState, type State, serializeState, storedState } from "./state.ts";
import { type Lesson, Trainee } from "./trainee.ts";
import { initialWeights } from "./weights.ts";

/** One dictionary to train. The runs of a call have the same steps, batches and loss. */
export interface Run {
  /** Of its checkpoint. */
  key: string;
  name: RunName;
  /** Among the data's hooks. */
  hook: number;
  recipe: Recipe;
  from?: Dictionary;
}

export interface Training {
  dataset: Dataset;
  runs: Run[];
  backend: Backend;
  store: Store;
  /** Hears of each new point of the curves. */
  show?(runs: LiveRun[]): void;
}

/** The scaling is measured on this many vectors. */
const SAMPLE_ROWS = 4096;
/** Above this many multiply-adds, a toy's recovery is measured only at the end. */
const LIVE_RECOVERY = 2 ** 24;

/** Each run's last state: the last good checkpoint of one that diverged, with the step at which it did. */
export async function train(training: Training, task: Task): Promise<{ state: State; divergedAt?: number }[]> {
  const { dataset, runs, backend, store } = training;
  const { steps, accumulate } = runs[0].recipe;
  checkHeldOut(runs[0].recipe, rowsIn(dataset.heldOut));
  const startOf = starter(training);
  const trainees: Trainee[] = [];
  try {
    for (const run of runs) trainees.push(new Trainee(backend, run.recipe, await startOf(run)));
    const pupils = trainees.map(
      (trainee, i): Pupil<Lesson[]> => ({
        key: runs[i].key,
        course: trainee.course,
        step: (batches) => trainee.step(batches.map((lessons) => lessons[runs[i].hook])),
        checkpoint: async () => ((await trainee.isSound()) ? serializeState(await trainee.state()) : undefined),
      }),
    );
    const batchAt = lessonsOf(dataset, runs[0].recipe, task.signal);
    const diverged = await runSteps(
      { pupils, steps, accumulate, batchAt, backend, store, report: () => report(training, trainees, task) },
      task,
    );
    const ends: { state: State; divergedAt?: number }[] = [];
    for (const [i, trainee] of trainees.entries()) {
      const divergedAt = diverged[i];
      ends.push({ divergedAt, state: await (divergedAt === undefined ? trainee.state() : startOf(runs[i])) });
    }
    return ends;
  } finally {
    for (const trainee of trainees) trainee.dispose();
  }
}

function lessonsOf(dataset: Dataset, recipe: Recipe, signal: AbortSignal): (index: number) => Promise<Lesson[]> {
  if (recipe.loss !== "mse") return endToEndLessons(dataset, recipe, signal);
  const shuffler = new Shuffler(dataset.train, { batchSize: recipe.batchSize, seed: recipe.dataSeed });
  return async (index) => (await shuffler.batch(index)).map((x) => ({ x }));
}

/** Finds a run's checkpoint, or else makes its first state. */
function starter({ dataset, runs, store }: Training): (run: Run) => Promise<State> {
  const scalings = lazy(async () =>
    (await sample(dataset.train, SAMPLE_ROWS, runs[0].recipe.dataSeed)).map((x, i) =>
      scalingOf(x, dataset.hooks[i].width),
    ),
  );
  return async ({ key, hook, recipe, from, name }) => {
    const state = await storedState<State>({ store, key });
    if (state) return state;
    const scaling = (await scalings())[hook];
    if (!Number.isFinite(scaling.factor)) {
      throw new InputError(
        `The vectors${name.hook ? ` at ${name.hook}` : ""} are all the same, ` +
          "so there is nothing to learn. Check the data.",
      );
    }
    return from ? fromDictionary(from, recipe, scaling) : firstState(recipe, initialWeights(recipe), scaling);
  };
}

async function report({ dataset, runs, backend, show }: Training, trainees: Trainee[], task: Task): Promise<void> {
  const { truth, heldOut } = dataset;
  const live: LiveRun[] = [];
  for (const [i, { course, recipe, learner, density }] of trainees.entries()) {
    await noteHeldOut(course, recipe, async () => {
      const about = { name: runs[i].name.out, hook: null, modelName: null };
      const dictionary = await toDictionary(backend, recipe, await trainees[i].state(), about);
      const quiet = { ...task, progress() {} };
      return 1 - (await reconstructionMetrics(backend, dictionary, heldOut, runs[i].hook, quiet)).varianceExplained;
    });
    const isQuick = truth && truth.length * recipe.width <= LIVE_RECOVERY;
    const found = isQuick ? recovered(truth, await learner.weights.W_dec.read(), recipe.dIn) : undefined;
    const last = course.curve.at(-1);
    if (last && found && last.step === course.step) last.recovered = found.share;
    live.push({ ...runs[i].name, curve: course.curve, density: [...density], cosines: found?.cosines });
  }
  show?.(live);
}
