/** A table's rows as texts with their labels, still as they were typed. */
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { columnName, guessColumns, isHeading } from "../../formats/prompts/columns.ts";
import { onlyTable, readTables } from "../../formats/prompts/read.ts";
import { excerpt, lineError, NESTED, type Table } from "../../formats/prompts/table.ts";
import type { ByteSource } from "../../formats/source.ts";

type Column = string | number;

export interface ColumnChoice {
  textColumn?: Column;
  label?: Column;
  group?: Column;
  negated?: Column;
  sheet?: string;
}

export interface TextRow {
  text: string;
  line: number;
  /** What begins a message about it: "train.csv, line 7". */
  where: string;
}

export interface TypedRow extends TextRow {
  label: string;
  group?: string;
  negated?: string;
}

const LABEL_NAMES = ["label", "labels", "target", "y"];

export async function readTable(file: ByteSource, { textColumn, label, sheet }: ColumnChoice): Promise<Table> {
  if (typeof label === "number" && typeof textColumn !== "number")
    throw new InputError(`Numbered columns are for a table without a header. Give "textColumn" by its number too.`);
  const columns = textColumn === undefined ? undefined : { text: textColumn, set: label };
  const tables = await readTables(file, { columns, sheet });
  const isUsable = (table: Table): boolean => textColumnOf(table, textColumn) !== undefined;
  return onlyTable(file, tables, isUsable, "text");
}

function named({ columns }: Table, column: Column): string | undefined {
  return columns.find((name) => name === columnName(String(column)));
}

export function textColumnOf(table: Table, given?: Column): string | undefined {
  return given === undefined ? guessColumns(table.columns).text : named(table, given);
}

/** Unless it is given: one with a usual name, or the only one that has no other part. */
export function labelColumnOf(table: Table, { label, textColumn, group, negated }: ColumnChoice): string | undefined {
  if (label !== undefined) return named(table, label);
  const taken = [textColumnOf(table, textColumn), ...[group, negated].map((given) => given && named(table, given))];
  const others = table.columns.filter((name) => name && !taken.includes(name));
  const usual = LABEL_NAMES.find((name) => others.includes(name)) ?? guessColumns(others).set;
  return usual ?? (others.length === 1 ? others[0] : undefined);
}

/** `field`: the spec's field that names the column. */
function cellsOf(table: Table, column: string | undefined, field: keyof ColumnChoice, given?: Column): string[] {
  const { name, columns, rows, unit } = table;
  if (rows.length === 0) throw new InputError(`${name} has no rows of texts. Add a row for each.`);
  if (column === undefined) {
    const lack = given === undefined ? `of ${field === "label" ? "labels" : "texts"}` : quoted(String(given));
    const has = listed(columns.filter(Boolean).slice(0, 12).map(excerpt));
    throw new InputError(
      `${name} has no column ${lack}: its header, above ${unit} ${rows[0].line}, has ${has}. ` +
        `Choose one for "${field}", or add one.`,
    );
  }
  const place = columns.indexOf(column);
  if (place !== columns.lastIndexOf(column))
    throw new InputError(`${name} has two columns named ${column}. Rename or remove one.`);
  return rows.map(({ cells, line }) => {
    if (cells[place] !== NESTED) return cells[place] ?? "";
    throw lineError(name, line, `${column} holds a list or an object. Choose another column.`, unit);
  });
}

export function textRows(table: Table, { textColumn }: ColumnChoice): TextRow[] {
  const texts = cellsOf(table, textColumnOf(table, textColumn), "textColumn", textColumn);
  return table.rows.map(({ line }, i) => {
    const where = `${table.name}, ${table.unit} ${line}`;
    if (!texts[i].trim()) throw new InputError(`${where}: the row has no text. Fill it in, or remove the row.`);
    if (i === 0 && typeof textColumn === "number" && isHeading(texts[0]))
      throw new InputError(`${where}: ${excerpt(texts[0])} looks like a header. Give the columns' names instead.`);
    return { text: texts[i], line, where };
  });
}

export function typedRows(table: Table, choice: ColumnChoice): TypedRow[] {
  const rows = textRows(table, choice);
  const labels = cellsOf(table, labelColumnOf(table, choice), "label", choice.label);
  const [groups, negations] = (["group", "negated"] as const).map((field) => {
    const given = choice[field];
    return given === undefined ? undefined : cellsOf(table, named(table, given), field, given);
  });
  const known = new Set(labels.map((label) => label.trim()));
  return rows.map((row, i) => {
    // Two stray quotes make one valid cell of all the rows between them.
    const isRow = (line: string): boolean => /[,;\t|]/.test(line) && known.has(line.split(/[,;\t|]/).at(-1) ?? "");
    if (table.unit === "line" && (row.text.split("\n").slice(0, -1).some(isRow) || labels[i].includes("\n")))
      throw new InputError(`${row.where}: a quote opens a cell that runs on into the next rows. Close or remove it.`);
    if (groups && !groups[i].trim())
      throw new InputError(`${row.where}: ${excerpt(row.text)} has no group. Fill it in, or remove the row.`);
    return { ...row, label: labels[i], group: groups?.[i], negated: negations?.[i] };
  });
}
