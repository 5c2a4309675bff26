/** A table's rows as prompts with their responses. A space at either end of a cell is part of it. */
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { columnName, guessColumns, isHeading } from "../../formats/prompts/columns.ts";
import { onlyTable, readTables } from "../../formats/prompts/read.ts";
import { excerpt, lineError, NESTED, type Table } from "../../formats/prompts/table.ts";
import type { ByteSource } from "../../formats/source.ts";
import type { HeldOutPair, Pair, ReftSpec } from "./settings.ts";

export type PairChoice = Pick<ReftSpec, "columns" | "sheet">;
type Role = keyof Pair;

/** A role's own name wins outright; another counts only if it is the only one. */
const NAMES = {
  text: ["question", "instruction"],
  response: ["response", "chosen", "completion", "output", "answer", "responses"],
  rejected: ["rejected"],
};

export async function readPairs(file: ByteSource, choice: PairChoice = {}): Promise<Pair[]> {
  return rowsOf(await tableOf(file, choice), choice, true).map(({ response = "", ...rest }) => ({ response, ...rest }));
}

/** Held-out prompts need no responses. */
export async function readHeldOut(file: ByteSource, choice: PairChoice = {}): Promise<HeldOutPair[]> {
  return rowsOf(await tableOf(file, choice), choice, false);
}

async function tableOf(file: ByteSource, { columns, sheet }: PairChoice): Promise<Table> {
  if (columns && Object.values(columns).some((column) => typeof column !== typeof columns.text))
    throw new InputError(
      '"columns" mixes headers and places. Give places only for a table without a header, and then for all.',
    );
  const read = (named?: { text: string | number; set: string | number }): Promise<Table[]> =>
    readTables(file, { columns: named, sheet }, true);
  const isUsable = (table: Table): boolean => columnOf(table, "text", columns) !== undefined;
  // Knowing both headers, the reader also finds them below a title, or above rows with empty cells.
  const usual = columns ? [] : await read({ text: "text", set: "response" }).catch(() => []);
  const isUsual = usual.some((table) => table.columns.includes("text") && table.columns.includes("response"));
  const tables = isUsual ? usual : await read(columns && { text: columns.text, set: columns.response });
  return onlyTable(file, tables, isUsable, "pair");
}

function columnOf({ columns }: Table, role: Role, given?: PairChoice["columns"]): string | undefined {
  if (given) return columns.find((name) => given[role] !== undefined && name === columnName(String(given[role])));
  if (columns.includes(role)) return role;
  const usual = role === "text" ? [guessColumns(columns).text, ...NAMES.text] : NAMES[role];
  const present = columns.filter((name) => usual.includes(name));
  return present.length === 1 ? present[0] : undefined;
}

function rowsOf(table: Table, { columns: given }: PairChoice, needsResponses: boolean): HeldOutPair[] {
  const { name, columns, rows, unit } = table;
  if (rows.length === 0) throw new InputError(`${name} has no rows. Add a row for each prompt.`);
  const [texts, responses, rejections] = (["text", "response", "rejected"] as const).map((role) => {
    const column = columnOf(table, role, given);
    const isNeeded = role === "text" || (needsResponses && (role === "response" || given?.rejected !== undefined));
    if (column === undefined && isNeeded) {
      const has = listed(columns.filter(Boolean).slice(0, 12).map(excerpt));
      throw new InputError(
        `${name} has no ${given ? `column ${quoted(String(given[role]))}` : `${role} column`}: ` +
          `its header has ${has}. Head them text and response, or give "columns": {"text": …, "response": ` +
          "…}, by number if there is no header.",
      );
    }
    return column === undefined ? undefined : cellsOf(table, column);
  });
  const arePreferences = rejections?.some((cell) => cell.trim());
  return rows.map(({ line }, i) => {
    const [text, response, rejected] = [texts, responses, rejections].map((cells) =>
      cells?.[i].trim() ? cells[i] : undefined,
    );
    const lacks = (what: string): InputError =>
      lineError(name, line, `the row has no ${what}. Fill it in, or remove the row.`, unit);
    if (text === undefined) throw lacks("text");
    if (response === undefined && (needsResponses || rejected !== undefined)) throw lacks("response");
    if (rejected === undefined && needsResponses && arePreferences) throw lacks("rejected response, as others have");
    if (i === 0 && typeof given?.text === "number" && isHeading(text))
      throw lineError(name, line, `${excerpt(text)} looks like a header. Give the columns' names instead.`, unit);
    return { text, ...(response !== undefined && { response }), ...(rejected !== undefined && { rejected }) };
  });
}

function cellsOf({ name, columns, rows, unit }: Table, column: string): string[] {
  const place = columns.indexOf(column);
  if (place !== columns.lastIndexOf(column))
    throw new InputError(`${name} has two columns named ${column}. Rename or remove one.`);
  return rows.map(({ cells, line }) => {
    if (cells[place] !== NESTED) return cells[place] ?? "";
    throw lineError(name, line, `${column} holds a list or an object. Give it as text.`, unit);
  });
}
