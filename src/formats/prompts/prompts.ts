/** Prompts from a file or a folder: bytes to tables (read.ts), a table's columns to roles (columns.ts), rows to prompts. */
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { isImage } from "../image.ts";
import { baseName, commonFolder, folderOf, isClutter } from "../paths.ts";
import type { ByteSource } from "../source.ts";
import { type Columns, guessColumns, isHeaderless, isHeading } from "./columns.ts";
import { readTables } from "./read.ts";
import type { TableChoice } from "./settings.ts";
import { checkRowCount, excerpt, lineError, NESTED, type Row, type Table } from "./table.ts";

const MAX_PROMPT_LENGTH = 200_000;
const MAX_TOTAL_LENGTH = 50e6;
const PREVIEW_ROWS = 5;
/** A folder's papers, hidden files and Excel's lock files. */
const NOT_PROMPTS = /^((readme|licen[cs]e|notice)(\.\w+)?$|\.|~\$)/i;
/** Columns that only number the rows. */
const INDEX = /^(id|idx|index|no\.?|#|unnamed: \d+|__index_level_\d+__|)$/;

export interface Prompt {
  /** For an image, its file's name. */
  text: string;
  set: string;
  topic?: string;
  image?: ByteSource;
  /** By column, where those were asked for. */
  metadata?: Record<string, string>;
}

/** The start of a table, for a person to pick its columns from. */
export interface Preview {
  sheet?: string;
  columns: string[];
  rows: string[][];
  guess: Columns;
  /** Whether `columns` could be its first row of data. */
  mayLackHeader: boolean;
  /** The first rows if it is. */
  rowsIfBare: string[][];
}

/** A file without a set column is one set, named after it or its subfolder; an image's set is its folder's name. */
export async function readPrompts(all: ByteSource[], choice: TableChoice = {}): Promise<Prompt[]> {
  const files = all.filter(({ name }) => all.length === 1 || !(isClutter(name) || NOT_PROMPTS.test(baseName(name))));
  if (files.length === 0) throw new InputError("The folder of prompts holds no prompt file. Check the path.");
  const root = commonFolder(files);
  const whole = files.length === 1 ? files[0].name : root || "The folder";
  const images = files.filter(({ name }) => isImage(name));
  if (images.length > files.length / 2) {
    checkRowCount(whole, images.length);
    return images.map((image) => ({
      text: baseName(image.name),
      set: baseName(folderOf(image.name)) || "images",
      image,
    }));
  }
  if (images.length > 0)
    throw new InputError(`${whole} holds both prompt files and images, such as ${images[0].name}. Keep them apart.`);

  const prompts: Prompt[] = [];
  const spellings = new Map<string, string>();
  let length = 0;
  for (const file of files) {
    const tables = await readTables(file, choice);
    const doubt = doubtAbout(file.name, tables, choice);
    if (doubt) throw new InputError(doubt);
    const [table] = plainTables(tables, choice);
    const folder = folderOf(file.name);
    const set = folder === root ? baseName(file.name).replace(/(?<=.)\.\w+$/, "") : baseName(folder);
    const read = toPrompts(table, choice, set);
    checkSpellings(table, read, spellings);
    for (const prompt of read) prompts.push(prompt);
    checkRowCount(whole, prompts.length);
    length += sum(read.map(({ text }) => text.length));
    if (length > MAX_TOTAL_LENGTH)
      throw new InputError(`${whole} has over ${MAX_TOTAL_LENGTH / 1e6} million characters, the limit. Use fewer.`);
  }
  return prompts;
}

/** Each table of a file, if a person must choose among them or their columns; else null. */
export async function previewIfUnclear(file: ByteSource): Promise<Preview[] | null> {
  const tables = await readTables(file, {});
  if (tables.length === 0 || !doubtAbout(file.name, tables, {})) return null;
  // Headers are kept in lower case, so the first row as data takes a reading of its own.
  const bare = await readTables(file, { columns: { text: 1 } }).catch(() => []);
  const shown = ({ cells }: Row): string[] => cells.map((cell) => cell.replace(NESTED, "…").slice(0, 200));
  return tables.map(({ sheet, columns, rows, unit }) => ({
    sheet,
    columns,
    guess: guessColumns(columns),
    mayLackHeader: unit !== "item",
    rows: rows.slice(0, PREVIEW_ROWS).map(shown),
    rowsIfBare: (bare.find((table) => table.sheet === sheet)?.rows ?? []).slice(0, PREVIEW_ROWS).map(shown),
  }));
}

/** Those in which it is plain which column is which. */
function plainTables(tables: Table[], { columns: given }: TableChoice): Table[] {
  return tables.filter(({ columns, rows }) => {
    const { text, set, topic } = guessColumns(columns, given);
    if (text === undefined) return false;
    if (given) return (set !== undefined) === (given.set !== undefined) && (topic !== undefined || !given.topic);
    if (set !== undefined) return true;
    // Any other column may be the set, and any other sheet the prompts.
    const isIndex = (column: string, place: number): boolean => {
      const cells = rows.map(({ cells }) => cells[place]).filter(Boolean);
      const differ = new Set(cells).size === cells.length;
      return INDEX.test(column) && differ && (column !== "" || cells.every((cell) => /^\d+$/.test(cell)));
    };
    return (
      tables.length === 1 && columns.every((column, i) => column === text || column === topic || isIndex(column, i))
    );
  });
}

function doubtAbout(name: string, tables: Table[], choice: TableChoice): string | undefined {
  const plain = plainTables(tables, choice);
  if (plain.length === 1) return undefined;
  if (tables.every(({ columns }) => columns.length === 0))
    return `${name} holds no prompts. Add a row for each prompt.`;
  if (plain.length > 1 || tables.length > 1) {
    const sheets = (plain.length > 1 ? plain : tables).map(({ sheet = "" }) => quoted(sheet));
    return `${name} has the sheets ${listed(sheets)}. Name one as "sheet".`;
  }
  const { columns } = tables[0];
  const lacking = choice.columns
    ? "lacks a column that was named"
    : `does not say which column holds the ${guessColumns(columns).text ? "set" : "text"}`;
  return (
    `${name} ${lacking}: it has ${listed(columns.slice(0, 12).map(excerpt))}. ` +
    'Head them text and set, or give "columns": {"text": …, "set": …}, by number if there is no header.'
  );
}

function toPrompts(table: Table, choice: TableChoice, onlySet: string): Prompt[] {
  const { name, rows, unit } = table;
  if (rows.length === 0) throw new InputError(`${name} has a header but no prompts. Add a row for each prompt.`);
  const columns = guessColumns(table.columns, choice.columns);
  const [texts, setCells, topics] = [columns.text, columns.set, columns.topic].map((column) => cellsOf(table, column));
  const sets = columns.set === undefined ? setCells.fill(onlySet) : setCells;
  if (isHeaderless(choice.columns) && unit !== "item" && isHeading(texts[0])) {
    const cause = `${excerpt(texts[0])} looks like a header, and numbered columns are for tables without one`;
    throw lineError(name, rows[0].line, `${cause}. Give the columns' names instead.`, unit);
  }
  const prompts = rows.map(({ line }, i): Prompt => {
    const [text, set, topic] = [texts[i], sets[i].trim().normalize(), topics[i].trim().normalize()];
    if ([text, set, topic].includes(NESTED))
      throw lineError(name, line, "a list or an object stands where text should. Choose another column.", unit);
    if (!text.trim()) throw lineError(name, line, "the row has no text. Fill it in, or remove the row.", unit);
    if (!set) throw lineError(name, line, `${excerpt(text)} has no set. Fill it in, or remove the row.`, unit);
    if (text.length > MAX_PROMPT_LENGTH) {
      const limit = MAX_PROMPT_LENGTH.toLocaleString("en-US");
      throw lineError(name, line, `the prompt has over ${limit} characters, the limit. Shorten or split it.`, unit);
    }
    return topic ? { text, set, topic } : { text, set };
  });
  for (const given of choice.metadata ?? []) {
    const column = guessColumns(table.columns, { text: given }).text;
    if (column === undefined)
      throw new InputError(
        `${name} has no column ${excerpt(given)}. Choose among ${listed(table.columns.slice(0, 12).map(excerpt))}.`,
      );
    for (const [i, cell] of cellsOf(table, column).entries()) {
      if (cell === NESTED)
        throw lineError(name, rows[i].line, `${column} holds a list or an object. Leave that column out.`, unit);
      prompts[i].metadata = { ...prompts[i].metadata, [column]: cell };
    }
  }
  if (unit === "line") checkSwallowedRows(table, prompts);
  return prompts;
}

/** All empty if there is no such column. */
function cellsOf({ name, columns, rows }: Table, column?: string): string[] {
  if (column === undefined) return rows.map(() => "");
  const place = columns.indexOf(column);
  if (place !== columns.lastIndexOf(column)) {
    throw new InputError(`${name} has two columns named ${column}. Rename or remove one.`);
  }
  return rows.map(({ cells }) => cells[place] ?? "");
}

/** A study of `france` would silently leave out the prompts in `France`. */
function checkSpellings({ name, rows, unit }: Table, prompts: Prompt[], spellings: Map<string, string>): void {
  for (const [i, { set }] of prompts.entries()) {
    const key = set.normalize("NFKC").toLowerCase().replace(/\.$/, "");
    const first = spellings.get(key) ?? set;
    if (first !== set) {
      const cause = `the set ${excerpt(set)} is spelt ${excerpt(first)} earlier`;
      throw lineError(name, rows[i].line, `${cause}. Spell them alike, or give them different names.`, unit);
    }
    spellings.set(key, set);
  }
}

/** Two stray quotes make one valid cell of all the rows between them. */
function checkSwallowedRows({ name, rows }: Table, prompts: Prompt[]): void {
  const sets = new Set(prompts.map(({ set }) => set));
  const isRow = (line: string): boolean => {
    const cells = line.split(/[,;\t|]/);
    return cells.length > 1 && cells.some((cell) => sets.has(cell));
  };
  for (const [i, { text, set, topic = "" }] of prompts.entries()) {
    const lines = text.split("\n");
    if ((lines.length > 1 && lines.some(isRow)) || `${set}${topic}`.includes("\n")) {
      throw lineError(name, rows[i].line, "a quote opens a cell that runs on into the next rows. Close or remove it.");
    }
  }
}
