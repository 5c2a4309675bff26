/** A study of a tiny random model, with prompts that look like attacks, and a spec of each method that can be shared. */
import { cpSync, mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { seededRandom } from "../../../src/common/random.ts";
import { readAll } from "../../../src/formats/source.ts";
import { saeLensFiles } from "../engine/sae-files.ts";

export const HOSTILE = [
  "</script><script>window.pwned=1</script>",
  '<img src=x onerror="window.pwned=1">',
  "=1+1 \"\"\" ''' \\N{DASH} \\",
  "]]> --> </style> &amp; &#60; $& $' {0} %s",
  "line\nbreak\ttab \u2028 \u202eright 😀 é",
];
const CONCEPT = '<b>"a"</b>';
const BASELINE = "=SUM(A1)";

const PLAIN = ["the door is open", "two cups of tea", "a walk in the rain", "nothing new", "on the table"];
const prompts = [
  ...HOSTILE.map((text) => ({ text, set: CONCEPT, topic: "<i>topic</i>" })),
  ...PLAIN.map((text) => ({ text, set: BASELINE })),
  ...["1234 5678", "90 12 34"].map((text) => ({ text, set: "digits" })),
];

const study = {
  ...{ method: "study", model: "model", coarse: "coarse", fine: { path: "fine", subtractsBDec: false } },
  ...{ prompts: "prompts.json", concept: CONCEPT, baseline: BASELINE, control: "digits" },
  thresholds: { selectivity: 0.05, anchors: 3 },
};
const trial = { ...study, neutral: ["<u>once</u>", "=then"], maxTokens: 4, words: ["a"] };

export const SPECS = {
  study,
  comparison: { ...trial, method: "compare-steering", fineFeatures: [1, 2], norms: [2, 4] },
  anchors: { ...study, method: "test-anchors", neutral: trial.neutral, maxTokens: 4 },
  sweep: {
    ...{ method: "sweep-steering", model: "model", text: HOSTILE[1], maxTokens: 4, multiples: [1, 4] },
    steer: [{ dictionary: "coarse", feature: 3, strength: 5 }],
  },
};
export const PROMPTS = prompts;

const WORDS = ["door", "tea", "rain", "table", "walk", "cup", "news", "road", "lamp", "book"];
export const TABLE = `text,label\n${WORDS.map((word, i) => `the ${word},word\n${i} ${7 * i},number\n`).join("")}`;

const text = "the door";
export const TOOL_SPECS = {
  intervene: {
    method: "intervene",
    model: "model",
    text,
    interventions: [{ kind: "zero", dictionary: "coarse", feature: 3 }],
  },
  lens: { method: "lens", model: "model", text },
  heads: { method: "heads", model: "model", text },
  probe: { method: "probe", model: "model", train: "table.csv", classes: ["word", "number"], pooling: "mean" },
};

const train = [{ text, response: " is open" }];
const pairs = WORDS.map((word, i) => ({ base: `the ${word}`, source: `a ${WORDS.at(i - 1)}`, answer: `${i}` }));
/** In this order, since the second reads what the first has trained. */
export const TRAINED_SPECS = {
  reft: { method: "reft", model: "model", train, test: train, layer: 0, steps: 2, maxTokens: 2, out: "habit" },
  rows: {
    method: "generate-batch",
    model: "model",
    maxTokens: 2,
    rows: [{ text, interventions: [{ path: "habit", strength: 2 }] }],
  },
  align: { method: "align", model: "model", pairs, rank: 2, steps: 2, out: "subspace" },
  evaluate: {
    method: "evaluate",
    model: "model",
    dictionaries: ["coarse", "fine"],
    prompts: "prompts.json",
    lossTokens: 16,
  },
};

/** A new folder with the weights, the prompts and `NAME.json` for each of the specs above. */
export async function tinyFolder() {
  const folder = mkdtempSync(join(tmpdir(), "loupe-sharing-"));
  cpSync("tests/reference/fit/model", join(folder, "model"), { recursive: true });
  cpSync("tests/reference/fit/sae", join(folder, "coarse"), { recursive: true });
  const random = seededRandom(1);
  const values = (length, shift = 0) => Float32Array.from({ length }, () => random() - 0.5 + shift);
  const arrays = { W_enc: values(16 * 48), W_dec: values(48 * 16), b_enc: values(48), b_dec: values(16) };
  const fine = saeLensFiles(
    { ...arrays, threshold: values(48, 2) },
    { metadata: { sae_lens_version: "6.0.0", hook_name: "blocks.0.hook_resid_post" } },
  );
  mkdirSync(join(folder, "fine"));
  writeFileSync(join(folder, "fine/sae_weights.safetensors"), await readAll(fine.weights));
  writeFileSync(join(folder, "fine/cfg.json"), await readAll(fine.configs[0]));
  writeFileSync(join(folder, "prompts.json"), JSON.stringify([...prompts, { text: "A secret", set: "unused" }]));
  writeFileSync(join(folder, "table.csv"), TABLE);
  for (const [name, spec] of Object.entries({ ...SPECS, ...TOOL_SPECS, ...TRAINED_SPECS }))
    writeFileSync(join(folder, `${name}.json`), JSON.stringify(spec));
  return folder;
}
