import { afterAll, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { madeMatrix } from "../../../src/dictionaries/made.ts";
import { mapFeatures } from "../../../src/methods/features/map.ts";
import { neuronpediaId } from "../../../src/methods/features/neuronpedia.ts";
import { chainOf, familyTree } from "../../../src/methods/features/relatives.ts";

const { runtime } = nodeContext(".", UNWATCHED);
afterAll(() => runtime.dispose());

test("a map of 262K features is a seeded sample that keeps planted clusters apart", { timeout: 120_000 }, async () => {
  const [dSae, dOut, random] = [2 ** 18, 4, seededRandom(3)];
  const values = new Float32Array(dSae * dOut).map((_, i) =>
    Math.floor(i / dOut) % 4 === i % dOut ? 1 : 0.2 * random(),
  );
  const dictionary = { name: "D", dIn: dOut, dOut, dSae, W_dec: madeMatrix("D", "W_dec", values, dSae, dOut) };
  const draw = async (seed) => mapFeatures(await runtime.backend(), dictionary, { seed, points: 120 }, UNWATCHED);
  const { features, x, y } = await draw(0);
  expect(new Set(features).size).toBe(120);
  expect(features.at(-1)).toBeGreaterThan(dSae / 2);
  for (const [i, feature] of features.entries()) {
    const distances = x.map((_, j) => (i === j ? Infinity : Math.hypot(x[i] - x[j], y[i] - y[j])));
    expect(features[distances.indexOf(Math.min(...distances))] % 4).toBe(feature % 4);
  }
  expect(await draw(0)).toEqual({ features, x, y });
  expect((await draw(1)).features).not.toEqual(features);
});

test("a chain takes one dictionary of each width on the same model and hook", () => {
  const member = (features, more) => ({
    facts: { features, width: 8, hookOut: "h", modelName: "google/Gemma", ...more },
  });
  const [own, narrow, wide] = [member(64), member(16, { modelName: "gemma" }), member(256, { modelName: null })];
  const strangers = [
    member(64),
    member(32, { hookOut: "other" }),
    member(33, { width: 9 }),
    member(34, { modelName: "gpt2" }),
  ];
  expect(chainOf(own, [wide, ...strangers, narrow])).toEqual([narrow, own, wide]);
});

test("a tree over four widths runs from the nearest ancestor to the grandchildren, each under its nearer parent", async () => {
  const near = {
    "1:5>0": [
      [2, 0.8],
      [3, 0.7],
    ],
    "1:5>2": [
      [10, 0.9],
      [11, 0.5],
      [12, 0.3],
    ],
    "2:10>3": [
      [20, 0.6],
      [21, 0.4],
    ],
    "2:11>3": [
      [21, 0.7],
      [22, 0.1],
    ],
  };
  const tree = await familyTree(4, { level: 1, feature: 5 }, async (from, features, to) =>
    features.map((feature) => near[`${from}:${feature}>${to}`]),
  );
  const written = ({ level, feature, cosine = "", children }) =>
    `${level}:${feature}@${cosine}(${children.map(written)})`;
  expect(written(tree)).toBe("0:2@(1:5@0.8(2:10@0.9(3:20@0.6()),2:11@0.5(3:21@0.7())))");
});

test("a Neuronpedia id comes from the config or from a known path, and is never more than two names", () => {
  expect(neuronpediaId("gpt2-small/6-res-jb", [])).toBe("gpt2-small/6-res-jb");
  expect(neuronpediaId("../x?y", [])).toBeNull();
  const of = (path) => neuronpediaId(null, [`hf://google/${path}`]);
  expect(of("gemma-scope-2b-pt-res/layer_12/width_16k/average_l0_82")).toBe("gemma-2-2b/12-gemmascope-res-16k");
  expect(of("gemma-scope-2b-pt-res/layer_12/width_16k/average_l0_22")).toBeNull();
  expect(of("gemma-scope-2b-pt-res/layer_20/width_16k/average_l0_71")).toBe("gemma-2-2b/20-gemmascope-res-16k");
  expect(of("gemma-scope-2-270m-pt/resid_post/layer_12_width_262k_l0_medium")).toBe(
    "gemma-3-270m/12-gemmascope-2-res-262k",
  );
  expect(of("gemma-scope-2-1b-it/resid_post/layer_13_width_65k_l0_medium")).toBe(
    "gemma-3-1b-it/13-gemmascope-2-res-65k",
  );
});
