/** The methods that steer with a study's features: `compare-steering` and `test-anchors`. */
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import { baseName } from "../../formats/paths.ts";
import { sha256 } from "../../formats/source.ts";
import { decoderOf } from "../../methods/generation/continue.ts";
import type { SavedIntervention } from "../../methods/reft/files.ts";
import type { InterventionSpec } from "../../methods/reft/settings.ts";
import { testAnchors } from "../../methods/steering/anchors.ts";
import { compareSteering } from "../../methods/steering/compare.ts";
import { NEUTRAL_PROMPTS } from "../../methods/steering/neutral.ts";
import type { AnchorTests, Comparison, TrialSetup } from "../../methods/steering/result.ts";
import { featureSteer, type Steer } from "../../methods/steering/steer.ts";
import type { Trained } from "../../methods/steering/trained.ts";
import { type Bench, meanDifferenceProbe } from "../../methods/steering/trials.ts";
import { normOf, pooledVectors, vectorHook } from "../../methods/steering/vectors.ts";
import type { Level } from "../../methods/study/measurements.ts";
import type { StudyResult } from "../../methods/study/result.ts";
import { chooseSets } from "../../methods/study/sets.ts";
import { tokensOf } from "../../models/transformer-source.ts";
import { isReference, parseReference } from "../../storage/library-item.ts";
import type { Context } from "../context.ts";
import { kept } from "../context.ts";
import { EXAMPLE } from "../example.ts";
import { dictionaryInput } from "../inputs/dictionary.ts";
import type { Input } from "../inputs/input.ts";
import { modelInput } from "../inputs/model.ts";
import { promptsInput } from "../inputs/prompts.ts";
import { transformerIn, transformerOf } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";
import { resolveStudy, runStudy } from "./study.ts";

type TrialSpec = Spec<"compare-steering" | "test-anchors">;

/** Shares of the largest activation seen: the comparison's norms, and the strength at which an anchor is tested. */
const NORM_SHARES = [0.25, 0.5, 1, 2];
const TEST_SHARE = 0.6;

const rounded = (value: number): number => toDigits(value, 3);

export async function runComparison(spec: Spec<"compare-steering">, context: Context): Promise<Comparison> {
  return withStudy(spec, context, async (study) => {
    const coarseFeatures = spec.coarseFeatures ?? [study.coarse[0].index];
    const parts = study.links.filter(({ coarse, counted }) => counted && coarseFeatures.includes(coarse));
    const fineFeatures = spec.fineFeatures ?? [...new Set(parts.map(({ fine }) => fine))];
    if (fineFeatures.length === 0) {
      throw new InputError(
        `The study counts no sub-feature of coarse feature ${coarseFeatures.join(" or ")}, ` +
          "so there is no fine arm. Choose another anchor, or name the fine features.",
      );
    }
    const coarse = await steersOf(spec, context, "coarse", coarseFeatures);
    const fine = await steersOf(spec, context, "fine", fineFeatures);
    const anchor = study.coarse.find(({ index }) => index === coarseFeatures[0]) ?? study.coarse[0];
    const largest = anchor.evidence.maxActivation * normOf(coarse[0].direction);
    const norms = [...new Set(spec.norms ?? NORM_SHARES.map((share) => rounded(share * largest)))].sort(
      (a, b) => a - b,
    );

    const trained = spec.reft ? await trainedOf(spec.reft, spec.model, context) : undefined;
    const { bench, setup } = await benchOf(
      spec,
      context,
      study,
      await trialsKey({ ...spec, reft: undefined }, context),
    );
    const { cosine, reft, ...comparison } = await compareSteering(bench, { coarse, fine }, norms, trained);
    return { ...comparison, setup: { ...setup, coarseFeatures, fineFeatures, cosine, norms, reft } };
  });
}

async function armInput(named: InterventionSpec, context: Context): Promise<Input<SavedIntervention>> {
  return (await import("../inputs/intervention.ts")).interventionInput(named, context);
}

async function trainedOf(named: InterventionSpec, model: string, context: Context): Promise<Trained> {
  const input = await armInput(named, context);
  const { fitted } = await import("../../methods/reft/files.ts");
  const answers = typeof named === "string" ? { path: named } : named;
  const intervention = fitted(await input.load(), (await transformerOf(model, context)).model, answers.anyModel);
  const name = isReference(answers.path)
    ? parseReference(answers.path).label
    : baseName(answers.path.replace(/[/\\]+$/, ""));
  return {
    intervention,
    name: answers.path === EXAMPLE.reft ? "the example’s LoReFT" : name,
    key: await sha256(JSON.stringify([input.id, { ...answers, path: undefined }])),
  };
}

