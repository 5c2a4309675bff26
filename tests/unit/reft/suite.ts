/** ReFT and LoRA on one back end, against pyreft and PEFT: see tests/reference/reft.py. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { dot, range } from "../../../src/common/arrays.ts";
import { normal, seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { readSafetensors } from "../../../src/formats/safetensors.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { readFloats } from "../../../src/formats/stored-array.ts";
import { fitted, readIntervention, writeIntervention } from "../../../src/methods/reft/files.ts";
import { Frozen, liveOf } from "../../../src/methods/reft/frozen.ts";
import { gradientsOf, likelihood, preference } from "../../../src/methods/reft/gradient.ts";
import { scoreWithSlopes } from "../../../src/methods/reft/head.ts";
import { uploadEdit, withInterventions } from "../../../src/methods/reft/hooks.ts";
import { surprisalsOf } from "../../../src/methods/reft/score.ts";
import { trainReft } from "../../../src/methods/reft/train.ts";
import { LLAMA_NAMES } from "../../../src/models/architectures/llama.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { nextTokenLosses } from "../../../src/models/pass/next-token.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { randomOrthonormal, retract, tangent } from "../../../src/tensor/orthonormal.ts";
import { Tape } from "../../../src/tensor/tape.ts";
import { scope, Tensor } from "../../../src/tensor/tensor.ts";
import cases from "../../reference/reft/cases.json";

const { signal } = UNWATCHED;
const sequenceOf = (prompt, response) => ({ tokens: [...prompt, ...response], promptLength: prompt.length });
const chosen = cases.pairs.map(({ tokens, response }) => [sequenceOf(tokens, response)]);
const preferences = cases.pairs.map(({ tokens, rejected }, i) => [...chosen[i], sequenceOf(tokens, rejected)]);

/** Within a share of the largest expected number. */
export function expectClose(actual, expected, share = 2e-4) {
  expect(actual).toHaveLength(expected.length);
  const worst = Math.max(...Array.from(expected, (value, i) => Math.abs(value - actual[i])));
  expect(worst).toBeLessThanOrEqual(share * Math.max(...Array.from(expected, Math.abs)) + 1e-7);
}

