/** Encoders on one back end, against transformers and Captum: see tests/reference/encoders.py. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { modelInput } from "../../../src/experiments/inputs/model.ts";
import { runHeads } from "../../../src/experiments/runners/attention.ts";
import { runAttribute } from "../../../src/experiments/runners/attribution/attribution.ts";
import { Runtime } from "../../../src/experiments/runtime.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { largestError, readExpected } from "./expected.ts";

export const TEXT = "The cats sat in Paris. A dog ran.";
const { signal } = UNWATCHED;
const TOLERANCE = 2e-5;
const LAST = "blocks.1.hook_resid_post";
const EXPLAINERS = ["saliency", "gradient-x-input", "integrated-gradients", "occlusion"];
/** The modules' paths that Loupe refuses: see docs/models.md. */
const ABSENT = /(LayerNorm|layer_norm)\.input$|token_type_embeddings/;

/** `readFixture` gives the bytes of a file under tests/reference. */
export function encoderSuite(createBackend, readFixture, names) {
  const source = async (path) => bytesSource(path, await readFixture(`encoders/${path}`));
  function open(name) {
    const vocabulary = name === "roberta" ? ["vocab.json", "merges.txt"] : ["vocab.txt"];
    const files = ["config.json", "model.safetensors", "tokenizer_config.json", ...vocabulary];
    return Promise.all(files.map((file) => source(`${name}/${file}`)));
  }
  const context = { ...UNWATCHED, runtime: new Runtime(createBackend), files: { open } };
  afterAll(() => context.runtime.dispose());

  describe.each(names)("%s", (model) => {
    let [expected, encoder, tokens] = [];
    const specOf = (method, fields) => parseSpec({ method, model, text: TEXT, ...fields }, "The spec");
    beforeAll(async () => {
      expected = await readExpected(await source(`${model}/expected.safetensors`));
      encoder = await (await modelInput(model, context)).load();
      tokens = [...expected.tokens];
    });

    test("its older tokenizer files give transformers' tokens", async () => {
      const text = `Thé  cat's\tdog猫 ${model === "roberta" ? "<mask>" : "[MASK]"} ran!\n`;
      expect((await encoder.prepare({ text }, "")).tokens).toEqual([...expected.awkward]);
      expect((await encoder.prepare({ text: TEXT }, "")).tokens).toEqual(tokens);
      expect((await encoder.content({ tokens })).rows).toEqual(range(tokens.length).slice(1, -1));
    });

    test("a text gives transformers' last state, between a shorter and a longer one that begin as it does", async () => {
      const items = [tokens.slice(0, 4), tokens, [...tokens, 7, 8]].map((own) => ({ tokens: own }));
      const [, { values }] = await encoder.compute(items, LAST, signal);
      expect(largestError(values, expected.last)).toBeLessThan(TOLERANCE);
    });

    test("each Hugging Face module gives that module's activation", async () => {
      const paths = Object.keys(expected).filter((key) => key.includes("."));
      for (const path of paths.filter((each) => ABSENT.test(each))) expect(() => encoder.hook(path)).toThrow("no hook");
      const known = paths.filter((path) => !ABSENT.test(path));
      expect(known.length).toBeGreaterThan(20);
      for (const path of known) {
        const [{ values, width }] = await encoder.compute([{ tokens }], encoder.hook(path).name, signal);
        expect(largestError(values.subarray(0, width), expected[path]), path).toBeLessThan(TOLERANCE);
      }
    });

    test("its patterns are transformers', and a head is scored on later keys too", async () => {
      const spec = specOf("heads", { withPatterns: true, pattern: { pairs: [[0, 3]] } });
      const { patterns, scores } = await runHeads(spec, context);
      expect(largestError(patterns.flat(3), expected.patterns)).toBeLessThan(1e-4);
      expect(scores[0][0]).toBeCloseTo(expected.patterns[3] / tokens.length, 6);
    });

    test.each(["logit", "probability"])("the explainers of a class's %s give Captum's scores", async (score) => {
      const spec = specOf("attribute", { target: 1, score, explainer: EXPLAINERS[0], compare: EXPLAINERS, steps: 6 });
      const { targets, explanations, units } = await runAttribute(spec, context);
      expect(targets[0].score).toBeCloseTo(expected[`${score} score`][0], 5);
      expect(units).toHaveLength(tokens.length - 2);
      for (const { explainer, scores } of explanations)
        expect(largestError(scores, expected[`${score} ${explainer}`]), explainer).toBeLessThan(5e-5);
    });

    if (model !== "roberta") return;
    test("the first token of a text longer than a batch sees the last", async () => {
      const [{ values }] = await encoder.compute([{ tokens: range(300).map((i) => 5 + ((i * i) % 31)) }], LAST, signal);
      expect(largestError(values.subarray(0, 8), expected.long)).toBeLessThan(TOLERANCE);
    });
  });
}
