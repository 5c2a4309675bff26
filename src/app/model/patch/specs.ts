/** From the forms to specs, and the experiments that run them. */

import { PATCHING_EXAMPLES } from "../../../experiments/examples/patching.ts";
import type { Spec, WrittenSpec } from "../../../experiments/spec.ts";
import { Experiment } from "../../run/experiment.ts";
import { promptFieldsOf, promptOf } from "../chat.ts";
import { dictionariesOf, interventionOf, SITES, STEP_RULES } from "../steps/draft.ts";
import { indicesOf, receiversOf } from "../steps/typed.ts";
import type { Draft } from "./form.ts";

const RECEIVERS = "Write each receiver as a head and q, k or v, such as L15H3.q, with commas between them.";

const RULES = {
  ...STEP_RULES,
  maxTokens: "New tokens must be a whole number from 0 to 256.",
  temperature: "The temperature must be 0 or more.",
  layer: RECEIVERS,
  window: "The window must be a whole number of layers, from 1 to 256.",
  noise: "The noise must be above 0, and at most 1,000.",
  samples: "Draws of noise must be a whole number from 1 to 100.",
  seed: "The seed must be a whole number, 0 or more.",
};

type Tool = "patch" | "patch-paths" | "trace" | "intervene";

const weights = (spec: Spec<Tool>): string[] => [
  spec.model,
  ...(spec.method === "intervene" ? dictionariesOf(spec.interventions) : []),
];

function experimentOf<M extends Tool>(method: M): Experiment<M> {
  return new Experiment(method, { examples: Object.values(PATCHING_EXAMPLES), weights, rules: RULES });
}

export const patching = experimentOf("patch");
export const pathPatching = experimentOf("patch-paths");
export const tracing = experimentOf("trace");
export const intervening = experimentOf("intervene");

function pairOf({ clean, corrupt, answer, foil, metric }: Draft): Omit<WrittenSpec<"patch-paths">, "method"> {
  return {
    clean: promptOf(clean),
    corrupt: promptOf(corrupt),
    answer,
    metric,
    foil: metric === "logit-difference" ? foil : undefined,
  };
}

export function patchSpecOf(draft: Draft, model: string): WrittenSpec<"patch"> {
  const { site, compute } = draft;
  const by = SITES[site][1];
  const positions = by === "head" ? indicesOf(draft.positions) : undefined;
  return { ...pairOf(draft), method: "patch", model, site, by, compute, positions };
}

export function pathsSpecOf(draft: Draft, model: string): WrittenSpec<"patch-paths"> {
  const [receivers, positions] = [receiversOf(draft.receivers), indicesOf(draft.positions)];
  return { ...pairOf(draft), method: "patch-paths", model, receivers, positions, mlps: draft.mlps };
}

export function traceSpecOf(draft: Draft, model: string): WrittenSpec<"trace"> {
  const { fact, subject, object, window, noise, samples, seed } = draft;
  return {
    method: "trace",
    model,
    ...promptFieldsOf(fact),
    subject,
    answer: object || undefined,
    window,
    noise,
    samples,
    seed,
  };
}

export function interveneSpecOf(draft: Draft, model: string): WrittenSpec<"intervene"> {
  const { text, mode, maxTokens, temperature, seed, steps } = draft;
  return {
    method: "intervene",
    model,
    ...promptFieldsOf(text),
    interventions: steps.map(interventionOf),
    mode,
    maxTokens,
    temperature,
    seed,
  };
}
