/** The architectures on one back end, against transformers and TransformerLens: see tests/reference/architectures.py. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import { generate } from "../../../src/models/generate.ts";
import { findHook } from "../../../src/models/hooks/hooks.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { capture } from "../../../src/models/pass/capture.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { largestError, readExpected } from "./expected.ts";

const { signal } = UNWATCHED;
const TOLERANCE = 2e-5;
const SHARDS = ["model.safetensors.index.json", ...[1, 2, 3].map((i) => `model-0000${i}-of-00003.safetensors`)];
const ALL = ["folder", "transformers 4 folder", "GGUF"];

/** The forms that each model is saved in. */
export const CASES = {
  ...{ gemma2: ALL, gemma3: ALL, llama: ALL, qwen2: ALL, qwen3: ALL, gpt2: ["folder", "GGUF"], neox: ALL },
  ...{ neo: ["folder"], mistral: ALL.slice(0, 2), opt: ["folder"], gptj: ["folder"], phi: ALL, phi3: ALL },
  ...{ "neox-serial": ALL, "llama-biases": ALL, "qwen2-window": ALL.slice(0, 2), "gemma3-multimodal": ["folder"] },
};

const HOOKED = ["gemma2", "gemma3", "llama", "qwen2", "qwen3", "gpt2", "neox", "neo", "opt", "gptj", "phi", "phi3"];

/** The peers' names that Loupe refuses: see docs/models.md. */
const ABSENT = [
  /hook_(cos|sin|unembed)$/,
  /[qk]_norm\.hook_(scale|normalized)$/,
  /(query_key_value|c_attn|qkv_proj|gate_up_proj|act_fn|lm_head|embed_out)\.output$/,
  /^model\.decoder\.embed_positions\.input$/,
  /^model\.layers\.1\.mlp\.activation_fn\.output$/,
  /^unembed\.hook_out$/,
];

/** `readFixture` gives the bytes of a file under tests/reference. */
export function architectureSuite(createBackend, readFixture, names) {
  let backend;
  beforeAll(async () => {
    backend = await createBackend();
  });
  afterAll(() => backend.dispose());

  describe.each(names)("%s", (name) => {
    const source = async (file, savedAs = file) =>
      bytesSource(`${name}/${savedAs}`, await readFixture(`architectures/${name}/${file}`));
    let expected;
    let tokens;
    beforeAll(async () => {
      expected = await readExpected(await source("expected.safetensors"));
      tokens = [...expected.tokens];
    });

    async function open(form) {
      const config = form === "folder" ? "config.json" : "config-v4.json";
      const weights = name === "llama" ? SHARDS : ["model.safetensors"];
      const files =
        form === "GGUF"
          ? [source("model.gguf")]
          : [source(config, "config.json"), ...weights.map((file) => source(file))];
      return (await openSource(pickModel(name, await Promise.all(files)), name, name, async () => backend)).transformer;
    }

    test.each(CASES[name])("as a %s, it gives transformers' logits and greedy tokens", async (form) => {
      const transformer = await open(form);
      const hooks = new Map();
      // Packed behind another prompt, which it must not see.
      const logitRows = range(tokens.length).map((row) => row + 3);
      const logits = await forward(transformer, pack([[7, 8, 9], tokens]), { hooks, signal, logitRows });
      expect(largestError(logits, expected.logits)).toBeLessThan(TOLERANCE);

      const written = [];
      for await (const token of generate(transformer, tokens, { maxTokens: 8, temperature: 0, seed: 0, hooks, signal }))
        written.push(token);
      expect(written).toEqual([...expected.greedy]);
      transformer.dispose();
    });

    if (!HOOKED.includes(name)) return;
    test("each name of TransformerLens and each Hugging Face module gives that library's activation", async () => {
      const transformer = await open("folder");
      const hooks = Object.keys(expected).filter((key) => key.includes(".") || key.startsWith("hook_"));
      expect(hooks.length).toBeGreaterThan(60);
      const wrong = [];
      for (const hook of hooks) {
        let found;
        try {
          found = findHook(transformer.model, hook);
        } catch {
          if (!ABSENT.some((pattern) => pattern.test(hook))) wrong.push(`${hook} is refused`);
          continue;
        }
        const [values] = await capture(transformer, [tokens], found.name, signal);
        const error = largestError(values.slice(-values.length / tokens.length), expected[hook]);
        if (!(error < TOLERANCE)) wrong.push(`${hook} is off by ${error}`);
      }
      expect(wrong.join("\n")).toBe("");
      transformer.dispose();
    });
  });
}
