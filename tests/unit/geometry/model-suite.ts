/** A language model's sampled weights on one back end, against PyTorch and devinterp: see tests/reference/sgld.py. */
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import { sum } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { modelLandscape } from "../../../src/methods/geometry/language-model.ts";
import { sample } from "../../../src/methods/geometry/sampler.ts";
import { select } from "../../../src/methods/geometry/selection.ts";
import { startLoss } from "../../../src/methods/geometry/traces.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { nextTokenLosses } from "../../../src/models/pass/next-token.ts";
import { logProbability } from "../../../src/models/sample.ts";
import reference from "../../reference/sgld.json";
import { expectClose } from "../lens/suite.ts";

const { signal } = UNWATCHED;
const { texts } = reference;
const batches = [texts.slice(0, 2), texts.slice(2)];
/** The reference's drift, with a step so small that the noise vanishes beside it. */
const QUIET = {
  stepSize: 1e-22,
  nBeta: 1e21,
  localization: 2e21,
  chains: 1,
  draws: 2,
  burnIn: 1,
  stepsBetweenDraws: 2,
  seed: 0,
};

export function sampledModelSuite(createBackend, readFixture, wanted = () => true) {
  let backend;
  let transformer;
  beforeAll(async () => {
    backend = await createBackend();
  });
  afterEach(() => {
    vi.restoreAllMocks();
    transformer.dispose();
  });
  afterAll(() => backend.dispose());

  async function open(folder, names = ["config.json", "model.safetensors"]) {
    const files = names.map(async (file) => bytesSource(`${folder}/${file}`, await readFixture(`${folder}/${file}`)));
    ({ transformer } = await openSource(
      pickModel(folder, await Promise.all(files)),
      folder,
      folder,
      async () => backend,
    ));
  }
  const landscapeOf = (restriction, given) =>
    modelLandscape(transformer, select(transformer.model, restriction), { observed: {}, ...given }, signal);
  const logitsOf = (tokens) =>
    forward(transformer, pack([tokens]), { hooks: new Map(), logitRows: [...tokens.keys()], signal });

  test.each(reference.chains.filter(wanted))(
    "$restriction of $model has devinterp's weights, gradient and chain",
    async (expected) => {
      await open(`architectures/${expected.model}`, expected.model === "llama" ? ["model.gguf"] : undefined);
      const landscape = await landscapeOf(expected.restriction, { batches, observed: { seen: expected.observed } });
      const gradient = new Float32Array(expected.size).fill(7);
      expect(landscape.start).toHaveLength(expected.size);
      await landscape.loss(landscape.start, 0, gradient);
      const sums = [Math.abs, (g) => g ** 2, (g) => g ** 3].map((term) => sum(Array.from(gradient, term)));
      expectClose(
        sums.map((found, i) => found / expected.sums[i]),
        [1, 1, 1],
        1e-3,
      );

      const traces = await sample(landscape, QUIET, UNWATCHED);
      expect(startLoss(traces, 0, 2)).toBeCloseTo(expected.startLoss, 4);
      expectClose(traces.chains[0].losses, expected.losses, 2e-4);
      expectClose(
        traces.chains[0].draws.flatMap(({ seen }) => [...seen]),
        expected.draws,
        2e-4,
      );
    },
  );

  test("quantised weights are sampled from their own values, and the shared model is left as it was", async () => {
    await open("tiny-gemma3", ["model.gguf"]);
    const { dVocab } = transformer.config;
    const [tokens] = texts;
    const before = await logitsOf(tokens);
    const landscape = await landscapeOf("full", { batches: [[tokens]], observed: { one: [tokens] } });
    const { startObserved, chains } = await sample(landscape, QUIET, UNWATCHED);
    const plain = tokens
      .slice(1)
      .map((next, i) => -logProbability(before.subarray(i * dVocab, (i + 1) * dVocab), next));
    expectClose(startObserved.one, plain, 1e-3);
    expect(Math.abs(chains[0].losses[1] - chains[0].losses[0])).toBeGreaterThan(0.1);
    expect(await logitsOf(tokens)).toEqual(before);
  });

  test("the layers below a restriction run once, and a step frees all that it made", async () => {
    await open("architectures/gemma3");
    const landscape = await landscapeOf("l4h0", { batches });
    const gradient = new Float32Array(landscape.start.length);
    await landscape.loss(landscape.start, 0, gradient);
    const [blocks, made, freed] = [vi.spyOn(backend, "rope"), vi.spyOn(backend, "allocate"), vi.spyOn(backend, "free")];
    await landscape.loss(landscape.start, 0);
    // Queries and keys, in blocks 4 and 5.
    expect(blocks).toHaveBeenCalledTimes(4);
    await landscape.loss(landscape.start, 0, gradient);
    expect(freed).toHaveBeenCalledTimes(made.mock.calls.length);
  });

  test("a batch too long for one pass has the mean gradient of its texts' tokens", async () => {
    await open("architectures/gpt2");
    const pair = [texts[0], texts[1].slice(0, 3)];
    const landscape = await landscapeOf("full", { batches: [pair, Array(40).fill(pair).flat()] });
    const [short, long] = [0, 1].map(() => new Float32Array(landscape.start.length));
    expect(await landscape.loss(landscape.start, 1, long)).toBeCloseTo(
      await landscape.loss(landscape.start, 0, short),
      5,
    );
    expectClose(long, short, 1e-5);
  });

  test("the next-token loss and its gradients do not depend on how many logits exist at once", async () => {
    await open("architectures/gemma2");
    const { config, model } = transformer;
    const table = await transformer.lookUp(model.weights.embed, Uint32Array.from(Array(config.dVocab).keys()));
    const final = Float32Array.from({ length: 6 * config.dModel }, (_, i) => Math.sin(i));
    const found = async (logitsAtOnce) => {
      const options = { signal, watched: [table], logitsAtOnce };
      const { losses, gradients } = await nextTokenLosses(config, { w: table }, final, texts[0], options);
      return [losses, ...gradients].flatMap((values) => [...values]);
    };
    expectClose(await found(4 * config.dVocab), await found(undefined), 1e-5);
    table.dispose();
  });
}