export async function runAnchorTests(spec: Spec<"test-anchors">, context: Context): Promise<AnchorTests> {
  return withStudy(spec, context, async (study, key) => {
    const steers = await steersOf(
      spec,
      context,
      "coarse",
      study.coarse.map(({ index }) => index),
    );
    const anchors = study.coarse.map(({ index, evidence }, i) => ({
      index,
      steer: { ...steers[i], strength: rounded(TEST_SHARE * evidence.maxActivation) },
    }));
    const { bench, setup } = await benchOf(spec, context, study, key);
    return { anchors: await testAnchors(bench, anchors), setup };
  });
}

/** Where a result is stored, as JSON. The 1 is the version of that format. Its batches lie beside it. */
export async function trialsKey(spec: TrialSpec, context: Context): Promise<string> {
  const { key } = await resolveStudy({ ...spec, method: "study" }, context);
  const trained = "reft" in spec && spec.reft ? [(await armInput(spec.reft, context)).id] : [];
  return `trials/1/${await sha256(JSON.stringify([key, spec, ...trained]))}`;
}

async function withStudy<Result>(
  spec: TrialSpec,
  context: Context,
  compute: (study: StudyResult, key: string) => Promise<Result>,
): Promise<Result> {
  const key = await trialsKey(spec, context);
  return kept(context, key, async () => {
    const study = await runStudy({ ...spec, method: "study" }, context, true);
    if (study.coarse.length === 0) throw new InputError(`The study has no anchor to steer with. ${study.reason}`);
    return compute(study, key);
  });
}

async function steersOf(spec: TrialSpec, context: Context, level: Level, features: number[]): Promise<Steer[]> {
  const { files } = context;
  const input = await dictionaryInput(spec[level] ?? EXAMPLE[level], spec[level] ? files.open : files.example);
  const dictionary = await input.load();
  const transformer = await transformerOf(spec.model, context);
  return Promise.all(features.map((feature) => featureSteer(transformer, dictionary, { feature })));
}

async function benchOf(
  spec: TrialSpec,
  context: Context,
  { setup: { hook, model } }: StudyResult,
  key: string,
): Promise<{ bench: Bench; setup: TrialSetup }> {
  const { concept, control, maxTokens, seed, words, controlWords, neutral = NEUTRAL_PROMPTS } = spec;
  const source = await (await modelInput(spec.model, context)).load();
  const transformer = transformerIn(source);
  const probeHook = vectorHook(source, spec.probeHook ?? anotherLayer(hook, transformer.config.layers.length));
  if (probeHook === hook)
    throw new InputError(`The probe would read ${hook}, where the steered features lie. Give it another layer.`);
  const prompts: number[][] = [];
  for (const [i, text] of neutral.entries())
    prompts.push(await tokensOf(transformer.model, { text }, `Neutral prompt ${i + 1}`, maxTokens));

  const sets: Float32Array[][] = [];
  for (const set of chooseSets(await promptsInput(spec, context), spec).sets)
    sets.push(
      await pooledVectors(
        source,
        set.prompts.map(({ text }) => text),
        probeHook,
        context,
      ),
    );
  // Each set is held against both others. Against the baseline alone, the two probes would be nearly one.
  const [positives, baselines, controls] = sets;
  const negatives = [...baselines, ...(controls ?? [])];
  const probe = meanDifferenceProbe(positives, negatives);
  const right = [...positives.filter((x) => probe(x) > 0.5), ...negatives.filter((x) => probe(x) <= 0.5)];
  const probeAccuracy = right.length / (positives.length + negatives.length);

  return {
    setup: { model, hook, concept, control, prompts: neutral, maxTokens, probeHook, probeAccuracy },
    bench: {
      transformer,
      prompts,
      seed,
      probeHook,
      probe,
      words,
      controlWords,
      sampling: spec,
      task: context,
      spillProbe: controls && meanDifferenceProbe(controls, [...baselines, ...positives]),
      textOf: await decoderOf(transformer),
      kept: (batch, compute) => kept(context, `${key}-${batch}`, compute),
    },
  };
}

/** The middle of the model, unless the dictionaries lie there or next to it. */
function anotherLayer(hook: string, layers: number): string {
  const [own, middle] = [Number(/^blocks\.(\d+)/.exec(hook)?.[1]), Math.floor(layers / 2)];
  const isNear = Math.abs(own - middle) < 2;
  return `blocks.${!isNear ? middle : own >= 2 ? own - 2 : layers - 1}.hook_resid_post`;
}
