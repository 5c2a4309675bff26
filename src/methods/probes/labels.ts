/** From labels as people type them to classes. */
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { MAX_CLASSES } from "./settings.ts";
import type { TextRow, TypedRow } from "./table.ts";

type Cell = string | number | boolean;

export interface Example extends TextRow {
  /** Its place among the classes. */
  label: number;
  group?: string;
  negated?: boolean;
}

/** With what Excel writes in some other languages. */
const TRUE = ["true", "yes", "vrai", "wahr", "verdadero", "vero", "waar"];
const FALSE = ["false", "no", "faux", "falsch", "falso", "onwaar"];
/** These mean the same only where all labels are of the kind: beside "m", "f" does not mean false. */
const MAYBE_TRUE = ["1", "y", "t", "positive", "pos", "ja", "oui"];
const MAYBE_FALSE = ["0", "-1", "n", "f", "negative", "neg", "nein", "non"];
/** Beside another word for false, these may be a third class (neither, unlabelled), unless one of their kin is there. */
const KIN = { n: ["y", "yes", "no"], "-1": ["1"] };
/** What spreadsheets and data frames write into an empty cell. */
const MISSING = ["", "n/a", "#n/a", "nan", "<na>", "null"];

/** Without case, stray spaces, a closing full stop or a number's spelling. */
export function plain(cell: Cell): string {
  const text = String(cell)
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .trim()
    .toLowerCase()
    .replace(/\s+/g, " ");
  const number = text.replace("−", "-");
  if (/^[+-]?\d{1,9}([.,]0{1,2}|\.0*)?$/.test(number)) return String(Number.parseInt(number, 10) || 0);
  return text.replace(/(?<=\p{L})\.$/u, "");
}

/** Gives equal keys to those of `labels` that mean the same: "true" and "false" to the ways of writing those. */
function keying(labels: string[]): (label: Cell) => string {
  const all = new Set(labels.map(plain));
  const [loose, strict] = [
    [...MAYBE_TRUE, ...MAYBE_FALSE],
    [...TRUE, ...FALSE],
  ];
  const falsehoods = [...FALSE, ...MAYBE_FALSE].filter((word) => all.has(word));
  const hasThird =
    (all.has("0") && all.has("-1")) ||
    Object.entries(KIN).some(([word, kin]) => all.has(word) && falsehoods.length > 1 && !kin.some((k) => all.has(k)));
  const isBinary = !hasThird && [...all].every((label) => [...loose, ...strict].includes(label));
  const hasWords = strict.some((word) => all.has(word));
  const hasOtherNumbers = [...all].some((label) => /^-?\d/.test(label) && label !== "0" && label !== "1");
  const extra = (words: string[]): string[] => (isBinary ? words : hasWords && !hasOtherNumbers ? [words[0]] : []);
  const [yes, no] = [
    [...TRUE, ...extra(MAYBE_TRUE)],
    [...FALSE, ...extra(MAYBE_FALSE)],
  ];
  return (label) => {
    const key = plain(label);
    return yes.includes(key) ? "true" : no.includes(key) ? "false" : key;
  };
}

const some = (names: string[]): string =>
  listed([...names.slice(0, 8).map(quoted), ...(names.length > 8 ? [`${names.length - 8} more`] : [])]);

/** The distinct labels in order, false before true, each under the name that results give it. */
export function distinctLabels(labels: string[]): { names: Map<string, string>; keyOf(label: Cell): string } {
  const keyOf = keying(labels);
  const spellings = new Map<string, Set<string>>();
  for (const label of labels) spellings.set(keyOf(label), (spellings.get(keyOf(label)) ?? new Set()).add(label.trim()));
  const collator = new Intl.Collator("en", { numeric: true });
  const order = [...spellings.keys()].sort((a, b) => Number(a) - Number(b) || collator.compare(a, b));
  const nameOf = (key: string): string => {
    const spelt = [...(spellings.get(key) ?? [])];
    if (spelt.length === 1) return spelt[0];
    return new Set(spelt.map(plain)).size === 1 ? plain(spelt[0]) : key;
  };
  return { names: new Map(order.map((key) => [key, nameOf(key)])), keyOf };
}

