/** What `truth` and `extract` do on a back end, against naive twins and planted signals. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { range, sum } from "../../../src/common/arrays.ts";
import { normal, seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { extract } from "../../../src/methods/extraction/extract.ts";
import { parseProbe } from "../../../src/methods/probes/saved.ts";
import { intervene } from "../../../src/methods/truth/intervene.ts";
import { TRUTH_DEFAULTS } from "../../../src/methods/truth/names.ts";
import { drawDataset } from "../../../src/methods/truth/statements.ts";
import { runTrial } from "../../../src/methods/truth/trial.ts";
import { askAll, questionFor } from "../../../src/methods/truth/zero-shot.ts";
import { readGgufModel } from "../../../src/models/files/gguf-model.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { Transformer } from "../../../src/models/transformer.ts";
import { add } from "../../../src/tensor/ops/index.ts";
import { Tensor } from "../../../src/tensor/tensor.ts";

const near = (values) => [...values].map((value) => expect.closeTo(value, 3));
const logSoftmax = (logits) => logits.map((logit) => logit - Math.log(sum(logits.map(Math.exp))));

export function truthSuite(createBackend, readFixture) {
  let backend;
  const transformers = {};
  beforeAll(async () => {
    backend = await createBackend();
    for (const name of ["gemma2", "gpt2"]) {
      const path = `architectures/${name}/model.gguf`;
      transformers[name] = new Transformer(
        await readGgufModel(bytesSource(path, await readFixture(path)), name),
        backend,
      );
    }
  });
  afterAll(() => backend.dispose());

  async function logitsAt(transformer, tokens, row, hooks = new Map()) {
    return [...(await forward(transformer, pack([tokens]), { hooks, logitRows: [row], signal: UNWATCHED.signal }))];
  }

  test.each(["gemma2", "gpt2"])("on %s, a push changes the object as a hook at that one token does", async (name) => {
    const transformer = transformers[name];
    const width = transformer.config.dModel;
    const completions = [
      { tokens: [2, 5, 7, 9, 4], start: 3 },
      { tokens: [2, 8, 3], start: 2 },
    ];
    const along = (j) => Float32Array.from(range(width), (i) => (i === j ? 5 : 0));
    const directions = { sawmil: along(0), "mean-difference": along(1), ttpd: along(2) };
    const scale = new Float64Array(width).fill(2);
    const pushes = await intervene(
      transformer,
      0,
      { directions, scale },
      completions,
      { strength: 0.5, seed: 0 },
      UNWATCHED,
    );

    async function naive({ tokens, start }, length) {
      const values = new Float32Array(tokens.length * width);
      values[(start - 1) * width + 1] = length;
      const hooks = new Map([["blocks.0.hook_resid_post", (x) => add(x, Tensor.from(backend, values, width))]]);
      let total = 0;
      for (let t = start; t < tokens.length; t++)
        total += logSoftmax(await logitsAt(transformer, tokens, t - 1, hooks))[tokens[t]];
      return total;
    }
    const changes = [0, 0];
    for (const completion of completions)
      for (const [i, sign] of [1, -1].entries())
        changes[i] += ((await naive(completion, sign * Math.sqrt(width))) - (await naive(completion, 0))) / 2;
    const { towards, away, effect, overRandom } = pushes[1];
    expect(Math.abs(changes[0] - changes[1])).toBeGreaterThan(0.01);
    expect([towards.value, away.value, effect.value]).toEqual(near([...changes, (changes[0] - changes[1]) / 2]));
    expect(overRandom.value).toBeCloseTo(effect.value - pushes[3].effect.value, 6);
  });

  test.each(["gemma2", "gpt2"])(
    "on %s, answers, logits and losses are those of each prompt run alone",
    async (name) => {
      const transformer = transformers[name];
      const prompts = [[2, 5, 7, 9], [2], [2, 8, 3]];
      const asked = await askAll(transformer, prompts, [4, 1, 6], UNWATCHED);
      const settings = { pooling: "last_token", logits: 2, perplexity: true, shardBytes: 1 };
      let i = 0;
      for await (const { losses, top } of extract(transformer, prompts, [0], settings, UNWATCHED)) {
        const tokens = prompts[i];
        const rows = [];
        for (const row of tokens.keys()) rows.push(await logitsAt(transformer, tokens, row));
        const last = rows.at(-1);
        expect(asked[i++]).toEqual(near(logSoftmax([last[4], last[1], last[6]])));
        expect(losses).toEqual(near(tokens.slice(1).map((token, row) => -logSoftmax(rows[row])[token])));
        expect([...top.values]).toEqual(near(last.toSorted((a, b) => b - a).slice(0, 2)));
        expect([...top.tokens].map((token) => last[token])).toEqual(near(top.values));
      }
      expect(i).toBe(3);
    },
  );

  test("a planted truth is found at its layer, and transfers only to a data set that shares its direction", async () => {
    const random = seededRandom(1);
    const datasets = ["a", "same", "opposite"].map((name) => {
      const statements = range(300).map((i) => ({ text: `${name}${i}`, label: i % 3, negated: i % 2 === 1 }));
      return drawDataset(name, statements, 300, 0);
    });
    // Layer 3 is noise. At layer 5, the last of three tokens shows the class, and every token the polarity.
    const bags = datasets.map(({ statements }, set) =>
      [0, 6].map((size) =>
        statements.map(({ label, negated }) => {
          const bag = new Float32Array(3 * 6).map((_, at) => normal(random) + (negated && at % 6 === 2 ? 3 : 0));
          if (label === 2) bag[13] += size;
          else bag[12] += (label === 0) === set < 2 ? size : -size;
          return bag;
        }),
      ),
    );
    const material = { backend, model: { model: "planted", modelId: null }, datasets, layers: [3, 5], width: 6, bags };
    const { readers, oneAgainstAll, chosen, converged } = await runTrial(
      material,
      0,
      { ...TRUTH_DEFAULTS, C: 1, tail: 1 },
      UNWATCHED,
    );
    expect([converged, chosen.layer, readers.map(({ layer }) => layer)]).toEqual([true, 5, [5, 5, 5, null]]);
    for (const { reader, scores, byLayer } of readers.slice(0, 3)) {
      expect(Math.min(scores[0].trueFalse.value, scores[1].negated.value)).toBeGreaterThan(0.97);
      expect(scores[2].trueFalse.value).toBeLessThan(0.03);
      expect(scores[2].conformal.coverage).toBeLessThan(0.4);
      expect(byLayer[0].trueFalse.value).toBeLessThan(0.7);
      expect(chosen.probes.directions[reader][0]).toBe(Math.max(...chosen.probes.directions[reader].map(Math.abs)));
    }
    // A reader's saved probe, on the vectors as they are, tells the planted classes apart, 12 from each other.
    for (const { probe, scores } of readers.slice(0, 3)) {
      const [w] = parseProbe(JSON.parse(JSON.stringify(probe)), "probe").weights;
      const tokens = (bag) => range(3).map((t) => sum(w.map((value, j) => value * bag[6 * t + j])) + probe.bias[0]);
      const scoreOf = (bag) => (probe.pooling === "max" ? Math.max(...tokens(bag)) : tokens(bag)[2]);
      const [ofTrue, ofFalse] = [0, 1].map((k) =>
        datasets[0].parts.test
          .filter((row) => datasets[0].statements[row].label === k)
          .map((row) => scoreOf(bags[0][1][row])),
      );
      const ordered = sum(ofTrue.flatMap((a) => ofFalse.map((b) => Number(a > b)))) / 25 ** 2;
      expect([probe.hook, ordered]).toEqual(["blocks.5.hook_resid_post", expect.closeTo(scores[0].trueFalse.value, 2)]);
      expect(ofTrue.filter((score) => score > 0).length + ofFalse.filter((score) => score < 0).length).toBeGreaterThan(
        45,
      );
      expect(probe.reach[0]).toBeCloseTo(12, -0.3);
    }
    const { mcc, conformal, answers } = readers[0].scores[1];
    expect(mcc.value).toBeGreaterThan(0.9);
    expect(conformal.coverage).toBeGreaterThan(0.8);
    expect(answers.map(sum)).toEqual([25, 25, 25]);
    expect(Math.min(...oneAgainstAll.map(({ auroc }) => auroc.value))).toBeGreaterThan(0.97);
    // No word comes twice.
    expect(readers[3].scores[0].trueFalse.value).toBe(0.5);
  });

  test("the further readers find a planted truth, and the search for C sees no test or calibration statement", async () => {
    const random = seededRandom(2);
    const dataset = drawDataset(
      "a",
      range(120).map((i) => ({ text: `a${i}`, label: i % 3, negated: false })),
      120,
      0,
    );
    const bags = dataset.statements.map(({ label }) =>
      new Float32Array(4).map((_, j) => normal(random) + (j === label ? 5 : 0)),
    );
    const settings = { ...TRUTH_DEFAULTS, searchC: [1, 1e-6], moreProbes: ["svm", "supervised-pca"] };
    const trial = async (own) => {
      const material = { backend, model: { model: "m", modelId: null }, datasets: [dataset], layers: [0], width: 4 };
      return (await runTrial({ ...material, bags: [[own]] }, 0, settings, UNWATCHED)).readers;
    };
    const readers = await trial(bags);
    const [svm, pca] = readers.slice(3);
    expect([svm.reader, pca.reader, pca.C, pca.scores[0].neither]).toEqual([...settings.moreProbes, undefined, null]);
    expect(
      Math.min(svm.scores[0].trueFalse.value, svm.scores[0].neither.value, pca.scores[0].trueFalse.value),
    ).toBeGreaterThan(0.97);
    for (const { probe } of [svm, pca])
      expect(probe.weights[0][0]).toBeGreaterThan(Math.max(0, ...probe.weights[0].slice(1)));

    const held = [...dataset.parts.test, ...dataset.parts.calibration];
    const other = await trial(bags.map((bag, row) => (held.includes(row) ? bag.map((x) => -x) : bag)));
    const fitted = (all) => all.map(({ C, probe }) => [C, probe?.weights]);
    expect(fitted(other)).toEqual(fitted(readers));
    expect(settings.searchC).toContain(svm.C);
  });

  test("a question's options are shuffled, and each class's place is that of its own answer", () => {
    const [random, answers] = [seededRandom(0), [" yes", " no", " not sure"]];
    const all = range(60).map(() => questionFor("{statement}\n{options}\nAnswer:", "$& {options}", answers, random));
    expect(new Set(all.map(({ text }) => text)).size).toBe(6);
    for (const { text, places } of all) {
      const [statement, ...options] = text.split("\n");
      expect([statement, ...places.map((place) => options[place])]).toEqual([
        "$& {options}",
        ...places.map((place, k) => `${"ABC"[place]}.${answers[k]}`),
      ]);
    }
    expect(questionFor("{statement}?", "x", answers, random)).toEqual({ text: "x?", places: [0, 1, 2] });
  });
}
