/** Logistic regression by Adam on small batches, which stops early: once texts that it is not shown stop gaining. */
import { range, sum } from "../../common/arrays.ts";
import { permutation, seededRandom, subSeed } from "../../common/random.ts";
import { breathe } from "../../common/task.ts";
import type { Planes } from "./design.ts";
import { crossEntropyGradient, outputsOf, type Problem } from "./linear.ts";
import { USUAL_PATIENCE } from "./names.ts";
import { logProbabilitiesOf } from "./probe.ts";
import { splitRows } from "./splits.ts";

const BATCH = 32;
const WATCHED_SHARE = 0.15;
/** It looks at the watched texts after so many steps, and stops after `patience` looks without this gain, in nats. */
const STOP = { steps: 20, gain: 1e-3, mostLooks: 500 };
const ADAM = { rate: 0.1, beta1: 0.9, beta2: 0.999 };

export async function onlineLogistic(problem: Problem): Promise<Planes> {
  const { design, labels, classCount, starts, C, seed, task, patience = USUAL_PATIENCE, warmupSteps = 0 } = problem;
  const [{ cols, spread }, outputs] = [design, outputsOf(classCount)];
  const textLabels = range(starts.length - 1).map((text) => labels[starts[text]]);
  const [shown, held] = splitRows(textLabels, [1 - WATCHED_SHARE, WATCHED_SHARE], seed).map((texts) =>
    texts.flatMap((text) => range(starts[text + 1] - starts[text]).map((i) => starts[text] + i)),
  );
  const watched = held.length > 0 ? held : shown;
  const size = outputs * cols;
  const [at, first, second] = range(3).map(() => new Float64Array(size + outputs));
  const scoresOf = async (rows: number[]): Promise<Float64Array> =>
    (await design.times(at.subarray(0, size), rows)).map((z, i) => z + at[size + Math.floor(i / rows.length)]);
  async function watchedLoss(): Promise<number> {
    const scores = await scoresOf(watched);
    const ofRow = (i: number): number[] => range(outputs).map((k) => scores[k * watched.length + i]);
    return -sum(watched.map((row, i) => logProbabilitiesOf(ofRow(i))[labels[row]])) / watched.length;
  }

  const random = seededRandom(subSeed(seed, 1));
  // Adam moves every weight by about its rate, so a score's step would otherwise grow with the columns.
  const rate = ADAM.rate / (spread * Math.sqrt(cols));
  let queue: number[] = [];
  let best = { loss: Number.POSITIVE_INFINITY, at: at.slice(), look: 0 };
  for (let [look, step] = [0, 0]; look < STOP.mostLooks && look - best.look <= patience; look++) {
    for (const _ of range(STOP.steps)) {
      if (queue.length === 0) queue = Array.from(permutation(shown.length, random), (i) => shown[i]);
      const rows = queue.splice(-BATCH);
      const ofScores = crossEntropyGradient(rows.map((row) => labels[row]))(await scoresOf(rows));
      const ofWeights = await design.weigh(ofScores, rows);
      step++;
      const correction = Math.sqrt(1 - ADAM.beta2 ** step) / (1 - ADAM.beta1 ** step);
      for (let i = 0; i < at.length; i++) {
        const g =
          i < size
            ? ofWeights[i] / BATCH + at[i] / (C * shown.length)
            : sum(ofScores.subarray((i - size) * rows.length, (i - size + 1) * rows.length)) / BATCH;
        first[i] += (1 - ADAM.beta1) * (g - first[i]);
        second[i] += (1 - ADAM.beta2) * (g * g - second[i]);
        at[i] -= ((i < size ? rate : ADAM.rate / 4) * correction * first[i]) / (Math.sqrt(second[i]) + 1e-12);
      }
    }
    const loss = await watchedLoss();
    const isWarming = step - STOP.steps < warmupSteps;
    if (isWarming || loss < best.loss - STOP.gain) best = { loss, at: at.slice(), look };
    await breathe();
    task.signal.throwIfAborted();
  }
  return { weights: best.at.slice(0, size), bias: best.at.slice(size) };
}
