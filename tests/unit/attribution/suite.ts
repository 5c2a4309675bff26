/** Attribution on one back end, against PyTorch, Captum, SAELens and Interpreto: see tests/reference/attribution*.py. */
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { sum } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { transformerOf } from "../../../src/experiments/inputs/transformer.ts";
import { runAttribute, runAttributeFeatures } from "../../../src/experiments/runners/attribution/attribution.ts";
import { Runtime } from "../../../src/experiments/runtime.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { languageSubject } from "../../../src/methods/attribution/language-model.ts";
import { largestError } from "../models/expected.ts";

export const TOKENS = [2, 17, 30, 9, 23, 17, 5];
export const CONTINUATION = [28, 11, 4];
const EXACT = ["saliency", "gradient-x-input", "integrated-gradients", "occlusion"];
const SHARDS = ["model.safetensors.index.json", ...[1, 2, 3].map((i) => `model-0000${i}-of-00003.safetensors`)];

export function expectClose(actual, expected, tolerance = 5e-5) {
  expect(largestError([actual].flat(3), [expected].flat(3))).toBeLessThan(tolerance);
}

/** `readFixture` gives the bytes of a file under tests/reference. */
export function attributionSuite(createBackend, readFixture, names) {
  let [captum, interpreto, runtime, context] = [];
  const live = new Set();
  const json = async (file) => JSON.parse(new TextDecoder().decode(await readFixture(`attribution/${file}`)));

  async function open(folder) {
    if (folder.endsWith(".json")) return [];
    const weights = folder.endsWith("/llama") ? SHARDS : ["model.safetensors"];
    const files = folder.startsWith("attribution")
      ? ["cfg.json", "sae_weights.safetensors"]
      : ["config.json", ...weights];
    return Promise.all(
      files.map(async (file) => bytesSource(`${folder}/${file}`, await readFixture(`${folder}/${file}`))),
    );
  }
  async function counting() {
    const backend = await createBackend();
    const [allocate, free] = [backend.allocate.bind(backend), backend.free.bind(backend)];
    backend.allocate = (layout) => {
      const buffer = allocate(layout);
      live.add(buffer);
      return buffer;
    };
    backend.free = (buffer) => {
      live.delete(buffer);
      free(buffer);
    };
    return backend;
  }
  beforeAll(async () => {
    [captum, interpreto] = [await json("captum.json"), await json("interpreto.json")];
    runtime = new Runtime(counting);
    context = { ...UNWATCHED, runtime, files: { open } };
  });
  afterEach(() => {
    runtime.unload();
    expect(live.size, "tensors left behind").toBe(0);
  });
  afterAll(() => runtime.dispose());

  const specOf = (method, name, fields) =>
    parseSpec({ method, model: `architectures/${name}`, tokens: TOKENS, ...fields }, "spec");
  const attribute = (name, fields, task) => runAttribute(specOf("attribute", name, fields), { ...context, ...task });
  const exact = { explainer: EXACT[0], compare: EXACT, steps: 12 };

  describe.each(names)("%s", (name) => {
    test("the gradient at the embeddings is PyTorch's", async () => {
      const transformer = await transformerOf(`architectures/${name}`, context);
      const { embedded } = await languageSubject(transformer, { tokens: TOKENS, targets: [28] }, "zero", UNWATCHED);
      const found = [];
      const copies = { stage: "", count: 2, at: () => ({ values: embedded.input }) };
      await embedded.scorer.gradients(copies, "logit", (gradient) => found.push(...gradient));
      expectClose(found, [captum.models[name].gradient, captum.models[name].gradient]);
    });

    test("saliency, gradient × input, integrated gradients, their error and occlusion are Captum's", async () => {
      const { explanations, targets, scores } = await attribute(name, { ...exact, target: 28 });
      const expected = captum.models[name];
      expect(explanations.map(({ explainer }) => explainer)).toEqual(EXACT);
      for (const { explainer, scores: own } of explanations) expectClose(own, expected[explainer]);
      expectClose(scores, expected.saliency);
      expectClose(targets[0].score, expected.score);
      expectClose(explanations[2].convergence[0].error, expected.delta);
    });
  });

  test.each(["logit", "log-probability", "probability"])(
    "each token of a continuation has Captum's %s scores",
    async (score) => {
      const result = await attribute("gemma2", { ...exact, continuation: CONTINUATION, score });
      expect(result.tokens).toEqual([...TOKENS, 28, 11]);
      for (const [target, expected] of captum.continuation[score].entries()) {
        const unseen = Array(2 - target).fill(0);
        for (const { explainer, byTarget } of result.explanations)
          expectClose(byTarget[target], [...expected[explainer].slice(1), ...unseen]);
        expectClose(result.targets[target].score, expected.score);
        expectClose(result.targets[target].probability, captum.continuation.probability[target].score);
        expectClose(result.explanations[2].convergence[target].error, expected.delta);
      }
      expectClose(result.scores[1], sum(captum.continuation[score].map(({ saliency }) => saliency[1])));
    },
  );

  test("a language model's curves are Interpreto's", async () => {
    const { explanations } = await attribute("gpt2", {
      tokens: TOKENS.slice(1),
      target: 28,
      explainer: "occlusion",
      baseline: { token: 3 },
      curves: true,
    });
    // Interpreto counts the target as a unit, and removes it first. That step changes nothing.
    expectClose(explanations[0].unitScores, interpreto.gpt2.occlusion.slice(0, -1));
    for (const kind of ["deletion", "insertion"])
      expectClose(explanations[0].curves[kind].values, interpreto.gpt2[kind].values.slice(1), 1e-6);
  });

  test("curves over a share of the units are the start of the whole ones", async () => {
    const fields = { tokens: TOKENS.slice(1), target: 28, explainer: "occlusion", baseline: { token: 3 } };
    const { explanations } = await attribute("gpt2", { ...fields, curves: true, curveShare: 0.4 });
    for (const kind of ["deletion", "insertion"])
      expectClose(explanations[0].curves[kind].values, interpreto.gpt2[kind].values.slice(1, 5), 1e-6);
  });

  test("KernelSHAP adds up to each target's change from the emptied text, which integrated gradients explain", async () => {
    const fields = { explainer: "kernel-shap", continuation: CONTINUATION, perturbations: 40 };
    const { byTarget } = (await attribute("gemma2", fields)).explanations[0];
    for (const [target, expected] of captum.continuation.logit.entries())
      expectClose(sum(byTarget[target]), sum(expected["integrated-gradients"]) - expected.delta, 1e-3);
    expect(byTarget[0].slice(-2)).toEqual([0, 0]);
    await expect(attribute("gemma2", { ...fields, perturbations: 20 })).rejects.toThrow(/8 tokens.*at least 36/);
  });

  test.each(["attribution", "gradient"])("normalised, the sizes of a target's %ss add up to 1", async (rankBy) => {
    const fields = { dictionary: "attribution/sae", target: 28, rankBy, top: 200 };
    const of = (more) => runAttributeFeatures(specOf("attribute-features", "llama", { ...fields, ...more }), context);
    const [plain, normalised] = [await of({}), await of({ normalize: true })];
    const total = sum(plain.features.flatMap((feature) => feature[`${rankBy}s`]).map(Math.abs));
    const figures = ({ features }) => features.flatMap((each) => [...each.gradients, each.attribution, each.ablation]);
    expectClose(
      figures(normalised),
      figures(plain).map((value) => value / total),
    );
  });

  test.each(["sae", "transcoder"])("a %s's gradients, error term and ablations are PyTorch's", async (name) => {
    const fields = { dictionary: `attribution/${name}`, continuation: CONTINUATION, score: "log-probability" };
    const result = await runAttributeFeatures(
      specOf("attribute-features", "llama", { ...fields, rankBy: "gradient" }),
      context,
    );
    const expected = captum.features[name];
    const sizes = expected.gradients.map((row) => Math.abs(sum(row)));
    expect(result.features.map(({ feature }) => feature)).toEqual(
      [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]),
    );
    for (const { feature, ...own } of result.features) {
      const [activations, gradients] = [expected.activations[feature], expected.gradients[feature]];
      expectClose(own.activations, [0, activations]);
      expectClose(own.gradients, [0, gradients]);
      expectClose(own.attributions, [0, activations.map((value, i) => value * gradients[i])]);
      expectClose(own.byTarget, expected.byTarget[feature]);
      expectClose(
        [own.gradient, own.attribution, own.ablation],
        [sum(gradients), sum(expected.byTarget[feature]), expected.ablations[feature]],
      );
    }
    const totals = expected.byTarget.map(sum);
    const share = Math.abs(expected.error) / sum([expected.error, ...totals].map(Math.abs));
    const { error, together, bias } = result;
    expectClose(
      [error.attribution, error.ablation, error.share, together.ablation, bias],
      [expected.error, expected.errorAblation, share, expected.together, expected.bias],
    );

    const few = await runAttributeFeatures(specOf("attribute-features", "llama", { ...fields, top: 2 }), context);
    const largest = totals.toSorted((a, b) => Math.abs(b) - Math.abs(a));
    expectClose(
      [few.features.map(({ attribution }) => attribution), few.others],
      [largest.slice(0, 2), sum(largest.slice(2))],
    );
  });

  test("a cancel in the middle of a pass stops it, and frees its tensors", async () => {
    const controller = new AbortController();
    const task = {
      signal: controller.signal,
      progress: ({ stage, done }) => stage === "SmoothGrad" && done > 0 && controller.abort(),
    };
    await expect(attribute("gpt2", { explainer: "smoothgrad", samples: 100 }, task)).rejects.toThrow(/abort/i);
  });
}
