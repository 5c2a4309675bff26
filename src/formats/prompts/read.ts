/** A prompt file to tables, whatever its format. Its content decides that, and its name only where content cannot. */
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { checkComplete, checkDownload } from "../bad-download.ts";
import { type ByteSource, readText } from "../source.ts";
import { isZip } from "../zip.ts";
import { isHeaderless, numbered } from "./columns.ts";
import { parseText } from "./csv.ts";
import { parseJsonTable } from "./json.ts";
import type { TableChoice } from "./settings.ts";
import type { Table } from "./table.ts";

const MAX_FILE_BYTES = 50e6;
/** Single quotes too, so that a pasted Python list is refused and not taken for a prompt. */
const JSON_START = /^\s*(\{\s*["'][^"'\n]*["']\s*:|\[\s*(\[\s*)?(["']|\{\s*["'])|\[\s*\[\s*\d+\s*,)/;

/** Only a workbook gives more than one. `keepsSpaces`: a space at either end of a cell is part of its text. */
export async function readTables(source: ByteSource, choice: TableChoice, keepsSpaces = false): Promise<Table[]> {
  const tables = await readFormat(source, choice, keepsSpaces);
  // A number is a column's place, even where pandas has named the columns 0, 1 and so on.
  return isHeaderless(choice.columns)
    ? tables.map((table) => ({ ...table, columns: numbered(table.columns.length) }))
    : tables;
}

/** A file's only table, or a workbook's only usable one. `item` is what a row should hold, such as "pair". */
export function onlyTable(
  { name }: ByteSource,
  tables: Table[],
  isUsable: (table: Table) => boolean,
  item: string,
): Table {
  const usable = tables.length > 1 ? tables.filter(isUsable) : tables;
  if (usable.length === 1) return usable[0];
  if (tables.length === 0) throw new InputError(`${name} holds no table. Add a row for each ${item}.`);
  const sheets = (usable.length > 1 ? usable : tables).map(({ sheet = "" }) => quoted(sheet));
  throw new InputError(`${name} has the sheets ${listed(sheets)}. Name one as "sheet".`);
}

async function readFormat(source: ByteSource, choice: TableChoice, keepsSpaces: boolean): Promise<Table[]> {
  await checkDownload(source);
  if (source.size > MAX_FILE_BYTES) {
    throw new InputError(
      `${source.name} has ${Math.ceil(source.size / 1e6)} MB, but a prompt file may have at most ` +
        `${MAX_FILE_BYTES / 1e6} MB. Check that it is the right file, or make it smaller.`,
    );
  }
  if (/\.(parquet|xlsx)$/i.test(source.name)) checkComplete(source, 4);
  const start = String.fromCharCode(...(await source.read(0, Math.min(4, source.size))));
  if (start === "PAR1") return [await (await import("./parquet.ts")).readParquet(source)];
  if (await isZip(source)) return (await import("./xlsx.ts")).readXlsx(source, choice);
  if (start === "\xd0\xcf\x11\xe0")
    throw new InputError(`${source.name} is an old or password-protected Excel file. Save it as .xlsx or CSV.`);
  if (start.startsWith("\x1f\x8b")) throw new InputError(`${source.name} is compressed with gzip. Unpack it first.`);

  const text = unfenced(await readText(source, "a prompt file", MAX_FILE_BYTES));
  const isJson = /\.(json|jsonl|ndjson)$/i.test(source.name) || JSON_START.test(text);
  return [
    isJson
      ? parseJsonTable(source.name, text, choice.columns)
      : parseText(source.name, text, choice.columns, keepsSpaces),
  ];
}

/** Text copied from a chat or a README may be in Markdown's fences. Their lines stay, blank, to keep the numbering. */
function unfenced(text: string): string {
  const trimmed = text.trimEnd();
  return /^\s*```\w*[\r\n]/.test(text) && /[\r\n]```$/.test(trimmed)
    ? trimmed.slice(0, -3).replace(/```\w*/, "")
    : text;
}
