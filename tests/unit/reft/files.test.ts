/** Saved interventions, as people have them. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test, vi } from "vitest";
import { pyveneInput } from "../../../src/experiments/inputs/pyvene.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { readIntervention } from "../../../src/methods/reft/files.ts";
import cases from "../../reference/reft/cases.json";
import { fixture, mutations, refusal, unlessRefused } from "../formats/support.ts";
import { base, filesIn, gemma, go, REFERENCE, saved, speller, text, theirs, tokens } from "./setup.ts";

const changed = (name, file, from, to) => {
  const files = filesIn(theirs(name));
  return saved({ ...files, [file]: from && text(files[file]).replaceAll(from, to) });
};
const [BIN] = cases.files.lobireft.filter((name) => name.endsWith(".bin"));

test.each([
  [theirs("untied"), /two interventions for each layer.*"positions"/],
  [theirs("ours-noreft"), /trained on "gemma2", but the model is gemma3.*anyModel/],
  [theirs("lora-gpt2"), /adapts "in" from width 16 to \d+, but gemma3 has it from 16 to 24|adapts "q"/],
  [
    changed("lobireft", "config.json", "LobireftIntervention", "MyIntervention"),
    /"pyreft.interventions.MyIntervention"/,
  ],
  [changed("lobireft", "config.json", "LobireftIntervention", "LoreftIntervention"), /is no LoReFT/],
  [changed("lobireft", "config.json", "block_output", "mlp_output"), /intervenes on "mlp_output"/],
  [changed("lobireft", "config.json", "}", ""), /config.json.*JSON/],
  [changed("lobireft", BIN), /only a part of an intervention/],
  [changed("with-lora", "adapter_config.json"), /comes without its adapter_config.json/],
  [changed("with-lora", "adapter_config.json", '"use_dora": false', '"use_dora": true'), /plain LoRA.*use_dora/],
  [changed("ours-loreft", "config.json", '"version": 1', '"version": 2'), /later Loupe/],
  [
    saved({ ...filesIn(theirs("lobireft")), "pytorch_model.bin": fixture(`reft/lobireft/${BIN}`) }),
    /trained with this ReFT/,
  ],
  [join(REFERENCE, "reft"), /holds 16 saved interventions/],
  [gemma, /holds no trained intervention/],
])("generate refuses intervention %#", async (path, message) => {
  expect(await refusal(go({ method: "generate", tokens, interventions: [path] }))).toMatch(message);
});

test("a model of another width or depth is named", async () => {
  const spec = { method: "generate", tokens, interventions: [theirs("lobireft")] };
  const wide = join(REFERENCE, "tiny-gemma3/model.gguf");
  expect(await refusal(go({ ...spec, model: wide }))).toMatch(/edits vectors of width 16, but .* has width/);
  expect(await refusal(go({ ...spec, model: speller, tokens: [1] }))).toMatch(/changes layer 3, but .* has 2 layers/);
});

test("a zip is its folder, and one of pyreft's own is said to lack its positions", async () => {
  const zip = join(saved({ "it.zip": zipSync({ it: filesIn(theirs("lobireft")) }) }), "it.zip");
  const warn = vi.fn();
  const spec = { method: "generate", tokens, maxTokens: 4 };
  const plain = await go({ ...spec, interventions: [{ path: theirs("lobireft"), positions: "l1" }] }, { warn });
  expect(warn).not.toHaveBeenCalled();
  expect(await go({ ...spec, interventions: [zip] }, { warn })).toEqual(plain);
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/does not say which tokens/));
});

test("a folder is itself, whatever checkpoints lie within it", async () => {
  const path = saved(filesIn(theirs("lobireft")));
  const spec = { method: "generate", tokens, maxTokens: 8, interventions: [{ path, strength: 9 }] };
  const alone = await go(spec);
  cpSync(theirs("noreft"), join(path, "checkpoint-10"), { recursive: true });
  expect(await go(spec)).toEqual(alone);
  expect((await pyveneInput(path, base.files.open)).interventions).toMatchObject([{ layer: 3 }]);
});

test("a damaged folder is read or refused, and never crashes", async () => {
  const files = Object.entries(filesIn(theirs("ours-direft")));
  for (const [damaged, original] of files) {
    const property = fc.asyncProperty(mutations(original), async (bytes) => {
      await unlessRefused(
        readIntervention(
          "it",
          files.map(([name, own]) => bytesSource(name, name === damaged ? bytes : own)),
        ),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  }
});
