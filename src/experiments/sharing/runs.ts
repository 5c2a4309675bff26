/** The runs that the page shows, and so that a file carries. A report takes those of the study and the Steer view. */

import { capitalised } from "../../common/text.ts";
import { type DictionarySpec, pathOf } from "../../dictionaries/settings.ts";
import type { SteeringMethod } from "../../methods/steering/result.ts";
import { DEFAULT_MODEL } from "../../models/settings.ts";
import { isModelName } from "../../storage/catalogue.ts";
import { isReference } from "../../storage/library-item.ts";
import { EXAMPLE, isExampleInput } from "../example.ts";
import { EXAMPLE_SET } from "../examples/truth.ts";
import type { Results } from "../run.ts";
import type { Spec } from "../spec.ts";
import { isTool, namedIn, TOOL_TITLES, type ToolMethod } from "./tools.ts";

export type SharedMethod = "study" | SteeringMethod | ToolMethod;
export type SharedSpec = Spec<SharedMethod>;

export type SharedRun<M extends SharedMethod = SharedMethod> = {
  [Each in M]: {
    method: Each;
    spec: Spec<Each>;
    result: Results[Each];
    /** What a person marked on it in the page: a graph's pins, groups and labels. The page checks them. */
    marks?: Record<string, unknown>;
  };
}[M];

export const RUN_TITLES: Record<SharedMethod, string> = {
  study: "study",
  "test-anchors": "anchor tests",
  "compare-steering": "steering comparison",
  "sweep-steering": "steered text",
  ...TOOL_TITLES,
};

export function isShared(spec: Spec): spec is SharedSpec {
  return Object.hasOwn(RUN_TITLES, spec.method);
}

export function isToolRun(run: SharedRun): run is SharedRun<ToolMethod> {
  return isTool(run.spec);
}

/** The study that a run rests on. A sweep and a tool's run rest on none. */
export function studyOf(spec: SharedSpec): Spec<"study"> | undefined {
  if (spec.method === "sweep-steering" || isTool(spec)) return undefined;
  const { model, prompts, columns, sheet, concept, baseline, control, coarse, fine, pooling, seed, thresholds } = spec;
  const fields = {
    model,
    prompts,
    columns,
    sheet,
    concept,
    baseline,
    control,
    coarse,
    fine,
    pooling,
    seed,
    thresholds,
  };
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  return { method: "study", ...(Object.fromEntries(given) as typeof fields) };
}

/** Whether they differ at most in their thresholds. */
export function sameStudy(a: Spec<"study">, b: Spec<"study">): boolean {
  const setup = (spec: Spec<"study">): string => JSON.stringify({ ...studyOf(spec), thresholds: undefined });
  return setup(a) === setup(b);
}

export function titleOf(spec: SharedSpec): string {
  return capitalised(subjectOf(spec));
}

function subjectOf(spec: SharedSpec): string {
  const short = (text: string): string => `“${[...text].slice(0, 60).join("")}”`;
  if (spec.method === "sweep-steering") return `Steering ${short(spec.text ?? "tokens")}`;
  if (!isTool(spec)) return `${spec.concept} against ${spec.baseline}`;
  const text = "clean" in spec ? spec.clean : "text" in spec && spec.text;
  return TOOL_TITLES[spec.method] + (typeof text === "string" ? ` on ${short(text)}` : "");
}

export function dictionariesOf(spec: SharedSpec): DictionarySpec[] {
  if (isTool(spec)) return namedIn(spec).flatMap(({ named, kind }) => (kind === "dictionary" ? named : []));
  if (spec.method === "sweep-steering") return spec.steer.map(({ dictionary }) => dictionary);
  return [spec.coarse ?? EXAMPLE.coarse, spec.fine ?? EXAMPLE.fine];
}

/** A comparison's trained arm. */
export function interventionOf(spec: SharedSpec): string | undefined {
  return spec.method === "compare-steering" && spec.reft ? pathOf(spec.reft) : undefined;
}

/** The intervention or subspace that a run has trained, if that was kept. */
export function trainedIn(run: Pick<SharedRun, "method" | "result">): string | undefined {
  const { out } = run.result as { out?: unknown };
  return ["reft", "align"].includes(run.method) && typeof out === "string" ? out : undefined;
}

/** A toy and a file of activations need none. */
export function modelOf(spec: SharedSpec): string | undefined {
  if (spec.method === "evaluate") return spec.model ?? (spec.prompts === undefined ? undefined : DEFAULT_MODEL);
  return "model" in spec ? spec.model : undefined;
}

/** Its model, its dictionaries and any intervention, or all that a tool reads. */
export function namesOf(spec: SharedSpec): string[] {
  if (isTool(spec)) return namedIn(spec).map(({ named }) => pathOf(named));
  return [spec.model, ...dictionariesOf(spec).map(pathOf), interventionOf(spec) ?? []].flat();
}

/** Whether it means the same in every copy of Loupe, and leads to no path or address. */
export function isPortable(name: string): boolean {
  return isModelName(name) || isReference(name) || isExampleInput(name) || name === "example" || isKnownDataset(name);
}

/** The example's activation data set, or one that the page has opened, which goes by its index's hash. */
export function isKnownDataset(name: string): boolean {
  return name === EXAMPLE_SET.folder || /^opened:[\da-f]+\//.test(name);
}
