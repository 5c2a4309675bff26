import { describe, expect, test } from "vitest";
import { bytesSource } from "../../../src/formats/source.ts";
import { wordCounts } from "../../../src/methods/probes/baselines.ts";
import { classify } from "../../../src/methods/probes/labels.ts";
import { planOf } from "../../../src/methods/probes/plan.ts";
import { readTable, typedRows } from "../../../src/methods/probes/table.ts";
import { denseRow } from "../../../src/tensor/sparse.ts";
import { refusal, utf8 } from "../formats/support.ts";

const rowsOf = async (name, text, choice) => typedRows(await readTable(bytesSource(name, utf8(text)), choice), choice);
async function read(train, choice = {}, tested = undefined) {
  const typed = {
    train: await rowsOf("a.csv", train, choice),
    test: tested ? await rowsOf("b.csv", tested, choice) : [],
  };
  return classify("a.csv", typed, choice);
}
const labelled = (...labels) => `text,label\n${labels.map((label, i) => `Text ${i}.,${label}`).join("\n")}`;

describe("labels as people type them", () => {
  test.each([
    [["TRUE", " yes ", "1", "1.0", "Y", "False", "NO", "0", "n"], ["false", "true"], "111110000"],
    [["1", "-1", "+1", "−1"], ["-1", "1"], "1010"],
    [["WAHR", "FALSCH", "WAHR", "FALSCH"], ["FALSCH", "WAHR"], "1010"],
    [["Positive", "negative", "positive.", "negative"], ["negative", "positive"], "1010"],
    [["m", "f", "M", "F "], ["f", "m"], "1010"],
    [["-1", "0", "1", "1", "0", "-1"], ["-1", "0", "1"], "012210"],
    [["T", "F", "N", "T", "F", "N"], ["F", "N", "T"], "201201"],
    [["pos", "neg", "n", "pos", "neg", "n"], ["n", "neg", "pos"], "210210"],
    [["yes", "no", "-1", "yes", "no", "-1"], ["-1", "no", "yes"], "210210"],
    [["f", "n", "f", "n"], ["f", "n"], "0101"],
    [["yes", "unsure", "yes", "unsure"], ["unsure", "yes"], "1010"],
    [["1", "2", "1", "2"], ["2", "1"], "1010"],
    [["10", "2", "2", "10"], ["2", "10"], "1001"],
    [["TRUE", "1", "neither", "Neither", "no", "0"], ["false", "neither", "true"], "221100"],
    [["New  York", "new york", "Paris", "Paris"], ["new york", "Paris"], "0011"],
  ])("%j are the classes %j", async (labels, classes, places) => {
    const found = await read(labelled(...labels));
    expect([found.classes, found.train.map(({ label }) => label).join("")]).toEqual([classes, places]);
  });

  test("one can be set against the rest, or two picked out in order", async () => {
    const table = labelled("a", "b", "c", "a", "b", "c");
    expect(await read(table, { positive: "A" })).toMatchObject({ classes: ["not a", "a"], train: { length: 6 } });
    expect(await read(table, { classes: ["c", "a"] })).toMatchObject({
      classes: ["c", "a"],
      train: [1, 0, 1, 0].map((label) => ({ label })),
    });
  });

  test.each([
    ["Statement;Correct\nOne.;1\nTwo.;0\nThree.;1\nFour.;0", {}],
    ["id,claim,ok\n7,One.,1\n8,Two.,0\n9,Three.,1\n6,Four.,0", { textColumn: "Claim", label: "OK" }],
    ["text,group,ok\nOne.,a,1\nTwo.,a,0\nThree.,b,1\nFour.,b,0", { group: "Group" }],
    ["1,One.\n0,Two.\n1,Three.\n0,Four.", { textColumn: 2, label: 1 }],
  ])("the columns of %j are found", async (table, choice) => {
    const { train } = await read(table, choice);
    expect(train.map(({ text, label }) => text + label)).toEqual(["One.1", "Two.0", "Three.1", "Four.0"]);
  });
});

test.each([
  [labelled(1, "yes", "TRUE"), {}, 'a.csv, line 2: this row and all others have the label "true"'],
  [labelled(1, 0, " ", 1), {}, 'a.csv, line 4: "Text 2." has no label.'],
  [labelled(1, 0, 1, "#N/A"), {}, 'line 5: "Text 3." has no label, only "#N/A"'],
  [labelled("true", "false", "ture", "true", "false"), {}, 'line 4: no other row has the label "ture"'],
  [labelled(1, 0), { label: "truth" }, 'a.csv has no column "truth": its header, above line 2, has "text" and "label"'],
  ["text,a,b\nOne.,1,2", {}, "a.csv has no column of labels"],
  ["text,label\nOne.,1\n,0", {}, "line 3: the row has no text"],
  ['text,label\n"One.,1\nTwo.",0\nThree.,1', {}, "line 2: a quote opens a cell that runs on"],
  [labelled(1, 0, 1, 0), { positive: "France" }, 'has the label "France". Choose among "0" and "1"'],
  [labelled(...Array(21).keys()), {}, "21 different labels"],
  ["text,label,g\nOne.,1,\nTwo.,0,a", { group: "g" }, 'line 2: "One." has no group'],
])("%j is refused", async (table, choice, message) => {
  expect(await refusal(read(table, choice))).toContain(message);
});

test("a test row with a label that no training row has is named", async () => {
  expect(await refusal(read(labelled("a", "b", "a", "b"), {}, labelled("a", "c")))).toContain(
    "b.csv, line 3: no row of a.csv",
  );
});

describe("a plan", () => {
  const settings = { testShare: 0.3, seed: 0 };
  test("keeps copies of a text on one side, and each part of the test rows apart", async () => {
    const table = `text,label\n${Array.from({ length: 80 }, (_, i) => `${i < 40 ? "Text" : " TEXT"} ${i % 40},${i % 2}`).join("\n")}`;
    const { train, test: held, inner, validation, calibration, covered, notes } = planOf(await read(table), settings);
    expect(held.filter((row) => train.includes((row + 40) % 80))).toEqual([]);
    expect([...inner, ...validation].sort((a, b) => a - b)).toEqual(train);
    expect([held.length, calibration.length, new Set([...calibration, ...covered]).size]).toEqual([24, 12, 24]);
    expect(notes.join()).not.toContain("also hold");
  });

  test("warns of a text that is in both tables", async () => {
    const plan = planOf(await read(labelled(1, 0, 1, 0), {}, "text,label\nOther.,1\ntext 1.,0"), settings);
    expect(plan.notes[0]).toContain('also hold 1 test text, such as "text 1." (b.csv, line 3)');
  });

  test("warns of a space that would be a text's last token", async () => {
    const { notes } = planOf(await read(`${labelled(1, 0, 1, 0)}\n"Kept. ",1\nDropped. ,0`), settings);
    expect(notes[0]).toContain("ends 1 text (a.csv, line 6)");
  });
});

test("words are counted in any script", () => {
  const counts = wordCounts(["The cat, the CAFÉ", "café 東京京"]);
  expect([0, 1].map((row) => [...denseRow(counts, row)])).toEqual([
    [2, 1, 1, 0, 0],
    [0, 0, 1, 1, 2],
  ]);
});
