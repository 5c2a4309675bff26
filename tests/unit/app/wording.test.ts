import { expect, test } from "vitest";
import { toCsv } from "../../../src/app/charts/csv.ts";
import { faultOf } from "../../../src/app/fault.ts";
import { pValue } from "../../../src/app/format.ts";
import { inFormWords } from "../../../src/app/run/checked.ts";
import { gain, shareGain } from "../../../src/app/steer/numbers.ts";
import { readingsFor } from "../../../src/app/study/readings.ts";
import { headlineOf } from "../../../src/app/study/verdict/claims.ts";
import { peakTokens } from "../../../src/app/study/verdict/peaks.ts";
import { timed } from "../../../src/app/ui/time-left.ts";
import { readPrompts } from "../../../src/formats/prompts/prompts.ts";
import { bytesSource } from "../../../src/formats/source.ts";

test("CSV text that begins like a formula stays text, and negative numbers stay numbers", () => {
  const rows = ["=1+1", "+1", "-1", "@a", " =1", "=a\nb", 'say "a", b'].map((text) => ({ text, value: -0.5 }));
  const cells = [`"'=1+1"`, `"'+1"`, `"'-1"`, `"'@a"`, `"' =1"`, `"'=a\nb"`, `"say ""a"", b"`];
  expect(toCsv(rows)).toBe(`\uFEFFtext,value\r\n${cells.map((cell) => `${cell},-0.5\r\n`).join("")}`);
});

test("a p-value never reads smaller than it is", () => {
  expect([1 / 1001, 0.05, 0.0501, 1].map(pValue)).toEqual(["0.001", "0.050", "0.051", "1.000"]);
});

test("a gain that rounds to nothing has no sign, from either side", () => {
  expect([-0.01, -0.001, 0.001, 0.01].map(gain)).toEqual(["−0.01", "0.00", "0.00", "+0.01"]);
  expect([-0.1, -0.001, 0.001, 0.1].map(shareGain)).toEqual(["−10%", "0%", "0%", "+10%"]);
});

test("a way out names the form's field, and a person's own words stay", () => {
  const reworded = (message) => inFormWords(message, { label: "Column of labels" });
  expect(reworded('a.csv has "label". Choose one for "label" or "constructor".')).toBe(
    'a.csv has "label". Choose one for “Column of labels” or "constructor".',
  );
  for (const message of ['No row has "x". Choose among "label" and "y".', 'A cell holds "label".'])
    expect(reworded(message)).toBe(message);
});

test("a table with unclear columns or sheets gets a way out that the page has", async () => {
  const file = bytesSource("a.csv", new TextEncoder().encode("Utterance,Remark\nOne thing.,x\nAnother.,y\n"));
  const { message } = await readPrompts([file], {}).catch(faultOf);
  expect(message).toMatch(/"remark"\. Head them text and set, or drop the file on the page to choose them\.$/);
  const sheets = 'a.xlsx has the sheets "a" and "b". Name one as "sheet".';
  expect(inFormWords(sheets, {})).toMatch(/Save one as a file of its own\.$/);
  expect(inFormWords(sheets, { sheet: "Sheet" })).toMatch(/Name one as “Sheet”\.$/);
});

test("only the example's dictionaries have readings", () => {
  expect(readingsFor({})("coarse", 348)).toBe("the French language");
  expect(readingsFor({ coarse: "mine" })("coarse", 348)).toBeUndefined();
});

test("time left follows the pace of this stage, without the part that was resumed", () => {
  const at = (done, stage = "Running") => ({ stage, done, total: 1000, unit: "tokens" });
  const resumed = timed(null, at(600), 50);
  expect(resumed.secondsLeft).toBeNull();
  const later = timed(resumed, at(700), 60);
  expect(later.secondsLeft).toBe(30);
  expect(timed(later, at(800, "Encoding"), 70).secondsLeft).toBeNull();
});

test("a GO's headline owns up when every anchor that carries it could be chance", () => {
  const headline = (...coarse) => headlineOf({ coarse, thresholds: { subFeatures: 3 } });
  const doubtful = { subFeatures: 3, pValue: 0.2 };
  expect(headline(doubtful, { subFeatures: 2, pValue: 0.001 })).toBe("but it could be chance");
  expect(headline(doubtful, { subFeatures: 3, pValue: 0.05 })).toBe("2 anchors split into finer parts");
});

test("an anchor with no reading shows its strongest tokens of all sets, each once", () => {
  const set = (pieces, activations) => ({ top: [{ pieces, activations }] });
  const sets = [set(["A", " dog", " ", "dog"], [0, 5, 9, 4]), set([" cat", "s"], [7, 0])];
  expect(peakTokens({ sets })).toEqual(["cat", "dog"]);
});
