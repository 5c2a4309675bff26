import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { examineIntervention } from "../../../src/experiments/intake/examine-intervention.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { runIn } from "../dictionaries/support.ts";
import { fixture } from "../formats/support.ts";

/** See tests/reference/fixed_interventions.py. */
const { tokens, ...cases } = JSON.parse(new TextDecoder().decode(fixture("fixed-interventions/expected.json")));
const go = (spec) => runIn("tests/reference", { model: "architectures/qwen2", maxTokens: 8, ...spec });

test.each(Object.keys(cases))("pyvene's saved %s interventions write what they do in pyvene", async (name) => {
  const { generation, prompt, probabilities } = cases[name];
  const path = `fixed-interventions/${name}`;
  const lists = [
    [path],
    [{ path, during: "prompt" }],
    [{ path, during: "both" }],
    [{ path, during: "both", strength: 0 }],
    [],
  ];
  const rows = lists.map((interventions) => ({ tokens, interventions }));
  const found = (await go({ method: "generate-batch", rows, choices: [...probabilities.keys()] })).rows;
  expect(found[0].tokens).toEqual(generation);
  expect(found[1].tokens).toEqual(prompt);
  for (const [token, p] of probabilities.entries()) expect(found[2].probabilities[token]).toBeCloseTo(p, 5);
  expect(found[3].tokens).toEqual(found[4].tokens);
  expect(found[4].tokens).not.toEqual(generation);
});

test("the library knows such a folder for what it is", async () => {
  const folder = "fixed-interventions/iti";
  const files = readdirSync(`tests/reference/${folder}`).map((name) =>
    bytesSource(`iti/${name}`, fixture(`${folder}/${name}`)),
  );
  const { details } = await examineIntervention("iti", files);
  expect([details.name, details.facts[0], details.edits.isFixed]).toEqual(["iti", "2 fixed vectors", true]);
});

test("one that lacks its heads, or fits another model, is refused", async () => {
  const using = (interventions, more) => go({ method: "generate", tokens, interventions, ...more });
  await expect(using(["fixed-interventions/heads"])).rejects.toThrow("does not save which heads");
  await expect(using(["fixed-interventions/iti"], { model: "architectures/gemma2" })).rejects.toThrow("has width 32");
  await expect(using([{ path: "fixed-interventions/iti", positions: "l1" }])).rejects.toThrow('give "during"');
});
