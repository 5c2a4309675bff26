/** Every figure of some dictionaries, from one pass over the data and a shorter one through the whole model. */
import { max, mean } from "d3-array";
import { concatFloats, sum } from "../../common/arrays.ts";
import { permutation, seededRandom } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import type { Backend } from "../../tensor/backend.ts";
import { SparseBuilder } from "../../tensor/sparse.ts";
import { type Dataset, rowsIn, type Split } from "../data/dataset.ts";
import { frechet, maxCorrelation, wasserstein } from "./distributions.ts";
import { collinearity, energies, recovery } from "./geometry.ts";
import { LossTally } from "./loss.ts";
import { metricsOf, type Rebuilt, rebuild, type Subject, tallyAll } from "./reconstruction.ts";
import type { Loss, Measured } from "./result.ts";

export const SAMPLE_ROWS = 4096;
/** Its time is cubic in the width. */
export const MAX_FRECHET_WIDTH = 2560;
/** A longer window's attention would take gigabytes in one pass, so its start stands for it. */
const MAX_LOSS_WINDOW = 512;

export interface Settings {
  lossTokens: number;
  perFeature: boolean;
  seed: number;
}

/** The split has at least 2 rows. */
export async function measureAll(
  backend: Backend,
  subjects: Subject[],
  { dataset, split }: { dataset: Dataset; split: Split },
  settings: Settings,
  task: Task,
): Promise<Measured[]> {
  const drawn = drawRows(rowsIn(split), settings.seed);
  const samples = subjects.map(({ dictionary }) => new Sample(drawn, dictionary.dOut));
  const tallies = await tallyAll(backend, subjects, split, task, (i, batch, first) => samples[i].add(batch, first));
  const losses = await lossesOf(backend, subjects, dataset, split, settings, task);

  const all: Measured[] = [];
  for (const [i, { dictionary }] of subjects.entries()) {
    const [{ dOut, dSae }, { errors, codes }, { target, output }] = [dictionary, tallies[i], samples[i]];
    task.progress({ stage: "Comparing distributions", done: i, total: subjects.length, unit: "steps" });
    const distances = {
      wasserstein: wasserstein(target, output, dOut),
      frechet: dOut <= MAX_FRECHET_WIDTH ? await frechet(backend, target, output, dOut, task) : null,
    };
    const energy = await energies(dictionary, codes.means);
    all.push({
      ...metricsOf(tallies[i]),
      loss: losses[i] ?? null,
      fidelity: { ...errors.fidelity, ...distances },
      sparsity: { ...codes.sparsity, maxCorrelation: await maxCorrelation(samples[i].codes.finish(dSae), task) },
      geometry: {
        ...(await collinearity(backend, dictionary, settings.seed, task)),
        meanEnergy: mean(energy) ?? 0,
        maxEnergy: max(energy) ?? 0,
      },
      recovery: dataset.truth ? await recovery(backend, dataset.truth, dictionary, task) : null,
      ...(settings.perFeature && { perFeature: { density: Array.from(codes.densities), energy } }),
    });
  }
  return all;
}

/** In order, by Knuth's selection sampling. */
function drawRows(total: number, seed: number): number[] {
  const [random, drawn] = [seededRandom(seed), [] as number[]];
  for (let row = 0; row < total; row++) if (random() * (total - row) < SAMPLE_ROWS - drawn.length) drawn.push(row);
  return drawn;
}

/** Keeps some rows of the batches that pass. */
class Sample {
  readonly target: Float32Array;
  readonly output: Float32Array;
  readonly codes = new SparseBuilder();
  readonly #drawn: number[];
  readonly #width: number;
  #next = 0;

  constructor(drawn: number[], width: number) {
    this.#drawn = drawn;
    this.#width = width;
    this.target = new Float32Array(drawn.length * width);
    this.output = new Float32Array(drawn.length * width);
  }

  add({ target, output, codes }: Rebuilt, firstRow: number): void {
    const width = this.#width;
    for (; this.#drawn[this.#next] < firstRow + target.length / width; this.#next++) {
      const row = this.#drawn[this.#next] - firstRow;
      this.target.set(target.subarray(row * width, (row + 1) * width), this.#next * width);
      this.output.set(output.subarray(row * width, (row + 1) * width), this.#next * width);
      this.codes.pushRow(codes, row);
      this.codes.endRow();
    }
  }
}

/** On whole windows, until they have `lossTokens` tokens. */
async function lossesOf(
  backend: Backend,
  subjects: Subject[],
  { source, hooks }: Dataset,
  split: Split,
  { lossTokens, seed }: Settings,
  task: Task,
): Promise<(Loss | undefined)[]> {
  if (!source?.transformer || !split.windows) return [];
  const { bos } = source.transformer.config;
  const rowsOf = (tokens: number[]): number => tokens.filter((token) => token !== bos).length;
  const tally = new LossTally(
    source.transformer,
    subjects.map(({ writes }) => hooks[writes].name ?? ""),
  );
  const total = Math.min(lossTokens, rowsIn(split));
  let done = 0;
  const onBatch = (rows: number): void => {
    task.progress({ stage: "Splicing into the model", done: Math.min(total, done + rows), total, unit: "tokens" });
  };
  for (const chunk of permutation(split.chunks.length, seededRandom(seed))) {
    if (done >= total) break;
    const [prompts, spans]: number[][][] = [[], []];
    let [start, rows] = [0, 0];
    for (const window of split.windows(chunk)) {
      if (done + rows >= total) break;
      const prompt = window.slice(0, MAX_LOSS_WINDOW);
      prompts.push(prompt);
      spans.push([start, start + rowsOf(prompt)]);
      start += rowsOf(window);
      rows += rowsOf(prompt);
    }
    const values = (await split.read(chunk)).map((x, hook) =>
      concatFloats(spans.map(([from, to]) => x.subarray(from * hooks[hook].width, to * hooks[hook].width))),
    );
    const outputs: Float32Array[] = [];
    for (const subject of subjects) outputs.push((await rebuild(backend, subject, values)).output);
    await tally.add(prompts, outputs, task.signal, onBatch);
    done += sum(prompts.map(rowsOf));
  }
  return tally.losses;
}
