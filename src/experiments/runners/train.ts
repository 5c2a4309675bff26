import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import { counted, gigabytes } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { encode } from "../../dictionaries/encode.ts";
import { readFloats } from "../../formats/stored-array.ts";
import { type Dataset, rowsIn } from "../../methods/data/dataset.ts";
import { sample } from "../../methods/data/shuffle.ts";
import { recovered } from "../../methods/data/toy.ts";
import { reconstructionMetrics } from "../../methods/evaluation/reconstruction.ts";
import { heirsOf, toDictionary } from "../../methods/training/convert.ts";
import { notesOn } from "../../methods/training/notes.ts";
import { type Inherited, recipeOf, settingsOf } from "../../methods/training/recipe.ts";
import type { LiveRun, TrainedRun, TrainResult } from "../../methods/training/result.ts";
import type { State } from "../../methods/training/state.ts";
import { type Run, train } from "../../methods/training/train.ts";
import { checkpointKey } from "../../storage/checkpoints.ts";
import type { Context } from "../context.ts";
import { datasetInput } from "../inputs/dataset.ts";
import { codesId, dictionaryInput } from "../inputs/dictionary.ts";
import { checkDictionaryOut, saveDictionary } from "../out/dictionary.ts";
import type { Spec } from "../spec.ts";

/** In one matrix of all runs together. Each is held four times over, in WebAssembly's 4 GB. */
const MAX_WEIGHTS = 2 ** 26;

/** A spec whose data have been found. */
export interface ResolvedTraining {
  dataset: Dataset;
  runs: Run[];
  /** Each run's last state. It throws if one diverges, once all have been saved. */
  train(runs: Run[], show?: (runs: LiveRun[]) => void): Promise<State[]>;
  /** Saves and evaluates the runs. */
  finish(states: Iterable<State> | AsyncIterable<State>): Promise<TrainResult>;
}

export async function runTrain(
  spec: Spec<"train">,
  context: Context,
  show?: (runs: LiveRun[]) => void,
): Promise<TrainResult> {
  const resolved = await resolveTraining(spec, context);
  return resolved.finish(await resolved.train(resolved.runs, show));
}

export async function resolveTraining(spec: Spec<"train">, context: Context): Promise<ResolvedTraining> {
  const source = spec.from === undefined ? undefined : await dictionaryInput(spec.from, context.files.open);
  const from = await source?.load();
  const hook = spec.hook ?? ((spec.prompts !== undefined && from?.hook) || undefined);
  const data = await datasetInput({ ...spec, hook }, context);
  const dataset = await data.load();
  const inherited = from && (await inheritedFrom(from, spec, dataset, context));
  const runs = await runsOf(spec, dataset, inherited, [data.id, source && (await codesId(source))], from);
  for (const { name } of runs) await checkDictionaryOut(name.out, context);
  const backend = await context.runtime.backend();
  const [rows, heldOutRows] = [rowsIn(dataset.train), rowsIn(dataset.heldOut)];

  async function save({ name, recipe }: Run, state: State): Promise<{ dictionary: Dictionary; format: string }> {
    const provenance = { method: "train", ...settingsOf(recipe), stepsDone: state.course.step, rows };
    const about = {
      name: name.out,
      hook: name.hook ?? from?.hook ?? null,
      modelName: dataset.model ?? from?.modelName ?? null,
    };
    const dictionary = await toDictionary(backend, recipe, state, { ...about, provenance });
    return { dictionary, format: (await saveDictionary(dictionary, name.out, context)).format };
  }

  return {
    dataset,
    runs,
    async train(some, show) {
      checkSize(some);
      const ends = await train({ dataset, runs: some, backend, store: context.store, show }, context);
      const failed = ends.findIndex(({ divergedAt }) => divergedAt !== undefined);
      if (failed < 0) return ends.map(({ state }) => state);
      for (const [i, { state }] of ends.entries()) await save(some[i], state);
      const [{ name, recipe }, { divergedAt = 0, state }] = [some[failed], ends[failed]];
      const usual = recipeOf({ ...spec, learningRate: undefined }, recipe, inherited).learningRate;
      const safer = toDigits(Math.min(recipe.learningRate / 3, 3 * usual), 1);
      throw new InputError(
        `The loss diverged at step ${divergedAt + 1}. ` +
          `${name.out} holds the last good checkpoint, after ${counted(state.course.step, "step")}. ` +
          `Set "learningRate" below ${safer}${spec.learningRate ? ", or leave it out" : ""}.`,
      );
    },
    async finish(states) {
      const trained: TrainedRun[] = [];
      let outliers = 0;
      for await (const state of states) {
        const run = runs[trained.length];
        outliers = Math.max(outliers, state.course.scaling.outliers);
        const { dictionary, format } = await save(run, state);
        const split = heldOutRows > 0 ? dataset.heldOut : dataset.train;
        const found = dataset.truth && recovered(dataset.truth, await readFloats(dictionary.W_dec), dictionary.dIn);
        trained.push({
          ...run.name,
          format,
          curve: state.course.curve,
          density: [...state.density],
          cosines: found?.cosines,
          metrics: await reconstructionMetrics(backend, dictionary, split, run.hook, context),
        });
      }
      const epochs = (spec.steps * spec.batchSize * spec.accumulate) / rows;
      const about = { model: dataset.model, rows, heldOutRows, epochs };
      return {
        metrics: trained[0].metrics,
        runs: trained,
        data: about,
        notes: notesOn(trained, about, !dataset.truth, outliers),
      };
    },
  };
}

