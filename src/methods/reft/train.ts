/** Trains with Adam at a rate that falls to 0, and keeps a checkpoint to go on from. */
import { allFinite, bytesOf, range } from "../../common/arrays.ts";
import { permutation, seededRandom, subSeed } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import type { Transformer } from "../../models/transformer.ts";
import { teach } from "../training/loop.ts";
import { type Checkpoint, type Shelf, serializeState, storedState } from "../training/state.ts";
import { Frozen, liveOf } from "./frozen.ts";
import { type Example, gradientsOf, likelihood, type Objective, preference } from "./gradient.ts";
import type { Intervention } from "./intervention.ts";
import { editedVectors, Learner } from "./learner.ts";
import type { Plan } from "./plan.ts";
import { surprisalsOf } from "./score.ts";
import type { ReftSpec } from "./settings.ts";
import { Shortlist } from "./shortlist.ts";

/** The edited vectors' mean and length are measured on this many prompts. */
const SAMPLE_PROMPTS = 32;

export interface Training {
  plan: Plan;
  examples: Example[];
  recipe: Pick<ReftSpec, "steps" | "batchSize" | "learningRate" | "exactEvery" | "beta" | "seed">;
  checkpoint: Shelf;
  /** Is given the losses so far, after every step. */
  show?: (loss: number[]) => void;
}

export interface Trained {
  intervention: Intervention;
  loss: number[];
  /** For each edit: some of the vectors that it was trained on. */
  vectors: Float32Array[][];
}

export async function trainReft(transformer: Transformer, training: Training, task: Task): Promise<Trained> {
  const { plan, examples, recipe, checkpoint, show } = training;
  const { steps, batchSize, learningRate, exactEvery, beta, seed } = recipe;
  const { signal } = task;
  const sample = batchAt(examples, SAMPLE_PROMPTS, seed, 0);
  const prompts = sample.map(([{ tokens, promptLength }]) => tokens.slice(0, promptLength));
  task.progress({ stage: "Reading the prompts", done: 0, total: prompts.length, unit: "steps" });
  const vectors = await editedVectors(transformer, plan, prompts, signal);
  const frozen = new Frozen(transformer, liveOf(plan));
  const stepsPerEpoch = Math.ceil(examples.length / batchSize);
  const shortlists = new Shortlist(transformer.config.dVocab, examples, { steps, stepsPerEpoch, exactEvery });
  const learner = new Learner(transformer, plan, vectors, seed);
  try {
    const loss = await restore(learner, shortlists, checkpoint);
    const reference = new Map<Example, number[]>();
    async function objectiveOf(batch: Example[]): Promise<Objective> {
      if (batch[0].length === 1) return likelihood(batch);
      const unseen = batch.filter((example) => !reference.has(example));
      for (const [i, found] of (await surprisalsOf(transformer, unseen, [], signal)).entries())
        reference.set(unseen[i], found);
      return preference(batch, reference, beta);
    }

    const course = { step: loss.length };
    async function step([batch]: Example[][]): Promise<boolean> {
      const shortlist = shortlists.at(course.step);
      const found = await gradientsOf(transformer, frozen, learner, batch, await objectiveOf(batch), {
        signal,
        shortlist,
      });
      if (!Number.isFinite(found.loss) || !found.gradients.every(allFinite)) return false;
      if (!shortlist) shortlists.note(course.step, found.mass);
      learner.step(found.gradients, learningRate * (1 - course.step / steps), course.step + 1);
      course.step = loss.push(Math.fround(found.loss));
      show?.([...loss]);
      return true;
    }
    const pupil = { key: checkpoint.key, course, step, checkpoint: () => serialize(learner, shortlists, loss) };
    const batchOf = (index: number): Example[] => batchAt(examples, batchSize, seed, index);
    await teach(pupil, { steps, batchAt: batchOf, backend: transformer.backend, store: checkpoint.store }, task);
    return { intervention: await learner.read(), loss, vectors };
  } finally {
    learner.dispose();
  }
}

/** Each epoch takes all examples in an order of its own, in batches of nearly equal size. */
function batchAt(examples: Example[], size: number, seed: number, step: number): Example[] {
  const perEpoch = Math.ceil(examples.length / size);
  const order = permutation(examples.length, seededRandom(subSeed(seed, 1, Math.floor(step / perEpoch))));
  const [first, end] = range(2).map((i) => Math.floor((((step % perEpoch) + i) * examples.length) / perEpoch));
  return Array.from(order.subarray(first, end), (i) => examples[i]);
}

/** Its `weights` are all of the learner's state. */
type State = Checkpoint<{ loss: number[] }> & { mass: Float32Array };

async function serialize(learner: Learner, { mass }: Shortlist, loss: number[]): Promise<Uint8Array<ArrayBuffer>> {
  const arrays = await Promise.all(learner.state().map(async ([name, tensor]) => [name, await tensor.read()]));
  const state: State = { course: { loss }, weights: Object.fromEntries(arrays), mass };
  return serializeState(state);
}

/** Returns the losses so far. */
async function restore(learner: Learner, shortlists: Shortlist, shelf: Shelf): Promise<number[]> {
  const state = await storedState<State>(shelf);
  if (!state) return [];
  shortlists.mass.set(state.mass);
  for (const [name, tensor] of learner.state()) tensor.backend.write(tensor, 0, bytesOf(state.weights[name]));
  return state.course.loss;
}
