import { InputError } from "../../common/errors.ts";
import { permutation, seededRandom } from "../../common/random.ts";
import { counted } from "../../common/text.ts";
import { unzipped } from "../../formats/zip.ts";
import { casesOf } from "../../methods/alignment/cases.ts";
import { evaluate } from "../../methods/alignment/evaluate.ts";
import { checkSubspaceFits, componentFor, readSubspace, writeSubspace } from "../../methods/alignment/files.ts";
import { checkMemory } from "../../methods/alignment/memory.ts";
import { evaluationNotes, trainingNotes } from "../../methods/alignment/notes.ts";
import { readPairs } from "../../methods/alignment/pairs.ts";
import { recipeOf } from "../../methods/alignment/recipe.ts";
import type { AlignmentPoint, AlignResult, EvaluateAlignmentResult } from "../../methods/alignment/result.ts";
import type { Pair } from "../../methods/alignment/settings.ts";
import { distinct, seenInTraining, splitCases } from "../../methods/alignment/split.ts";
import { type Place, placeOf, Swapper } from "../../methods/alignment/swapper.ts";
import { search } from "../../methods/alignment/train.ts";
import type { Model } from "../../models/model.ts";
import { checkpointKey } from "../../storage/checkpoints.ts";
import type { Context } from "../context.ts";
import { checkPyveneOut, pyveneInput } from "../inputs/pyvene.ts";
import { transformerOf } from "../inputs/transformer.ts";
import { saveFolder } from "../out/folder.ts";
import type { Spec } from "../spec.ts";

const MAX_TRAINING_SCORED = 200;

export function placeFor({ hook }: Spec<"align">, model: Model): Place {
  return placeOf(model, hook ?? `blocks.${Math.floor(model.config.layers.length / 2)}.hook_resid_post`);
}

/** `show` hears of the curve after each step. */
export async function runAlign(
  spec: Spec<"align">,
  context: Context,
  show?: (curve: AlignmentPoint[]) => void,
): Promise<AlignResult> {
  const { out, seed } = spec;
  const pairs = await pairsInput(spec, context);
  if (out !== undefined) await checkPyveneOut(out, context.files);
  const transformer = await transformerOf(spec.model, context);
  const { model } = transformer;
  const place = placeFor(spec, model);
  if (out !== undefined) componentFor(model, place.hook);
  const sides = splitCases(distinct(await casesOf(model, pairs, spec, context)), spec.split, spec.heldOut, seed);
  const { training, heldOut } = sides;
  const recipe = recipeOf(spec, place, training[0].basePositions.length);
  checkMemory(model, place, [...training, ...heldOut], { ...recipe, isTraining: true });

  const swapper = new Swapper(transformer, place);
  await swapper.prepare([...training, ...heldOut], context);
  const key = await checkpointKey([spec.method, model.id, training, recipe]);
  const { subspace, curve } = await search(
    { swapper, cases: training, recipe, store: context.store, key, show },
    context,
  );
  if (out !== undefined) await saveFolder(writeSubspace(subspace, model, spec.position), out, context.files);

  const sample = [...permutation(training.length, seededRandom(seed))]
    .slice(0, MAX_TRAINING_SCORED)
    .map((i) => training[i]);
  const { evaluation, scoreOn } = await evaluate(swapper, subspace, heldOut, spec, sample.length, context);
  const unused = pairs.length - training.length - heldOut.length;
  const result = {
    ...evaluation,
    curve,
    training: await scoreOn(sample),
    seen: seenInTraining(sides),
    out: out ?? null,
    pairs: { training: training.length, heldOut: heldOut.length, unused },
  };
  await context.store.delete([key]);
  return { ...result, notes: [...trainingNotes(result), ...evaluationNotes(result)] };
}

export async function runEvaluateAlignment(
  spec: Spec<"evaluate-alignment">,
  context: Context,
): Promise<EvaluateAlignmentResult> {
  const saved = await readSubspace(await pyveneInput(spec.subspace, context.files.open));
  const pairs = await pairsInput(spec, context);
  const transformer = await transformerOf(spec.model, context);
  const { model, backend } = transformer;
  const place = placeOf(model, saved.hook);
  checkSubspaceFits(saved, model, place, spec.anyModel);
  const position = spec.position ?? saved.position;
  const all = distinct(await casesOf(model, pairs, { ...spec, position: position ?? -1 }, context));
  const marked = all.filter(({ heldOut }) => heldOut);
  const cases = marked.length > 0 ? marked : all;
  const { length } = cases[0].basePositions;
  if (saved.kind !== "mask" && length !== saved.units) {
    throw new InputError(
      `${saved.name} swaps ${counted(saved.units, "position")} at once, but the pairs name ${length}. ` +
        "Give as many as it was trained on.",
    );
  }
  checkMemory(model, place, cases, { ...saved, isTraining: false });

  const subspace = await saved.load(backend, spec.dimensions);
  const swapper = new Swapper(transformer, place);
  await swapper.prepare(cases, context);
  const { evaluation } = await evaluate(swapper, subspace, cases, spec, 0, context);
  const isGuessed = position === undefined && pairs.some((pair) => pair.basePosition === undefined);
  const notes = [
    `It was evaluated on ${marked.length > 0 ? "the pairs that are marked as held out" : "all pairs"}. ` +
      "Its folder does not say which it was trained on.",
    ...(isGuessed ? ["pyvene does not save the position, so the last token's was taken."] : []),
    ...(evaluation.subspace.size === subspace.width && !subspace.gate
      ? ['It swaps every dimension. If pyvene was told which with each call, give them as "dimensions".']
      : []),
  ];
  return { ...evaluation, notes: [...notes, ...evaluationNotes(evaluation)] };
}

async function pairsInput(spec: Spec<"align" | "evaluate-alignment">, { files }: Context): Promise<Pair[]> {
  if (typeof spec.pairs !== "string") return spec.pairs;
  const found = await unzipped(await files.open(spec.pairs));
  if (found.length === 1) return readPairs(found[0], spec);
  throw new InputError(`${spec.pairs} holds ${counted(found.length, "file")}. Name the one with the pairs.`);
}
