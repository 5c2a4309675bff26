/** Counterfactual pairs from a table. */
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { columnName } from "../../formats/prompts/columns.ts";
import { readTables } from "../../formats/prompts/read.ts";
import { excerpt, lineError, NESTED, type Table } from "../../formats/prompts/table.ts";
import type { ByteSource } from "../../formats/source.ts";
import { type AlignSpec, MAX_PAIRS, type Pair, parsePosition } from "./settings.ts";

type Choice = Pick<AlignSpec, "columns" | "sheet">;

const USUAL = { base: "base", source: "source", answer: "answer" };
/** Of headers, with their letters alone. */
const OPTIONAL = {
  basePosition: /^basepos(itions?)?$/,
  sourcePosition: /^(source|src)pos(itions?)?$/,
  position: /^pos(itions?)?$/,
  split: /^split$/,
};
const HELD_OUT = /^(test(ing)?|held[-_ ]?out|val(id(ation)?)?|dev|eval(uation)?)$/i;

export async function readPairs(file: ByteSource, { columns = USUAL, sheet }: Choice = {}): Promise<Pair[]> {
  const names = { base: columns.base, source: columns.source, answer: columns.answer };
  const tables = await readTables(file, { columns: { text: names.base, set: names.source }, sheet });
  const fitting = tables.filter((table) =>
    Object.values(names).every((name) => table.columns.includes(columnName(name))),
  );
  if (fitting.length === 1) return pairsIn(fitting[0], names);
  if (fitting.length > 1) {
    const sheets = listed(fitting.map((table) => quoted(table.sheet ?? "")));
    throw new InputError(`${file.name} has pairs in the sheets ${sheets}. Name one as "sheet".`);
  }
  const found = tables[0]?.columns.filter(Boolean).slice(0, 12) ?? [];
  throw new InputError(
    `${file.name} needs the columns ${listed(Object.values(names))}, ` +
      `but has ${found.length > 0 ? listed(found.map(excerpt)) : "none"}. Head them so, or name them as "columns".`,
  );
}

function pairsIn({ name, unit, columns, rows }: Table, names: typeof USUAL): Pair[] {
  if (rows.length === 0) throw new InputError(`${name} has a header but no pairs. Add a row for each pair.`);
  if (rows.length > MAX_PAIRS)
    throw new InputError(`${name} has over ${MAX_PAIRS.toLocaleString("en")} pairs, the limit. Use fewer.`);
  const letters = (column: string): string => column.replace(/[^a-z]/g, "");
  function placeOf(role: string, fits: (column: string) => boolean): number {
    if (columns.filter(fits).length < 2) return columns.findIndex(fits);
    throw new InputError(`${name} has two columns for the ${role}. Rename or remove one.`);
  }
  const needed = Object.entries(names).map(([role, given]) => placeOf(role, (column) => column === columnName(given)));
  const optional = Object.entries(OPTIONAL).map(([role, form]) =>
    placeOf(role, (column) => form.test(letters(column))),
  );
  const stray = columns.find((column, i) => /pos(ition|\b|_)/.test(column) && ![...needed, ...optional].includes(i));
  if (stray) {
    throw new InputError(
      `${name} has a column ${excerpt(stray)}, which may hold positions. ` +
        "Head it base_position, source_position or position, or remove it.",
    );
  }

  return rows.map(({ line, cells }) => {
    const fault = (message: string): InputError => lineError(name, line, message, unit);
    if ([...needed, ...optional].some((place) => cells[place] === NESTED))
      throw fault('a list or an object stands where text should. Write several positions as text, such as "3 4".');
    const [base, source, answer] = Object.keys(names).map((role, i) => {
      const cell = cells[needed[i]] ?? "";
      if (!cell.trim()) throw fault(`the pair has no ${role}. Fill it in, or remove the row.`);
      return cell;
    });
    if (unit === "line" && [base, source, answer].some((cell) => runsOn(cell, columns.length)))
      throw fault("a quote opens a cell that runs on into the next rows. Close or remove it.");
    const [atBase, atSource, atBoth, split] = optional.map((place) => cells[place]?.trim() ?? "");
    const [basePosition, sourcePosition] = [atBase || atBoth, atSource || atBoth].map((cell) => {
      const position = cell ? parsePosition(cell) : undefined;
      if (position !== null) return position;
      throw fault(`${excerpt(cell)} is no position. Give up to 16 whole numbers, or words of the prompt.`);
    });
    if (optional[3] >= 0 && !HELD_OUT.test(split) && !/^train(ing)?$/i.test(split))
      throw fault(`the split is ${split ? excerpt(split) : "empty"}. Write train or test.`);
    return {
      base,
      source,
      answer,
      ...(basePosition !== undefined && { basePosition }),
      ...(sourcePosition !== undefined && { sourcePosition }),
      ...(HELD_OUT.test(split) && { heldOut: true }),
    };
  });
}

/** Whether a later line of a cell looks like a row of the table: two stray quotes make one cell of all between them. */
function runsOn(cell: string, width: number): boolean {
  const isRow = (line: string): boolean => line.split(/[,;\t|](?! )/).length >= width;
  return cell.includes("\n") && cell.split("\n").some(isRow);
}
