/**
 * An experiment as data. Forms edit it, links carry it, and the command reads it from a file. Each method and field has
 * a description, which `--help` and the JSON Schema show.
 */
import * as z from "zod";
import { InputError } from "../common/errors.ts";
import { activationsSpec, decodeSpec, encodeSpec } from "../methods/activations/settings.ts";
import { alignSpec, evaluateAlignmentSpec } from "../methods/alignment/settings.ts";
import { circuitsSpec, headsSpec, tokenCircuitsSpec } from "../methods/attention/settings.ts";
import { attributeFeaturesSpec, attributeSpec } from "../methods/attribution/settings.ts";
import { cacheSpec } from "../methods/cache/settings.ts";
import { componentsSpec } from "../methods/components/settings.ts";
import { decomposeSpec } from "../methods/decomposition/settings.ts";
import { evaluateSpec } from "../methods/evaluation/settings.ts";
import { extractSpec, unembedSpec } from "../methods/extraction/settings.ts";
import { featuresSpec } from "../methods/features/settings.ts";
import { fitSpec } from "../methods/fit/settings.ts";
import { generateBatchSpec, generateSpec, sweepSpec } from "../methods/generation/settings.ts";
import { analyseTracesSpec, geometrySpec } from "../methods/geometry/settings.ts";
import { toyGeometrySpec } from "../methods/geometry/toy-settings.ts";
import { graphSpec, interveneGraphSpec } from "../methods/graph/settings.ts";
import { harvestSpec } from "../methods/harvest/settings.ts";
import { evaluateLensSpec, lensSpec, trainLensSpec } from "../methods/lens/settings.ts";
import { lineUpSpec } from "../methods/line-up/settings.ts";
import { interveneSpec, patchPathsSpec, patchSpec, traceSpec } from "../methods/patching/settings.ts";
import { applyProbeSpec, probeSpec } from "../methods/probes/settings.ts";
import { reftSpec } from "../methods/reft/settings.ts";
import { replaceSpec } from "../methods/replacement/settings.ts";
import { describeTranscodersSpec } from "../methods/set-features/settings.ts";
import { trainTranscodersSpec } from "../methods/set-training/settings.ts";
import { compareSteeringSpec, testAnchorsSpec } from "../methods/steering/study-settings.ts";
import { PRESET_NAMES, PRESETS } from "../methods/study/presets.ts";
import { studySpec } from "../methods/study/settings.ts";
import { trainSpec } from "../methods/training/settings.ts";
import { truthSpec } from "../methods/truth/settings.ts";
import { weightsSpec } from "../methods/weights/settings.ts";

export const SCHEMAS = {
  activations: activationsSpec,
  decompose: decomposeSpec,
  encode: encodeSpec,
  decode: decodeSpec,
  evaluate: evaluateSpec,
  features: featuresSpec,
  "describe-transcoders": describeTranscodersSpec,
  fit: fitSpec,
  generate: generateSpec,
  "generate-batch": generateBatchSpec,
  reft: reftSpec,
  harvest: harvestSpec,
  study: studySpec,
  train: trainSpec,
  "sweep-steering": sweepSpec,
  "compare-steering": compareSteeringSpec,
  "test-anchors": testAnchorsSpec,
  "line-up": lineUpSpec,
  lens: lensSpec,
  "train-lens": trainLensSpec,
  "train-transcoders": trainTranscodersSpec,
  "evaluate-lens": evaluateLensSpec,
  align: alignSpec,
  "evaluate-alignment": evaluateAlignmentSpec,
  heads: headsSpec,
  circuits: circuitsSpec,
  "token-circuits": tokenCircuitsSpec,
  weights: weightsSpec,
  cache: cacheSpec,
  components: componentsSpec,
  intervene: interveneSpec,
  patch: patchSpec,
  trace: traceSpec,
  "patch-paths": patchPathsSpec,
  attribute: attributeSpec,
  "attribute-features": attributeFeaturesSpec,
  graph: graphSpec,
  "intervene-graph": interveneGraphSpec,
  "toy-geometry": toyGeometrySpec,
  probe: probeSpec,
  "apply-probe": applyProbeSpec,
  truth: truthSpec,
  extract: extractSpec,
  unembed: unembedSpec,
  replace: replaceSpec,
  geometry: geometrySpec,
  "analyse-traces": analyseTracesSpec,
};

