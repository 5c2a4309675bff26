/** Which rows are used for what. Rows are numbered through the training table and on through the test table. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { permutation, seededRandom, subSeed } from "../../common/random.ts";
import { counted, listed, quoted } from "../../common/text.ts";
import { type Example, plain } from "./labels.ts";
import { splitRows } from "./splits.ts";

export interface Plan {
  classes: string[];
  examples: Example[];
  train: number[];
  test: number[];
  /** Parts of `train`. Among several probes, the best is the one that does best on the second when fitted on the first. */
  inner: number[];
  validation: number[];
  /** Places in `test`: those that set the conformal threshold, and those on which its coverage is measured. */
  calibration: number[];
  covered: number[];
  /** [examples]: the labels, shuffled within `train` and within `test`. */
  shuffled: number[];
  /** [examples]: rows that are not independent have the same. */
  groups: string[];
  notes: string[];
}

const VALIDATION_SHARE = 0.25;
const FEW_TEST_ROWS = 30;

export function planOf(
  { classes, ...tables }: { classes: string[]; train: Example[]; test: Example[] },
  { testShare, seed }: { testShare: number; seed: number },
): Plan {
  const examples = [...tables.train, ...tables.test];
  const groups = examples.map(({ group, text }) => group ?? plain(text));
  function split(rows: number[], share: number, stream: number): number[][] {
    const [labels, own] = [rows.map((row) => examples[row].label), rows.map((row) => groups[row])];
    return splitRows(labels, [1 - share, share], subSeed(seed, stream), own);
  }
  const all = range(examples.length);
  const [train, test] =
    tables.test.length > 0
      ? [all.slice(0, tables.train.length), all.slice(tables.train.length)]
      : split(all, testShare, 0);
  if (test.length === 0) {
    throw new InputError(
      `None of the ${counted(examples.length, "row")} is left to test on, once each class has one to learn from ` +
        "and each group is kept whole. Add rows, or choose another column of groups.",
    );
  }
  const [inner, validation] = split(train, VALIDATION_SHARE, 1).map((places) => places.map((place) => train[place]));
  // Not by class: the guarantee needs both halves to be alike in every way, chance included.
  const testGroups = test.map((row) => groups[row]);
  const [covered, calibration] = splitRows(
    test.map(() => 0),
    [0.5, 0.5],
    subSeed(seed, 2),
    testGroups,
  );
  const [shuffled, random] = [examples.map(({ label }) => label), seededRandom(subSeed(seed, 3))];
  for (const rows of [train, test])
    for (const [i, from] of permutation(rows.length, random).entries()) shuffled[rows[i]] = examples[rows[from]].label;
  const plan = { classes, examples, train, test, inner, validation, calibration, covered, shuffled, groups };
  return { ...plan, notes: notesOn(plan) };
}

function notesOn({ classes, examples, train, test }: Omit<Plan, "notes">): string[] {
  const notes: string[] = [];
  const [trained, tested] = [train, test].map((rows) => rows.map((row) => examples[row]));
  const texts = new Set(trained.map(({ text }) => plain(text)));
  const leaked = tested.filter(({ text }) => texts.has(plain(text)));
  if (leaked.length > 0) {
    notes.push(
      `The training rows also hold ${counted(leaked.length, "test text")}, ` +
        `such as ${quoted(leaked[0].text)} (${leaked[0].where}). That makes the probe look better than it is.`,
    );
  }
  const groups = new Set(trained.map(({ group }) => group));
  const shared = tested.find(({ group }) => group !== undefined && groups.has(group));
  if (shared) notes.push(`The group ${quoted(shared.group ?? "")} has rows in both tables (${shared.where}).`);
  const labelOf = new Map(examples.map(({ text, label }) => [text, label]));
  const torn = examples.find(({ text, label }) => labelOf.get(text) !== label);
  if (torn) notes.push(`${quoted(torn.text)} (${torn.where}) comes again with another label.`);
  const padded = examples.filter(({ text }) => /\s$/.test(text));
  if (padded.length > 0) {
    notes.push(
      `A space or line break ends ${counted(padded.length, "text")} (${padded[0].where}). ` +
        "The model reads it, so it is the last token there. Remove it unless it is meant.",
    );
  }
  const untested = classes.filter((_, k) => !tested.some(({ label }) => label === k));
  if (untested.length > 0)
    notes.push(`No test row has the label ${listed(untested.map(quoted))}, so that is not judged.`);
  if (test.length < FEW_TEST_ROWS)
    notes.push(`With only ${counted(test.length, "test row")}, read the intervals and not the figures.`);
  return notes;
}