/** `name`: the training table's. Rows whose label is not among `only` are left out. */
export function classify(
  name: string,
  typed: { train: TypedRow[]; test: TypedRow[] },
  { classes: only, positive }: { classes?: Cell[]; positive?: Cell },
): { classes: string[]; train: Example[]; test: Example[] } {
  const all = [...typed.train, ...typed.test];
  const blank = all.find(({ label }) => MISSING.includes(plain(label)));
  if (blank) {
    const only = blank.label.trim() && `, only ${quoted(blank.label.trim())}`;
    throw new InputError(`${blank.where}: ${quoted(blank.text)} has no label${only}. Fill it in, or remove the row.`);
  }
  const { names, keyOf } = distinctLabels(all.map(({ label }) => label));
  function known(label: Cell, among: string[]): string {
    if (among.includes(keyOf(label))) return keyOf(label);
    const choice = some(among.map((key) => names.get(key) ?? key));
    throw new InputError(
      `No row of ${name} that is used has the label ${quoted(String(label))}. Choose among ${choice}.`,
    );
  }
  const kept = only ? [...new Set(only.map((label) => known(label, [...names.keys()])))] : [...names.keys()];
  const usual = only || kept.length !== 2 ? undefined : ["true", "1"].find((key) => kept.includes(key));
  const chosen = positive === undefined ? usual : known(positive, kept);
  const nameOf = (key: string): string => names.get(key) ?? key;
  const others = kept.filter((key) => key !== chosen).map(nameOf);
  const classes = chosen ? [others.length === 1 ? others[0] : `not ${nameOf(chosen)}`, nameOf(chosen)] : others;
  if (classes.length > MAX_CLASSES) {
    throw new InputError(
      `${name} has ${classes.length} different labels, such as ${some(classes.slice(0, 3))}, ` +
        `but a probe takes at most ${MAX_CLASSES}. Choose another column, or one label as positive.`,
    );
  }
  const places = new Map(kept.map((key, place) => [key, chosen ? Number(key === chosen) : place]));
  const [train, test] = [typed.train, typed.test].map((rows) =>
    rows.flatMap((row): Example[] => {
      const label = places.get(keyOf(row.label));
      return label === undefined
        ? []
        : [{ ...row, label, group: row.group && plain(row.group), negated: isNegated(row) }];
    }),
  );
  checkClasses(name, classes, train, test);
  if (typed.test.length > 0 && test.length === 0)
    throw new InputError(`No test row has one of the labels ${some(classes)}. Choose other classes, or another table.`);
  return { classes, train, test };
}

/** Of a cell that can only be true or false. */
export function truthOf(cell: string): boolean | undefined {
  if ([...TRUE, ...MAYBE_TRUE].includes(plain(cell))) return true;
  return [...FALSE, ...MAYBE_FALSE].includes(plain(cell)) ? false : undefined;
}

function isNegated({ negated, where }: TypedRow): boolean | undefined {
  if (negated === undefined) return undefined;
  const is = truthOf(negated);
  if (is !== undefined) return is;
  throw new InputError(`${where}: ${quoted(negated)} does not say whether the text is negated. Write true or false.`);
}

function checkClasses(name: string, classes: string[], train: Example[], test: Example[]): void {
  const members = classes.map((_, k) => train.filter(({ label }) => label === k));
  const present = members.filter(({ length }) => length > 0);
  if (present.length < 2) {
    const cause =
      present.length === 0
        ? `${name} has no row of these classes`
        : `${train[0].where}: this row and all others have the label ${quoted(classes[train[0].label])}`;
    throw new InputError(`${cause}. A probe needs two classes: add rows of another, or choose another column.`);
  }
  const stranger = test.find(({ label }) => members[label].length === 0);
  if (stranger) {
    throw new InputError(
      `${stranger.where}: no row of ${name} has the label ${quoted(classes[stranger.label])}. ` +
        "Correct it, or add training rows that have it.",
    );
  }
  // Most often it is a slip of the pen.
  const [lone] = members.find(({ length }) => length === 1) ?? [];
  if (lone) {
    throw new InputError(
      `${lone.where}: no other row has the label ${quoted(classes[lone.label])}. ` +
        "Correct it, or add more rows that have it.",
    );
  }
}