export type Method = keyof typeof SCHEMAS;
/** As people write it, before its defaults are filled in. */
export type WrittenSpec<M extends Method> = z.input<(typeof SCHEMAS)[M]> & { $schema?: string };
export type Spec<M extends Method = Method> = z.infer<(typeof SCHEMAS)[M]>;

/** Checks a spec and fills in its defaults. `origin` is what an error calls it: "spec.json", "The link". */
export function parseSpec(value: unknown, origin: string): Spec {
  const method = typeof value === "object" && value !== null && "method" in value ? value.method : undefined;
  if (!isMethod(method)) {
    const fault = method === undefined ? "names no method" : `names the unknown method ${JSON.stringify(method)}`;
    throw new InputError(`${origin} ${fault}. Set "method" to one of: ${Object.keys(SCHEMAS).join(", ")}.`);
  }
  // It only tells an editor where the JSON Schema is.
  const { $schema: _, ...fields } = value as Record<string, unknown>;
  const parsed = SCHEMAS[method].safeParse(withPreset(fields), { reportInput: true });
  if (parsed.success) {
    const forms = promptForms(method);
    const given = forms.filter((field) => Reflect.get(parsed.data, field) !== undefined);
    if (forms.length === 0 || given.length === 1) return parsed.data;
    const fault = given.length > 0 ? `both "${given[0]}" and "${given[1]}"` : "no prompt";
    throw new InputError(`${origin} gives ${fault}. Give one of: ${forms.join(", ")}.`);
  }
  // A misspelt field also shows up as a missing one; the misspelling is the cause.
  const { issues } = parsed.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  throw new InputError(`${origin} ${explain(issue, method)}`);
}

/** The fields of which a spec gives exactly one; none where the method takes no single prompt. */
export function promptForms(method: Method): string[] {
  return ["text", "tokens", "messages", "image"].filter((field) => field in SCHEMAS[method].shape);
}

function withPreset(value: object): object {
  const preset = PRESET_NAMES.find((known) => "preset" in value && value.preset === known);
  if (!preset || !("concept" in value)) return value;
  const { model, coarse, fine } = PRESETS[preset];
  return { model, coarse, fine, ...value };
}

export function isMethod(method: unknown): method is Method {
  return typeof method === "string" && Object.hasOwn(SCHEMAS, method);
}

function explain(issue: z.core.$ZodIssue, method: Method): string {
  const field = z.core.toDotPath(issue.path);
  if (issue.code === "unrecognized_keys") {
    const known = fieldsAt(SCHEMAS[method], issue.path).join(", ");
    return `has an unknown field "${issue.keys[0]}"${field && ` in ${field}`}. The fields there are: ${known}.`;
  }
  if (issue.input === undefined) return `lacks the field "${field}", which the method ${method} needs.`;
  if (issue.code === "invalid_union") {
    // The alternative that got furthest is the one that was meant.
    const inner = issue.errors.flat().find(({ code, path }) => path.length > 0 || code !== "invalid_type");
    if (inner) return explain({ ...inner, path: [...issue.path, ...inner.path] }, method);
    return `has a bad "${field}": give a name or a path, or its longer form.`;
  }
  return `has a bad "${field}". ${issue.message.replace(/^Invalid input: e/, "E")}.`;
}

/** The names of the fields of the object that `path` leads to. */
function fieldsAt(schema: z.core.$ZodType, path: PropertyKey[]): string[] {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) return fieldsAt(schema.unwrap(), path);
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => fieldsAt(option, path));
  if (schema instanceof z.ZodArray) return fieldsAt(schema.element, path.slice(1));
  if (!(schema instanceof z.ZodObject)) return [];
  return path.length === 0 ? Object.keys(schema.shape) : fieldsAt(schema.shape[String(path[0])], path.slice(1));
}
