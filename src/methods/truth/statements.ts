/** Statements from a table, and the seeded draw and split of a data set. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { permutation, seededRandom } from "../../common/random.ts";
import { listed, quoted } from "../../common/text.ts";
import { guessColumns } from "../../formats/prompts/columns.ts";
import { excerpt, lineError, NESTED, type Table } from "../../formats/prompts/table.ts";
import { plain, truthOf } from "../probes/labels.ts";
import { splitRows } from "../probes/splits.ts";
import { CLASSES, FALSE, NEITHER, TRUE } from "./names.ts";

export interface Statement {
  text: string;
  /** Its place in CLASSES. */
  label: number;
  negated: boolean;
  /** What it is about. Statements with one subject stay in one part of the split. */
  subject?: string;
  /** The words that decide it, such as a city's country. */
  object?: string;
}

export type Part = "train" | "tune" | "calibration" | "test";

export interface Dataset {
  name: string;
  statements: Statement[];
  /** Places in `statements`. */
  parts: Record<Part, number[]>;
}

const SHARES: Record<Part, number> = { train: 0.45, tune: 0.15, calibration: 0.15, test: 0.25 };
const FEWEST_OF_A_CLASS = 12;

/** The last names are those of the Trilemma of Truth's files. */
const COLUMNS = {
  label: ["label", "veracity", "truth", "correct"],
  real: ["real_object"],
  negated: ["negated", "negation"],
  subject: ["subject", "entity", "object_1"],
  object: ["object", "object_2"],
};
const NEITHER_WORDS = ["neither", "unknown"];
const NEGATION = /\b(not|never|cannot)\b|n['’]t\b/i;

export function statementsOf({ name, columns, rows, unit }: Table): Statement[] {
  const placeOf = (names: string[]): number => {
    const found = columns.filter((column) => names.includes(column));
    if (found.length > 1)
      throw new InputError(`${name} has the columns ${listed(found)}, which mean the same. Keep one.`);
    return columns.indexOf(found[0]);
  };
  const text = placeOf([columns.includes("statement") ? "statement" : (guessColumns(columns).text ?? "statement")]);
  const [label, real, negated, subject, object] = Object.values(COLUMNS).map(placeOf);
  if (text < 0 || label < 0) {
    throw new InputError(
      `${name} has no column ${text < 0 ? "statement" : "label"}: ` +
        `it has ${listed(columns.slice(0, 12).map(excerpt)) || "none"}. ` +
        "Head the statements statement, and their classes (true, false or neither) label.",
    );
  }
  const spelt = new Set(rows.map(({ cells }) => plain(cells[label] ?? "")));
  // Among three classes, -1 may be false or neither, and so may an N that has no Y beside it.
  const unclear = ["-1", ...(["y", "yes", "no"].some((word) => spelt.has(word)) ? [] : ["n"])];
  return rows.map(({ line, cells }) => {
    const cell = (place: number): string => (cells[place] ?? "").trim();
    const classOf = (place: number, choices: number): number => {
      const [word, is] = [plain(cell(place)), truthOf(cell(place))];
      if (choices > 2 && NEITHER_WORDS.includes(word)) return NEITHER;
      if (is !== undefined && !(choices > 2 && unclear.includes(word))) return is ? TRUE : FALSE;
      const fault = cell(place) ? `is ${excerpt(cell(place))}` : "is empty";
      throw lineError(
        name,
        line,
        `its ${columns[place]} ${fault}. Write ${choices > 2 ? "true, false or neither" : "true or false"}.`,
        unit,
      );
    };
    if (!cell(text) || cell(text) === NESTED)
      throw lineError(name, line, "the row has no statement. Fill it in, or remove the row.", unit);
    return {
      text: cell(text),
      label: real >= 0 && classOf(real, 2) === FALSE ? NEITHER : classOf(label, 3),
      negated: negated >= 0 ? classOf(negated, 2) === TRUE : NEGATION.test(cell(text)),
      subject: cell(subject).toLowerCase() || undefined,
      object: cell(object) || undefined,
    };
  });
}

/** A statement that is repeated counts once. */
export function drawDataset(name: string, all: Statement[], limit: number, seed: number): Dataset {
  const distinct = new Map<string, Statement>();
  const disputed = new Set<string>();
  for (const statement of all) {
    const first = distinct.get(statement.text) ?? statement;
    if (first.label !== statement.label) disputed.add(statement.text);
    distinct.set(statement.text, first);
  }
  if (disputed.size > 0)
    throw new InputError(`${name} gives ${quoted([...disputed][0])} two different labels. Keep one of its rows.`);
  const pool = [...distinct.values()];
  const shuffled = Array.from(permutation(pool.length, seededRandom(seed)), (i) => pool[i]);
  const statements = CLASSES.flatMap((title, label) => {
    const own = shuffled.filter((statement) => statement.label === label);
    if (own.length >= FEWEST_OF_A_CLASS) return own.slice(0, Math.floor(limit / CLASSES.length));
    throw new InputError(
      `${name} has ${own.length} statements that are ${title}, but each class needs ${FEWEST_OF_A_CLASS}. ` +
        "Add some; for two classes, use an ordinary probe.",
    );
  });
  const labels = statements.map(({ label }) => label);
  const [train, tune, calibration, test] = splitRows(labels, Object.values(SHARES), seed, groupsOf(statements));
  if (
    [train, tune, calibration, test].some((rows) =>
      range(CLASSES.length).some((k) => !rows.some((i) => labels[i] === k)),
    )
  ) {
    throw new InputError(
      `${name} has too few subjects to give each of the split's four parts every class. ` +
        "Add statements about other subjects.",
    );
  }
  return { name, statements, parts: { train, tune, calibration, test } };
}

export function groupsOf(statements: Statement[]): string[] {
  return statements.map(({ subject, text }) => subject ?? text);
}
