/** The methods that continue prompts: `generate`, `generate-batch` and `sweep-steering`. */
import { InputError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { sha256 } from "../../formats/source.ts";
import { continueAll, decoderOf, type Generated, type Row } from "../../methods/generation/continue.ts";
import type { SavedIntervention } from "../../methods/reft/files.ts";
import type { Intervention } from "../../methods/reft/intervention.ts";
import type { InterventionSpec } from "../../methods/reft/settings.ts";
import type { SweepResult } from "../../methods/steering/result.ts";
import { featureSteer, type Steer } from "../../methods/steering/steer.ts";
import { sweep } from "../../methods/steering/sweep.ts";
import { meanOf, minus, pooledVectors, vectorHook } from "../../methods/steering/vectors.ts";
import type { Sampling } from "../../models/generate.ts";
import type { ActivationSource } from "../../models/source.ts";
import type { Transformer } from "../../models/transformer.ts";
import { tokensOf } from "../../models/transformer-source.ts";
import { readRecord } from "../../storage/records.ts";
import type { Context } from "../context.ts";
import { kept } from "../context.ts";
import { dictionaryInput } from "../inputs/dictionary.ts";
import type { Input } from "../inputs/input.ts";
import { modelInput } from "../inputs/model.ts";
import { eachOneToken, transformerIn, warnOfJoined } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

const GENERATIONS = "generations/1";
const SWEEPS = "sweeps/1";

/** One prompt of a spec, with all that steers it. */
type RowSpec = Omit<Spec<"generate-batch">["rows"][number], "interventions"> & { interventions?: InterventionSpec[] };
type Continuing = Spec<"generate" | "generate-batch" | "sweep-steering">;

export function runGenerate(spec: Spec<"generate">, context: Context): Promise<Generated> {
  return continuing(
    GENERATIONS,
    spec,
    context,
    async (transformer, rows, sampling) => (await continueAll(transformer, rows, sampling, context))[0],
  );
}

export function runGenerateBatch(spec: Spec<"generate-batch">, context: Context): Promise<{ rows: Generated[] }> {
  for (const [i, row] of spec.rows.entries()) {
    if ([row.text, row.tokens, row.messages].filter((form) => form !== undefined).length !== 1)
      throw new InputError(`Row ${i + 1} needs exactly one prompt. Give one of: text, tokens, messages.`);
  }
  return continuing(GENERATIONS, spec, context, async (transformer, rows, sampling) => ({
    rows: await continueAll(transformer, rows, sampling, context),
  }));
}

/** `show` is given the texts so far, after every token. */
export function runSweep(
  spec: Spec<"sweep-steering">,
  context: Context,
  show?: (result: SweepResult) => void,
): Promise<SweepResult> {
  return continuing(SWEEPS, spec, context, async (transformer, [{ prompt, steers }], sampling) => {
    const textOf = await decoderOf(transformer, spec);
    const about = { model: transformer.model.title, prompt: spec.text ?? textOf(prompt) };
    const rows = await sweep(
      transformer,
      { ...sampling, multiples: spec.multiples, prompt, steers, textOf, show: (rows) => show?.({ ...about, rows }) },
      context,
    );
    return { ...about, rows };
  });
}

export async function storedSweep(spec: Spec<"sweep-steering">, context: Context): Promise<SweepResult | undefined> {
  return readRecord<SweepResult>(context.store, (await resolve(SWEEPS, spec, context)).key);
}

const rowsOf = (spec: Continuing): RowSpec[] => ("rows" in spec ? spec.rows : [spec]);

/** What a spec names, each by its name as JSON, so that rows share it. */
interface Inputs {
  model: Input<ActivationSource>;
  dictionaries: Map<string, Input<Dictionary>>;
  interventions: Map<string, Input<SavedIntervention>>;
}

/** A record is the result as JSON, and the number in `prefix` is the version of that format. */
async function resolve(prefix: string, spec: Continuing, context: Context): Promise<Inputs & { key: string }> {
  const model = await modelInput(spec.model, context);
  const [dictionaries, interventions] = [
    new Map<string, Input<Dictionary>>(),
    new Map<string, Input<SavedIntervention>>(),
  ];
  const loaders = new Map<string, () => Promise<Dictionary>>();
  const ids: string[] = [];
  for (const row of rowsOf(spec)) {
    for (const { dictionary } of row.steer) {
      const { id, answers, load } = await dictionaryInput(dictionary, context.files.open);
      // Two names of one dictionary must give one object, or clamping a feature twice would go unnoticed.
      const identity = JSON.stringify([id, answers]);
      const once = loaders.get(identity) ?? lazy(load);
      loaders.set(identity, once);
      dictionaries.set(JSON.stringify(dictionary), { id, load: once });
      ids.push(id);
    }
    for (const named of row.interventions ?? []) {
      if (interventions.has(JSON.stringify(named))) continue;
      const { id, load } = await (await import("../inputs/intervention.ts")).interventionInput(named, context);
      interventions.set(JSON.stringify(named), { id, load: lazy(load) });
      ids.push(id);
    }
  }
  // Having no interventions is the same as having no such field.
  const keyed = interventions.size > 0 ? spec : { ...spec, interventions: undefined };
  return {
    key: `${prefix}/${await sha256(JSON.stringify([keyed, model.id, ids]))}`,
    model,
    dictionaries,
    interventions,
  };
}

async function continuing<Result>(
  prefix: string,
  spec: Continuing,
  context: Context,
  compute: (transformer: Transformer, rows: Row[], sampling: Sampling & { seed: number }) => Promise<Result>,
): Promise<Result> {
  const inputs = await resolve(prefix, spec, context);
  return kept(context, inputs.key, async () => {
    const source = await inputs.model.load();
    const transformer = transformerIn(source);
    const [choices, endTokens] = [
      spec.choices && (await eachOneToken(transformer.model, spec.choices, "The choice")),
      spec.endTokens && (await eachOneToken(transformer.model, spec.endTokens, "The end token")),
    ];
    for (const choice of spec.choices ?? []) warnOfJoined(rowsOf(spec)[0].text, choice, context);
    const rows: Row[] = [];
    for (const [i, row] of rowsOf(spec).entries()) {
      const prompt = await tokensOf(
        transformer.model,
        row,
        "rows" in spec ? `Row ${i + 1}` : "The prompt",
        spec.maxTokens,
      );
      rows.push({ prompt, ...(await steeringOf(source, row, inputs, context)) });
    }
    return compute(transformer, rows, { ...spec, choices, endTokens });
  });
}

async function steeringOf(
  source: ActivationSource,
  row: RowSpec,
  inputs: Inputs,
  context: Context,
): Promise<Omit<Row, "prompt">> {
  const transformer = transformerIn(source);
  const [steers, interventions]: [Steer[], Intervention[]] = [[], []];
  for (const steer of row.steer)
    steers.push(await featureSteer(transformer, await loaded(inputs.dictionaries, steer.dictionary), steer));
  for (const { positive, negative, strength, hook: named } of row.vectors) {
    const hook = vectorHook(source, named);
    const pooled = await pooledVectors(source, [...positive, ...negative], hook, context);
    const direction = minus(meanOf(pooled.slice(0, positive.length)), meanOf(pooled.slice(positive.length)));
    steers.push({ hook, direction, strength });
  }
  for (const named of row.interventions ?? []) {
    const { fitted } = await import("../../methods/reft/files.ts");
    interventions.push(
      fitted(await loaded(inputs.interventions, named), transformer.model, typeof named === "object" && named.anyModel),
    );
  }
  return { steers, interventions };
}

function loaded<Value>(inputs: Map<string, Input<Value>>, named: unknown): Promise<Value> {
  const input = inputs.get(JSON.stringify(named));
  if (!input) throw new Error(`${JSON.stringify(named)} was not looked for.`);
  return input.load();
}
