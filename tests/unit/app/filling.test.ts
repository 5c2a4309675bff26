/** A `.loupe` file's spec must come back from the form that it fills, or its result would show as another set-up's. */

import { beforeEach, expect, test, vi } from "vitest";
import { fillForm } from "../../../src/app/carry/spec.ts";
import * as activations from "../../../src/app/model/activations/form.ts";
import * as attention from "../../../src/app/model/attention/form.ts";
import * as attribute from "../../../src/app/model/attribute/form.ts";
import * as components from "../../../src/app/model/components/form.ts";
import { modelForm } from "../../../src/app/model/form.ts";
import * as geometry from "../../../src/app/model/geometry/form.ts";
import * as graph from "../../../src/app/model/graph/form.ts";
import * as lens from "../../../src/app/model/lens/form.ts";
import { form as patchForm } from "../../../src/app/model/patch/form.ts";
import * as patch from "../../../src/app/model/patch/specs.ts";
import * as replace from "../../../src/app/model/replace/form.ts";
import * as datasets from "../../../src/app/probes/datasets/form.ts";
import * as probes from "../../../src/app/probes/form.ts";
import * as truth from "../../../src/app/probes/truth/form.ts";
import { useViewFields } from "../../../src/app/shell/view.ts";
import * as align from "../../../src/app/steer/align/form.ts";
import * as reft from "../../../src/app/steer/reft/form.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";

// The forms' modules load the page's line to its engine, which reads the page's address and tags.
vi.hoisted(() => {
  vi.stubGlobal("location", new URL("http://localhost/"));
  vi.stubGlobal("document", { querySelector: () => null });
});

const model = () => modelForm.get().model;
const FORMS = {
  lens: () => lens.readSpec(model(), lens.lensForm.get()),
  "evaluate-lens": () => lens.evaluateSpec(model(), lens.lensForm.get()),
  cache: () => activations.specOf(model(), activations.activationsForm.get()),
  "token-circuits": () => attention.tokensSpec(model(), attention.form.get()),
  components: () => components.specOf(model(), components.componentsForm.get()),
  patch: () => patch.patchSpecOf(patchForm.get(), model()),
  "patch-paths": () => patch.pathsSpecOf(patchForm.get(), model()),
  trace: () => patch.traceSpecOf(patchForm.get(), model()),
  intervene: () => patch.interveneSpecOf(patchForm.get(), model()),
  attribute: () => attribute.inputsSpec(attribute.form.get(), model(), {}),
  "attribute-features": () => attribute.featuresSpec(attribute.form.get(), model(), {}),
  replace: () => replace.specOf(model(), replace.replaceForm.get()),
  graph: () => graph.specOf(model(), graph.form.get()),
  probe: ({ dataset }) =>
    dataset
      ? datasets.probeSpecOf(datasets.datasetsForm.get())
      : probes.specOf(probes.fitForm.get(), probes.probesForm.get().model),
  geometry() {
    const draft = geometry.form.get();
    return geometry.languageSpec(geometry.languageFields(draft.subject, draft));
  },
  truth: () => truth.specOf(truth.truthForm.get()),
  reft: () => reft.trainSpecs(reft.reftForm.get())[0],
  "generate-batch": () => reft.writeSpec(reft.reftForm.get()),
  align: () => align.searchSpec(align.alignForm.get()),
  "evaluate-alignment": () => align.evaluateSpec(align.alignForm.get()),
};

const own = (label) => `library:0123456789ab/${label}`;
const text = "12";
const chat = (content) => [{ role: "user", content }];
const pair = { clean: "a b", corrupt: "a c", answer: " d" };
const interventions = [
  { kind: "zero", dictionary: { path: own("set"), layer: 3 }, feature: 7, positions: [-1] },
  {
    kind: "swap",
    hook: ["blocks.2.attn.hook_z", "blocks.4.attn.hook_z"],
    heads: [1, 2],
    source: "x",
    sourcePositions: [1],
  },
  { kind: "mean", hook: "blocks.*.mlp.hook_post", over: ["one", "two"], coordinates: [0, 5] },
  { kind: "add", hook: "blocks.*.hook_mlp_out", amount: -2, vector: [1e-7, -2], directions: [[1, 0.5]] },
];

beforeEach(() => useViewFields.setState({}, true));

