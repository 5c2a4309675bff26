/** The trainer's numbers on one back end, against the Python libraries': see tests/reference/training.py. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { UNWATCHED } from "../../../src/common/task.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { lessonsOn } from "../../../src/methods/training/end-to-end.ts";
import { gradientsOf } from "../../../src/methods/training/gradients.ts";
import { recipeOf } from "../../../src/methods/training/recipe.ts";
import { firstState } from "../../../src/methods/training/state.ts";
import { Trainee } from "../../../src/methods/training/trainee.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import fixture from "../../reference/training.json";

const { dIn, width, k, sparsity } = fixture;
const x = Float32Array.from(fixture.x);

/** To a part in 100,000 of the largest value. */
export function expectNear(actual, expected, share = 1e-5) {
  expect(actual.length).toBe(expected.length);
  const errors = expected.map((value, i) => Math.abs(actual[i] - value));
  expect(Math.max(...errors)).toBeLessThan(share * Math.max(...expected.map(Math.abs)));
}

function alongSurface(gradient) {
  const { W_dec } = fixture.weights;
  return gradient.map((slope, i) => {
    const start = i - (i % dIn);
    return slope - W_dec[i] * gradient.slice(start, start + dIn).reduce((sum, g, j) => sum + g * W_dec[start + j], 0);
  });
}

export function trainingSuite(createBackend, readFixture) {
  let backend;
  beforeAll(async () => {
    backend = await createBackend();
  });
  afterAll(() => backend.dispose());

  function traineeOf(fields, names) {
    const spec = parseSpec({ method: "train", out: "out", k, ...fields }, "The test");
    const recipe = recipeOf(spec, { dIn, width, seed: 0 });
    const weights = Object.fromEntries(names.map((name) => [name, Float32Array.from(fixture.weights[name])]));
    return new Trainee(backend, recipe, firstState(recipe, weights, { mean: Array(dIn).fill(0), factor: 1 }));
  }

  test.each(Object.entries(fixture.cases))(
    "%s: the loss and its gradients equal its library's",
    async (_, expected) => {
      const trainee = traineeOf(expected.recipe, Object.keys(expected.gradients));
      // A last cutoff that is far too high must change nothing.
      for (const lastCutoff of [0, 0.1, 99]) {
        const knobs = { step: 0, k, p: 1, sparsity, dead: [], lastCutoff, ...expected.knobs };
        const { loss, gradients } = await gradientsOf(trainee.learner, x, knobs);
        expectNear([loss], [expected.loss]);
        for (const [name, gradient] of Object.entries(gradients)) {
          const values = await gradient.read();
          expectNear(name === "W_dec" ? alongSurface(values) : values, expected.gradients[name]);
          gradient.dispose();
        }
      }
      trainee.dispose();
    },
  );

  test.each([1, 2])("four steps of %i batches equal dictionary_learning's constrained Adam", async (parts) => {
    const flat = { warmupSteps: 0, decaySteps: 0, sparsityWarmupSteps: 0, learningRate: 0.01 };
    const trainee = traineeOf({ architecture: "standard", sparsity, ...flat }, Object.keys(fixture.afterFourSteps));
    const batches = parts === 1 ? [x] : [x.slice(0, x.length / 2), x.slice(x.length / 2)];
    for (let step = 0; step < 4; step++) await trainee.step(batches.map((x) => ({ x })));
    const { weights } = await trainee.state();
    for (const [name, expected] of Object.entries(fixture.afterFourSteps)) expectNear(weights[name], expected);
    trainee.dispose();
  });

  test.each(Object.entries(fixture.endToEnd))("gradients through all of %s equal PyTorch's", async (name, losses) => {
    const open = async (file) => bytesSource(`${name}/${file}`, await readFixture(`architectures/${name}/${file}`));
    const files = pickModel(name, await Promise.all(["config.json", "model.safetensors"].map(open)));
    const { transformer } = await openSource(files, name, name, async () => backend);
    for (const [kind, expected] of Object.entries(losses)) {
      const hooks = ["blocks.0.hook_resid_pre"];
      const [{ x, objective }] = await lessonsOn(transformer, fixture.prompts, hooks, kind === "kl", UNWATCHED.signal);
      const { loss, gradient } = await objective(x.map((value) => 0.9 * value));
      // A KL is a small difference of two cross-entropies of some nats, and so is its gradient.
      expect(Math.abs(loss - expected.loss)).toBeLessThan(1e-5);
      expectNear(gradient, expected.gradient, kind === "kl" ? 1e-3 : 1e-4);
    }
    transformer.dispose();
  });
}
