import { range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted, listed, quoted } from "../../common/text.ts";
import type { Prompt } from "../../formats/prompts/prompts.ts";
import { type Dataset, rowsIn } from "../../methods/data/dataset.ts";
import { modelDataset } from "../../methods/data/from-model.ts";
import type { SetArchitecture } from "../../methods/set-training/architecture.ts";
import { ARCHITECTURE_OF } from "../../methods/set-training/architectures.ts";
import { fineTuned, inherited, sparsityOf } from "../../methods/set-training/fine-tune.ts";
import { notesOnSet, repeatedShare } from "../../methods/set-training/notes.ts";
import { type SetRecipe, setRecipeOf } from "../../methods/set-training/recipe.ts";
import type { LayerFigures, SetTrainingResult } from "../../methods/set-training/result.ts";
import { checkSize, trainSet } from "../../methods/set-training/train.ts";
import type { CurvePoint } from "../../methods/training/result.ts";
import { isModelName } from "../../storage/catalogue.ts";
import { checkpointKey } from "../../storage/checkpoints.ts";
import type { Context } from "../context.ts";
import { checkOrigin, originOf } from "../inputs/fine-tuned.ts";
import { modelInput } from "../inputs/model.ts";
import { promptsId, promptsInput } from "../inputs/prompts.ts";
import { transformerIn } from "../inputs/transformer.ts";
import { saveFiles } from "../out/folder.ts";
import { checkSetOut } from "../out/set.ts";
import type { Spec } from "../spec.ts";

export async function runTrainTranscoders(
  spec: Spec<"train-transcoders">,
  context: Context,
): Promise<SetTrainingResult> {
  return (await trainTranscoders(spec, context)).result;
}

/** `key` is its checkpoint's. */
export async function trainTranscoders(
  spec: Spec<"train-transcoders">,
  context: Context,
  show?: (curve: CurvePoint[]) => void,
): Promise<{ result: SetTrainingResult; key: string }> {
  const {
    method,
    model: given,
    prompts: _,
    columns,
    sheet,
    contextSize,
    heldOut,
    heldOutSet,
    cacheGb,
    dtype,
    out,
    from,
    ...fields
  } = spec;
  const [trainPrompts, heldPrompts] = divided(await promptsInput(spec, context), heldOutSet);
  const input = await modelInput(given, context);
  const source = await input.load();
  const transformer = transformerIn(source);
  const { backend, config } = transformer;
  const origin = from === undefined ? undefined : await originOf(from, fields.layer, context.files);
  if (origin) checkOrigin(origin, transformer.model, context);
  const settings = origin ? inherited({ ...fields, layer: origin.layer }, origin.set) : fields;
  function planned(k = settings.k): [SetRecipe, SetArchitecture] {
    const own = setRecipeOf({ ...settings, k }, { ...config, layers: config.layers.length }, !!origin);
    return [
      own,
      origin ? fineTuned(own, origin.set) : ARCHITECTURE_OF[own.architecture](own, transformer, contextSize),
    ];
  }
  let [recipe, architecture] = planned();
  checkSize(recipe, architecture);
  await checkSetOut(out, recipe, context);

  const model = isModelName(given) ? given : source.title;
  const { hooks: sites, wholePrompts } = architecture;
  const hooks = [sites.input, sites.output].flatMap((site) =>
    range(recipe.layers).map((layer) => `blocks.${recipe.layer ?? layer}.${site}`),
  );
  const read = (prompts: Prompt[], share: number): Promise<Dataset> => {
    const granularity = wholePrompts ? "all-tokens" : "token";
    const how = { granularity, aggregation: "mean", contextSize, cacheGb, heldOut: share } as const;
    return modelDataset({ source, model, hooks, prompts }, how, context.store, context);
  };
  const dataset = await read(trainPrompts, heldPrompts.length > 0 ? 0 : heldOut);
  if (heldPrompts.length > 0) dataset.heldOut = (await read(heldPrompts, 0)).train;
  const [rows, heldOutRows] = [rowsIn(dataset.train), rowsIn(dataset.heldOut)];
  if (rows < Math.max(recipe.width, 16)) {
    throw new InputError(
      `${counted(rows, "token")} cannot teach ${counted(recipe.width, "feature")} a layer: each could copy one. ` +
        `Give more text${rows < 16 ? "" : `, or set "width" well below ${rows}`}.`,
    );
  }

  if (origin && !settings.k) [recipe, architecture] = planned(await sparsityOf(backend, origin.set, dataset.train));
  const sorted = Object.entries(recipe).sort(([a], [b]) => (a < b ? -1 : 1));
  const identity = [method, input.id, await promptsId(trainPrompts), contextSize, heldOutSet ?? heldOut, sorted];
  const key = await checkpointKey(origin ? [...identity, origin.id] : identity);
  const trained = await trainSet({ dataset, recipe, architecture, key, backend, store: context.store, show }, context);
  const { layers, curve } = trained;
  const provenance = { method, ...recipe, rows };
  const {
    format,
    files,
    caveats = [],
  } = await architecture.files(trained, { name: out, modelName: model, dtype, provenance });
  const saved = await saveFiles(files, out, context);

  const mean = (figure: keyof LayerFigures): number => sum(layers.map((layer) => layer[figure])) / layers.length;
  const { activation, skip, width, k, steps, batchSize, accumulate } = recipe;
  const result = {
    architecture: recipe.architecture,
    activation,
    skip,
    width,
    k,
    out,
    format,
    curve,
    layers,
    ...(recipe.layer !== undefined && { layer: recipe.layer }),
    bytes: sum(saved.map(({ bytes }) => bytes)),
    metrics: { unexplained: mean("unexplained"), l0: mean("l0"), dead: mean("dead") },
    data: { model, rows, heldOutRows, epochs: (steps * batchSize * accumulate) / rows },
  };
  const notes = [...notesOnSet(result, repeatedShare(dataset.train, dataset.heldOut)), ...caveats];
  return { result: { ...result, notes }, key };
}

/** Those to train on, and those of the set that is held out. A copy of one of the latter is not trained on. */
function divided(prompts: Prompt[], heldOutSet?: string): [Prompt[], Prompt[]] {
  if (prompts.length === 0) throw new InputError('"prompts" is empty. Give a prompt file, or a list of {text, set}.');
  if (heldOutSet === undefined) return [prompts, []];
  const held = prompts.filter(({ set }) => set === heldOutSet);
  const texts = new Set(held.map(({ text }) => text));
  const rest = prompts.filter(({ text }) => !texts.has(text));
  if (held.length === 0) {
    const sets = listed([...new Set(prompts.map(({ set }) => quoted(set)))].slice(0, 10));
    throw new InputError(`The prompts have no set ${quoted(heldOutSet)}, but ${sets}. Correct "heldOutSet".`);
  }
  if (rest.length === 0)
    throw new InputError(
      `All prompts are in the set ${quoted(heldOutSet)}, so none is left to train on. Leave "heldOutSet" out.`,
    );
  return [rest, held];
}
