import { expect, test } from "vitest";
import { JUMP_KERNELS } from "../../../src/methods/training/jump-kernels.ts";
import { rateAt } from "../../../src/methods/training/schedule.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import { rates as curves, kernels } from "../../reference/training.json";
import { fixture } from "../formats/support.ts";
import { setTrainingSuite } from "./set-suite.ts";
import { expectNear, trainingSuite } from "./suite.ts";

const createBackend = () => createWasmBackend({ threads: 1, spawn: spawnNodeWorker });
trainingSuite(createBackend, fixture);
setTrainingSuite(createBackend);

test.each(Object.entries(JUMP_KERNELS))(
  "the %s kernel is overcomplete's, and is gone past its reach",
  (name, kernel) => {
    expect(kernels.at.map(kernel.density)).toEqual(kernels.densities[name].map((value) => expect.closeTo(value, 6)));
    for (const multiple of [1, 1.1, 2, -1.05])
      expect(Math.abs(kernel.density(multiple * kernel.reach))).toBeLessThan(1e-5 * kernel.density(0));
  },
);

test.each(curves)("$cycles cosines after $warmupSteps steps of warm-up equal SAELens's", ({ rates, ...rest }) => {
  const recipe = { ...rest, schedule: "cosine", steps: rates.length, learningRate: 0.5, finalRate: 0.1 };
  expectNear(
    rates.map((_, step) => rateAt(recipe, step, 0)),
    rates,
  );
});
