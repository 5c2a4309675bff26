/** The method `probe`. */
import { InputError } from "../../../common/errors.ts";
import { counted } from "../../../common/text.ts";
import { checkWidth } from "../../../dictionaries/hooks.ts";
import type { ActivationSet } from "../../../methods/extraction/read.ts";
import { type Bags, pickBags, rowsIn, sideBySide } from "../../../methods/probes/bags.ts";
import { wordCounts } from "../../../methods/probes/baselines.ts";
import { detailsOf, rounded } from "../../../methods/probes/details.ts";
import { classify } from "../../../methods/probes/labels.ts";
import { classSizes } from "../../../methods/probes/linear.ts";
import { POOLINGS, type Pooling } from "../../../methods/probes/names.ts";
import { type Plan, planOf } from "../../../methods/probes/plan.ts";
import { scoreRows } from "../../../methods/probes/probe.ts";
import type { Judged, ProbeResult, Trial } from "../../../methods/probes/result.ts";
import { linearProbe, savedNumbers } from "../../../methods/probes/saved.ts";
import { PROBE_VERSION } from "../../../methods/probes/settings.ts";
import { typedRows } from "../../../methods/probes/table.ts";
import { bestOf, Judge, type Reading, type Setting } from "../../../methods/probes/trials.ts";
import type { Context } from "../../context.ts";
import { activationSetInput } from "../../inputs/activation-set.ts";
import { codesId, dictionaryInput } from "../../inputs/dictionary.ts";
import type { Spec } from "../../spec.ts";
import { checkProbeOut, saveProbe } from "./files.ts";
import { encodeBags } from "./readings.ts";
import { subjectOf } from "./subject.ts";
import { tableInput } from "./tables.ts";

const MAX_TRIALS = 400;

export async function runProbe(spec: Spec<"probe">, context: Context): Promise<ProbeResult> {
  if (spec.out !== undefined) await checkProbeOut(spec.out, context);
  const set = spec.dataset === undefined ? undefined : await activationSetInput(spec.dataset, context.files);
  const plan = await planFor(spec, set, context);
  const kinds = [...new Set([spec.probe].flat())];
  const pooling = poolingOf(spec, set);
  const input = spec.dictionary && (await dictionaryInput(spec.dictionary, context.files.open));
  const dictionary = input ? await input.load() : undefined;
  const features = input && spec.dictionary ? { dictionary: spec.dictionary, id: await codesId(input) } : undefined;
  const { title, id, hooks, read } = await subjectOf(spec, set, dictionary, context);
  const sites = spec.concatenate ? [hooks] : hooks.map((hook) => [hook]);
  const total = sites.length * kinds.length;
  if (total > MAX_TRIALS) {
    throw new InputError(
      `${counted(kinds.length, "kind")} at ${counted(hooks.length, "hook")} are more than ${MAX_TRIALS} probes, ` +
        "the limit. Choose fewer.",
    );
  }
  // A dictionary reads tokens, and its codes are what is pooled. One token's code needs no other token.
  const held = (own: Pooling): Pooling => (dictionary && !own.endsWith("_token") ? "all" : own);
  const readings = await read({
    rows: plan.examples,
    hooks,
    poolings: [held(pooling.train), held(pooling.inference)],
    withPerplexity: spec.baselines.includes("perplexity"),
  });

  const backend = await context.runtime.backend();
  const judge = new Judge(plan, backend, context);
  const trials: Trial[] = [];
  let leader: { bags: Bags; shuffled?: Judged } | undefined;
  for (const site of sites) {
    const parts: Reading[] = [];
    for (const hook of site) parts.push(await readings.take(hook));
    const vectors = joined(parts);
    const before = site.map((hook, i) => ({ hook, width: parts[i].train.rows.cols }));
    const [{ hook, width }] = before.splice(-1);
    if (dictionary) checkWidth(dictionary, "reads", width, title, hook);
    const coded = async (bags: Bags): Promise<Bags> =>
      dictionary ? encodeBags(backend, dictionary, bags, context) : bags;
    const train = await coded(vectors.train);
    const reading = { train, inference: vectors.inference === vectors.train ? train : await coded(vectors.inference) };
    const facts = { model: title, modelId: id, hook, width, classes: plan.classes, pooling: pooling.inference };
    const reach = await judge.reach(parts[before.length].train);
    for (const kind of kinds) {
      context.progress({ stage: "Fitting probes", done: trials.length, total, unit: "steps" });
      const setting = settingOf(spec, kind, pooling);
      const trial = await judge.trial(reading, setting, spec.alpha, (probe) => ({
        loupe_probe: PROBE_VERSION as 1,
        kind,
        ...facts,
        ...(before.length > 0 && { before }),
        reach,
        ...savedNumbers(probe, features),
      }));
      const validation = total > 1 ? await judge.validation(reading, setting) : undefined;
      const shuffled = spec.baselines.includes("shuffled") ? await judge.shuffled(reading, setting) : undefined;
      trials.push({ ...trial, validation, shuffled: shuffled?.metrics });
      if (bestOf(trials) === trials.length - 1) leader = { bags: reading.inference, shuffled };
    }
  }

  const best = bestOf(trials);
  const { hook, kind, metrics, intervals, scores, conformal, probe } = trials[best];
  const { logPerplexities } = readings;
  const texts = plan.examples.map(({ text }) => text);
  const baselines = {
    shuffled: leader?.shuffled,
    words: spec.baselines.includes("words") ? await judge.baseline(wordCounts(texts), false, spec.seed) : undefined,
    perplexity:
      spec.baselines.includes("perplexity") && logPerplexities
        ? await judge.baseline(logPerplexities, true, spec.seed)
        : undefined,
  };
  const labelsOf = (rows: number[]): number[] => rows.map((row) => plan.examples[row].label);
  const countsOf = (rows: number[]): number[] => classSizes(labelsOf(rows), plan.classes.length);
  return {
    model: title,
    classes: plan.classes,
    pooling,
    hook,
    kind,
    metrics,
    intervals,
    baselines,
    conformal,
    scores,
    counts: { train: countsOf(plan.train), test: countsOf(plan.test) },
    rows: plan.test.map((row) => plan.examples[row]).map(({ text, label, line }) => ({ text, label, line })),
    ...detailsOf(trials[best], labelsOf(plan.test)),
    tokenScores:
      pooling.inference === "all" && leader ? tokenScores(trials[best], pickBags(leader.bags, plan.test)) : undefined,
    trials,
    best,
    notes: [...plan.notes, ...notesOn(spec, plan, trials[best], total, logPerplexities !== undefined)],
    files: spec.out === undefined ? undefined : await saveProbe(probe, dictionary, spec.out, context),
  };
}