/** Every hook with every width and seed. Each of those that has several values names a folder below `out`. */
async function runsOf(
  spec: Spec<"train">,
  dataset: Dataset,
  inherited: Inherited | undefined,
  inputs: unknown[],
  from?: Dictionary,
): Promise<Run[]> {
  const rows = rowsIn(dataset.train) + rowsIn(dataset.heldOut);
  const [widths, seeds] = [[...new Set([spec.width].flat())], [...new Set([spec.seed].flat())]];
  const runs: Run[] = [];
  for (const [hook, { name: hookName, width: dIn }] of dataset.hooks.entries()) {
    for (const width of widths.map((given) => given ?? inherited?.width ?? Math.min(8 * dIn, Math.ceil(rows / 8)))) {
      if (rows < (inherited ? 2 : Math.max(width, 16))) {
        throw new InputError(
          `${counted(rows, "vector")} cannot teach ${counted(width, "feature")}: each could copy one. ` +
            `Give more data${rows < 16 ? "" : `, or set "width" well below ${rows}`}.`,
        );
      }
      for (const seed of seeds) {
        const recipe = recipeOf(spec, { dIn, width, seed }, inherited);
        const folders = [
          dataset.hooks.length > 1 && (hookName ?? `${hook}`).replace(/[^\w.-]|^\./g, "_"),
          widths.length > 1 && `width-${width}`,
          seeds.length > 1 && `seed-${seed}`,
        ];
        const out = [spec.out.replace(/(?<=.)[\\/]+$/, ""), ...folders.filter(Boolean)].join("/");
        const key = await checkpointKey([...inputs, hook, recipe]);
        const name = { hook: hookName, architecture: recipe.architecture, width, k: recipe.k, seed, out };
        runs.push({ key, hook, recipe, from, name });
      }
    }
  }
  return runs;
}

function checkSize(runs: Run[]): void {
  const weights = sum(runs.map(({ recipe: { width, dIn, glu } }) => width * dIn * (glu ? 1.5 : 1)));
  if (weights <= MAX_WEIGHTS) return;
  const remedy =
    runs.length > 1
      ? "Train fewer at once, or in shards"
      : `Set "width" to at most ${Math.floor((runs[0].recipe.width * MAX_WEIGHTS) / weights)}`;
  throw new InputError(
    `${runs.length > 1 ? `These ${runs.length} dictionaries need` : "This dictionary needs"} about ` +
      `${gigabytes(weights * 40)} to train, ` +
      `and the limit is ${gigabytes(MAX_WEIGHTS * 40)}. ${remedy}.`,
  );
}

/** Without a k of its own, a dictionary is kept as sparse as it is on the data. */
async function inheritedFrom(
  from: Dictionary,
  spec: Spec<"train">,
  dataset: Dataset,
  context: Context,
): Promise<Inherited> {
  const heirs = heirsOf(from);
  const misfit = dataset.hooks.find(({ width }) => width !== from.dIn);
  if (misfit)
    throw new InputError(
      `${from.name} reads vectors of width ${from.dIn}, but the data have width ${misfit.width}. ` +
        "Give the data that it was made for.",
    );
  if (spec.architecture && !heirs.includes(spec.architecture))
    throw new InputError(
      `${from.name} cannot go on as ${spec.architecture}. Set "architecture" to one of: ${heirs.join(", ")}.`,
    );
  if ([spec.width ?? from.dSae].flat().some((width) => width !== from.dSae) || (spec.glu ?? !!from.glu) !== !!from.glu)
    throw new InputError(`Fine-tuning keeps the shape of ${from.name}. Leave "width" and "glu" out.`);
  const shape = { architecture: heirs[0], width: from.dSae, glu: !!from.glu };
  if ("k" in from.activation) return { ...shape, k: Math.min(from.activation.k, from.dSae) };
  const [x] = await sample(dataset.train, 1024, 0);
  const { values } = await encode(await context.runtime.backend(), from, () => [x]);
  return { ...shape, k: Math.max(1, Math.round((values.length * from.dIn) / x.length)) };
}