export function reftSuite(createBackend, readFixture) {
  let backend;
  const models = {};
  const source = async (path) => bytesSource(path, await readFixture(path));
  beforeAll(async () => {
    backend = await createBackend();
    for (const name of ["gemma2", "gemma3", "gpt2", "llama", "neox", "phi3"]) {
      const file = await source(`architectures/${name}/model.gguf`);
      const folder = ["config.json", "model.safetensors"].map((each) => `architectures/${name}/${each}`);
      const files = name === "llama" ? [file] : await Promise.all(folder.map(source));
      models[name] = (await openSource(pickModel(name, files), name, name, async () => backend)).transformer;
    }
  });
  afterAll(() => backend.dispose());

  async function load(name, transformer, answers) {
    const files = await Promise.all(cases.files[name].map((file) => source(`reft/${name}/${file}`)));
    const { arrays } = await readSafetensors(await source(`reft/${name}/expected.safetensors`));
    const expected = Object.fromEntries(
      await Promise.all([...arrays].map(async ([key, array]) => [key, await readFloats(array)])),
    );
    return {
      files,
      expected,
      intervention: fitted(await readIntervention(name, files, answers), transformer.model, true),
    };
  }

  /** `lists`: the interventions of each sequence. */
  function logitsOf(transformer, sequences, lists) {
    const batch = pack(sequences.map(({ tokens }) => tokens));
    const rows = sequences.map(({ promptLength }, i) => ({ promptLength, interventions: lists[i] }));
    return withInterventions(transformer, rows, new Map(), (hooks) =>
      forward(transformer, batch, { hooks, signal, logitRows: range(batch.tokens.length) }),
    );
  }

  describe.each(Object.entries(cases.theirs))("the folder %s", (name, { model, ...answers }) => {
    test("gives Python's logits", async () => {
      const { intervention, expected } = await load(name, models[model], answers);
      expectClose(await logitsOf(models[model], chosen.flat(), [[intervention], [intervention]]), expected.logits);
    });

    test.each(["likelihood", "preference"])("gives Python's %s loss and its gradients", async (kind) => {
      const transformer = models[model];
      const { intervention, expected } = await load(name, transformer, answers);
      const edits = intervention.edits.map((edit) => uploadEdit(backend, edit));
      const adapters = intervention.adapters.map(({ A, B, ...rest }) => ({
        ...rest,
        A: Tensor.from(backend, A, A.length / rest.rank),
        B: Tensor.from(backend, B, rest.rank),
      }));
      const named = [
        ...edits.flatMap((edit, i) => ["R", "W", "b", "c"].map((key) => [`${i}.${key}`, edit[key]])),
        ...adapters.flatMap((each) =>
          ["A", "B"].map((key) => [`${LLAMA_NAMES.parts[each.target].split(".")[1]}.lora_${key}`, each[key]]),
        ),
      ].filter(([, tensor]) => tensor);
      const trainable = { watched: named.map(([, tensor]) => tensor), intervention: () => ({ edits, adapters }) };
      const batch = kind === "likelihood" ? chosen : preferences;
      const before = await surprisalsOf(transformer, batch, [], signal);
      const objective =
        kind === "likelihood"
          ? likelihood(batch)
          : preference(batch, new Map(batch.map((each, i) => [each, before[i]])), cases.beta);

      const frozen = new Frozen(transformer, liveOf(intervention));
      // The second example is then found in the cache, and the first is not.
      await gradientsOf(transformer, frozen, trainable, batch.slice(1), objective, { signal });
      const { loss, gradients } = await gradientsOf(transformer, frozen, trainable, batch, objective, { signal });
      const found = { loss: [loss], ...Object.fromEntries(named.map(([key], i) => [key, gradients[i]])) };
      const keys = Object.keys(expected).filter((key) => key.startsWith(kind));
      expect(keys.length).toBeGreaterThan(edits.length * 2);
      for (const key of keys) expectClose(found[key.slice(kind.length + 1)], expected[key], 1e-3);
    });
  });

  test.each(Object.entries(cases.ours))(
    "%s gives the logits that Python got from it, and is written as it was then",
    async (name, model) => {
      const { intervention, expected, files } = await load(name, models[model]);
      expectClose(await logitsOf(models[model], chosen.flat(), [[intervention], [intervention]]), expected.logits);
      const written = writeIntervention(intervention, models[model].model);
      expect(Object.keys(written).sort()).toEqual(files.map((file) => file.name.split("/").at(-1)));
      expect(written["config.json"]).toEqual(
        intervention.edits.length > 0 ? await readFixture(`reft/${name}/config.json`) : undefined,
      );
      const again = await readIntervention(
        name,
        Object.entries(written).map(([file, bytes]) => bytesSource(file, bytes)),
      );
      const interventions = [fitted(again, models[model].model)];
      expectClose(await logitsOf(models[model], chosen.flat(), [interventions, interventions]), expected.logits);
    },
  );

  test("each row of a batch gets its own interventions, in its own order and strength", async () => {
    const { gemma3 } = models;
    const [a, b] = [(await load("with-lora", gemma3)).intervention, (await load("ours-loreft", gemma3)).intervention];
    const lists = [[a, b], [], [b, a], [{ ...a, strength: -0.5 }], [{ ...a, strength: 0 }]];
    const [sequence] = chosen[0];
    const alone = [];
    for (const list of lists) alone.push([...(await logitsOf(gemma3, [sequence], [list]))]);
    expectClose(await logitsOf(gemma3, Array(lists.length).fill(sequence), lists), alone.flat());
    expectClose(alone[4], alone[1]);
    for (const other of [1, 2, 3]) expect(() => expectClose(alone[0], alone[other])).toThrow();

    // An edit is linear in W − R and b, and an adapter in its scale.
    const halved = {
      edits: a.edits.map((edit) => ({
        ...edit,
        W: edit.W.map((w, i) => edit.R[i] - (w - edit.R[i]) / 2),
        b: edit.b.map((x) => -x / 2),
      })),
      adapters: a.adapters.map((each) => ({ ...each, scale: -each.scale / 2 })),
    };
    expectClose(alone[3], await logitsOf(gemma3, [sequence], [[halved]]));
  });

  test("a gradient without the least likely tokens is within 2% of the whole one", async () => {
    const [random, { gpt2 }] = [seededRandom(3), models];
    const final = Float32Array.from({ length: 2 * 16 }, () => 8 * normal(random));
    const unembed = await gpt2.layer(gpt2.model.weights.unembed);
    const whole = await nextTokenLosses(gpt2.config, unembed, final, [5, 9], { signal, watched: [] });
    const { losses, slopes } = await scoreWithSlopes(gpt2, final, [5, 9], { signal, tokensAtOnce: 2 });
    expectClose(losses, whole.losses);
    expectClose(slopes, whole.gradients[0], 0.02);
    expect(() => expectClose(slopes, whole.gradients[0], 1e-4)).toThrow();
  });

  test("a retraction finds the nearest orthonormal rows, and a tangent gradient keeps them so", async () => {
    const random = seededRandom(4);
    const Q = randomOrthonormal(2, 7, random);
    // Q is the polar factor of S Q, for any positive definite S.
    const S = [9, 2, 2, 0.6];
    const R = Tensor.from(
      backend,
      Q.map((_, i) => S[2 * Math.floor(i / 7)] * Q[i % 7] + S[2 * Math.floor(i / 7) + 1] * Q[7 + (i % 7)]),
      7,
    );
    retract(R);
    expectClose(await R.read(), Q);

    const [tape, seed] = [new Tape([R]), Q.map(() => normal(random))];
    const g = await scope(() => tape.gradients(tangent(R), [R], Tensor.from(backend, seed, 7))[0].read());
    tape.dispose();
    const along = (x, i, j) => dot(x.subarray(7 * i, 7 * i + 7), Q.subarray(7 * j, 7 * j + 7));
    const turn = (along(seed, 0, 1) - along(seed, 1, 0)) / 2;
    expectClose([along(g, 0, 0), along(g, 0, 1), along(g, 1, 0), along(g, 1, 1)], [0, turn, -turn, 0]);
  });

  test("training starts at the model's own loss, lowers it, and keeps R orthonormal", async () => {
    const { gemma3 } = models;
    const plan = { edits: [{ kind: "loreft", layer: 3, rank: 2, positions: { first: 0, last: 2 } }], adapters: [] };
    const recipe = { steps: 12, batchSize: 2, learningRate: 0.05, exactEvery: 1, beta: 0.1, seed: 0 };
    const checkpoint = { store: memoryStore(), key: "k" };
    const { loss, intervention } = await trainReft(gemma3, { plan, examples: chosen, recipe, checkpoint }, UNWATCHED);
    const lossWith = async (list) =>
      (await surprisalsOf(gemma3, chosen, list, signal)).flat().reduce((a, b) => a + b) / 5;
    expectClose([loss[0]], [await lossWith([])]);
    expect(await lossWith([intervention])).toBeLessThan(loss[0] - 0.1);
    const rows = [0, 16].map((start) => intervention.edits[0].R.subarray(start, start + 16));
    expectClose(
      rows.flatMap((x) => rows.map((y) => dot(x, y))),
      [1, 0, 0, 1],
    );
  });
}