function settingOf(spec: Spec<"probe">, kind: Setting["kind"], pooling: ProbeResult["pooling"]): Setting {
  const { standardize, C, shrinkage, components, keep, tail, eta, patience, warmupSteps, seed } = spec;
  return {
    kind,
    pooling: pooling.train,
    inferencePooling: pooling.inference,
    standardize,
    C,
    shrinkage,
    components,
    keep,
    tail,
    eta,
    patience,
    warmupSteps,
    seed,
  };
}

function joined(parts: Reading[]): Reading {
  if (parts.length === 1) return parts[0];
  const train = sideBySide(parts.map((part) => part.train));
  const isSame = parts[0].inference === parts[0].train;
  return { train, inference: isSame ? train : sideBySide(parts.map((part) => part.inference)) };
}

async function planFor(spec: Spec<"probe">, set: ActivationSet | undefined, { files }: Context): Promise<Plan> {
  const train = spec.train === undefined ? set?.table : await tableInput(spec.train, '"train"', spec, files);
  if (!train) throw new InputError('A probe needs labelled texts. Give a table as "train", or a "dataset".');
  const test = spec.test === undefined ? [] : typedRows(await tableInput(spec.test, '"test"', spec, files), spec);
  return planOf(classify(train.name, { train: typedRows(train, spec), test }, spec), spec);
}

function poolingOf(spec: Spec<"probe">, set?: ActivationSet): ProbeResult["pooling"] {
  const onBags = [spec.probe].flat().includes("sawmil");
  const usual = onBags ? "max" : (POOLINGS.find((known) => known === set?.pooling) ?? "last_token");
  const [train = spec.pooling ?? usual, inference = spec.pooling ?? usual] = [spec.trainPooling, spec.inferencePooling];
  if (onBags && !/^(all|max|min|score:m.*)$/.test(train)) {
    throw new InputError(`sAwMIL learns from every token, but the pooling ${train} leaves it one vector. Use max.`);
  }
  return { train, inference };
}

function tokenScores({ probe }: Trial, bags: Bags): number[][][] {
  const scores = scoreRows(linearProbe(probe, bags.rows.cols), bags.rows);
  return Array.from(bags.starts.subarray(1), (_, bag) => rowsIn(bags, bag).map((row) => scores[row].map(rounded)));
}

function notesOn(spec: Spec<"probe">, plan: Plan, best: Trial, trials: number, hasPerplexity: boolean): string[] {
  const notes = [
    best.probe.before !== undefined &&
      `The probe reads ${best.probe.before.length + 1} hooks side by side. ` +
        `Its direction, for steering and for cosines, is only its part at ${best.hook}.`,
    trials > 1 &&
      !best.validation &&
      "The training rows are too few to choose among the probes, so the first is given.",
    ["svm", "ttpd", "sawmil"].includes(best.kind) &&
      best.probe.features !== undefined &&
      `This kind of probe was given at most ${spec.keep} features: ` +
        "those that differ most between the training classes.",
    [spec.probe].flat().includes("ttpd") &&
      !plan.train.some((row) => plan.examples[row].negated) &&
      "No training row is marked as negated, so TTPD reads the same direction as the mean difference. " +
        "Name a column of negations.",
    best.probe.threshold === null &&
      `Half of the test rows set the conformal threshold. That is ${plan.calibration.length}, but this alpha needs ` +
        `${Math.ceil(1 / spec.alpha - 1 - 1e-9)}, so each set holds every class. Add rows, or allow more misses.`,
    spec.baselines.includes("perplexity") &&
      !hasPerplexity &&
      "There is no perplexity baseline, " +
        `as ${spec.dataset ? "the data set holds no perplexities" : "this model predicts no tokens"}.`,
  ];
  return notes.filter((note) => note !== false);
}
