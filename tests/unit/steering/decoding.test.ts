import { expect, test } from "vitest";
import { filled, linesOfTokens, tokensOfLines } from "../../../src/app/ui/token-lines.ts";
import { distribution, penalizeFrequency } from "../../../src/models/sample.ts";
import { runIn } from "../dictionaries/support.ts";
import { fixture } from "../formats/support.ts";

const { tokens, logits, plain, penalized, ended, forced } = JSON.parse(
  new TextDecoder().decode(fixture("decoding.json")),
);
const go = (spec) =>
  runIn("tests/reference", {
    method: "generate",
    model: "architectures/qwen2",
    tokens,
    maxTokens: 10,
    stopAtEos: false,
    ...spec,
  });

test("a frequency penalty equals TransformerLens's, and counts the new tokens too", async () => {
  const scores = Float32Array.from(logits);
  penalizeFrequency(scores, tokens, 1.5, 0.5);
  for (const [token, p] of distribution(scores, 0.5).entries())
    expect(p).toBeCloseTo(penalized.probabilities[token], 5);
  expect(penalized.tokens).not.toEqual(plain);
  expect((await go({ frequencyPenalty: 1.5, temperature: 0.5, topK: 1 })).tokens).toEqual(penalized.tokens);
  expect((await go({ frequencyPenalty: 0.75 })).tokens).toEqual(penalized.tokens);
});

test("a text ends at a token of one's choice", async () => {
  expect((await go({})).tokens).toEqual(plain);
  expect((await go({ endTokens: [ended.at] })).tokens).toEqual(ended.tokens);
});

test("a forced first token equals transformers', at any temperature and in a sweep", async () => {
  const { choices } = forced;
  const result = await go({ choices, maxTokens: 4 });
  expect(result.tokens).toEqual(forced.tokens);
  for (const [i, p] of forced.probabilities.entries()) expect(result.probabilities[i]).toBeCloseTo(p, 5);
  for (const seed of [0, 1, 2])
    expect(choices).toContain(
      (await go({ choices, maxTokens: 1, temperature: 5, topK: 9, topP: 0.9, seed })).tokens[0],
    );
  const { rows } = await go({ method: "sweep-steering", choices, maxTokens: 4, multiples: [1] });
  expect([rows[0].tokens, rows[0].next.map(({ token }) => token)]).toEqual([forced.tokens, choices]);
  await expect(go({ choices: [32] })).rejects.toThrow("The choice holds the token 32");
});

test("tokens are typed one a line, with their spaces", () => {
  const typed = tokensOfLines(" Yes\n\n·No\n\\n\n#12\n12\n");
  expect(typed).toEqual([" Yes", " No", "\n", 12, "12"]);
  expect(tokensOfLines(linesOfTokens(typed))).toEqual(typed);
  expect(filled(tokensOfLines("\n"))).toBeUndefined();
});