test.each([
  { method: "lens", model: "smollm2-135m", text, last: 8 },
  { method: "lens", text, last: 4, lens: own("lens"), anyModel: true, target: "1", foil: "2", interventions },
  { method: "evaluate-lens", prompts: own("text"), evaluateTokens: 99, heldOut: 1 },
  { method: "cache", messages: chat("a"), hooks: ["blocks.*.attn.hook_z", "hook_embed"], gradient: { answer: "b" } },
  { method: "token-circuits", vocabulary: [" a", 7], head: [1, 2] },
  { method: "lens", messages: chat("a"), compare: chat("b"), target: ["c", 4], foil: [1, 2], last: 9 },
  { method: "lens", text, targetNext: true, last: 9, others: [{ text: "a b", target: " c" }, { text: "d" }] },
  { method: "patch", ...pair, clean: chat("a"), corrupt: chat("b"), foil: " e" },
  { method: "components", text, answer: 17, position: 1, processing: { foldLn: true } },
  { method: "components", text, answer: "a", foil: "b", dictionary: own("sae") },
  { method: "patch", ...pair, foil: " e", site: "attn.hook_z", by: "head", positions: [1, -1], compute: "exact" },
  { method: "patch-paths", ...pair, metric: "probability", receivers: [{ layer: 3, head: 1, input: "k" }] },
  { method: "trace", text: "a b", subject: "a", window: 2, noise: 1, seed: 4 },
  { method: "intervene", text, interventions, mode: "serial", maxTokens: 0, temperature: 0.5 },
  { method: "attribute", text, continuation: " x y", explainer: "saliency", unit: "word", baseline: { token: "_" } },
  {
    method: "attribute",
    text,
    maxTokens: 2,
    explainer: "occlusion",
    compare: ["integrated-gradients"],
    baseline: "zero",
  },
  { method: "attribute-features", text, target: "3", dictionary: own("sae"), top: 5, unit: "word", normalize: true },
  { method: "attribute", text, explainer: "lime", perturbations: 99, curveShare: 0.5 },
  {
    method: "probe",
    train: own("t.csv"),
    probe: "online-logistic",
    pooling: "mean",
    concatenate: true,
    patience: 2,
    warmupSteps: 40,
  },
  { method: "replace", prompts: own("text"), lorsas: own("lorsas"), keepMlps: true, errors: [1, 2], maxTokens: 9 },
  {
    method: "replace",
    prompts: "example/capitals.csv",
    transcoders: { path: own("set"), anyModel: true },
    errors: true,
    maxTokens: 9,
  },
  { method: "graph", text, targets: ["3"], transcoders: own("set"), maxFeatureNodes: 50 },
  {
    method: "probe",
    train: own("t.csv"),
    classes: ["0", "1"],
    label: "y",
    pooling: "max",
    hook: ["blocks.1.hook_mlp_out"],
  },
  { method: "probe", train: own("t.csv"), test: own("u.csv"), positive: "a", textColumn: 2, label: 1, pooling: "mean" },
  { method: "probe", dataset: "opened:ab12/set", label: "y", hook: ["blocks.4.hook_resid_post"], standardize: true },
  { method: "truth", datasets: [{ name: "Mine", files: [own("t.csv")] }], layers: [2, 3], question: null, seed: 1 },
  { method: "truth" },
  { method: "truth", searchC: [0.001, 1], moreProbes: ["svm"] },
  { method: "geometry", model: "example/small-model", prompts: own("text"), observe: ["a"], sweep: [1e-5], chains: 3 },
  { method: "geometry", prompts: "example/prompts.csv", set: "france", weightDecay: 0.5, rmsprop: {} },
  {
    method: "reft",
    train: own("pairs"),
    test: [{ text }],
    layer: [2, 3],
    positions: "f1+l2",
    lora: { rank: 2 },
    maxTokens: 5,
  },
  { method: "reft", train: [{ text, response: " a" }], layer: 2 },
  {
    method: "generate-batch",
    rows: [{ text, interventions: [{ path: own("iti"), strength: 2, during: "both" }] }],
    maxTokens: 3,
    choices: [" a"],
  },
  { method: "align", pairs: own("pairs"), hook: "blocks.2.hook_mlp_out", position: [1, 2], rank: 3, steps: 7 },
  { method: "evaluate-alignment", subspace: own("das"), pairs: [{ base: "a", source: "b", answer: "c" }] },
  { method: "evaluate-alignment", subspace: own("das"), pairs: [{ base: "a ", source: '"b"', answer: " c" }] },
])("the form gives back the spec that filled it: $method, case %#", (written) => {
  const spec = parseSpec(written, "The spec");
  fillForm({ method: spec.method, spec });
  expect(JSON.stringify(parseSpec(FORMS[spec.method](spec), "The form"))).toBe(JSON.stringify(spec));
});

test("a spec that leaves its explainer out fills in the one that it ran, and not the form's usual six", () => {
  fillForm({ method: "attribute", spec: parseSpec({ method: "attribute", text }, "The spec") });
  expect(attribute.form.get().explainers).toEqual(["gradient-x-input"]);
});
