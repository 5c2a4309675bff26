import { zipSync } from "fflate";
import readXlsxFile from "read-excel-file/universal";
import { sum } from "../../common/arrays.ts";
import { InputError, messageOf } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { damaged } from "../bad-download.ts";
import { type ByteSource, readAll } from "../source.ts";
import { readZip } from "../zip.ts";
import { fromGrid } from "./header.ts";
import type { TableChoice } from "./settings.ts";
import { cellText, checkRowCount, checkUnpackedSize, MAX_COLUMNS, MAX_HEADER_LINE, type Table } from "./table.ts";

/** Of the rectangles that hold each sheet's cells, together. */
const MAX_CELLS = 10e6;
const EXCEL_ROWS = 2 ** 20;

/** A table for each sheet that holds anything, or for the one chosen. */
export async function readXlsx(source: ByteSource, { sheet: chosen, columns }: TableChoice): Promise<Table[]> {
  const entries = await readZip(source);
  if (!entries.has("xl/workbook.xml"))
    throw new InputError(`${source.name} is not an Excel workbook. Save it as .xlsx or CSV.`);
  checkUnpackedSize(source.name, sum([...entries.values()].map(({ size }) => size)));
  const parts = new Map<string, Uint8Array>();
  for (const [path, entry] of entries) if (/\.xml(\.rels)?$/.test(path)) parts.set(path, await readAll(entry));
  checkExtent(source, parts);
  // The reader would inflate a large sheet in a worker made from a blob, which the page's policy forbids.
  const inflated = zipSync(Object.fromEntries(parts), { level: 0 });
  const sheets = await readXlsxFile(inflated.buffer as ArrayBuffer).catch((error: unknown) => {
    throw damaged(source, `its sheets cannot be read (${messageOf(error)})`);
  });
  if (chosen !== undefined && !sheets.some(({ sheet }) => sheet === chosen)) {
    throw new InputError(
      `${source.name} has no sheet ${quoted(chosen)}, only ${listed(sheets.map(({ sheet }) => quoted(sheet)))}.`,
    );
  }

  return sheets.flatMap(({ sheet, data }) => {
    if (sheet !== (chosen ?? sheet)) return [];
    const rows = data.map((cells, i) => ({ line: i + 1, cells: cells.map(cellText) }));
    const table = fromGrid(sheets.length > 1 ? `${source.name}, sheet ${quoted(sheet)}` : source.name, rows, columns);
    checkRowCount(table.name, table.rows.length);
    return table.columns.length > 0 ? { ...table, sheet } : [];
  });
}

/** The reader fills in every cell above and left of the last, and checks neither checksums nor unpacked sizes. */
function checkExtent(source: ByteSource, parts: Map<string, Uint8Array>): void {
  let cells = 0;
  for (const part of parts.values()) {
    const xml = new TextDecoder().decode(part);
    if (!/<(\w+:)?sheetData\b/.test(xml)) continue;
    let [height, width, rows] = [0, 0, 0];
    for (const [tag, letters, digits] of xml.matchAll(/<(?:\w+:)?(?:c|row)\s[^<>]*?\br=["']([A-Z]*)(\d+)[^<>]*>/g)) {
      const row = Number(digits);
      if (row > EXCEL_ROWS) throw damaged(source, `it has a row ${digits.slice(0, 20)}`);
      // One that closes itself has only a style.
      if (letters === "" || tag.endsWith("/>")) continue;
      if (row !== height) checkRowCount(source.name, ++rows - MAX_HEADER_LINE);
      height = Math.max(height, row);
      width = Math.max(
        width,
        [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0),
      );
      if (width > MAX_COLUMNS || cells + width * height > MAX_CELLS) {
        throw new InputError(
          `${source.name} reaches to cell ${letters}${row}, past the limit of ${MAX_COLUMNS} columns and ` +
            `${MAX_CELLS / 1e6} million cells. Copy the prompts into a new workbook.`,
        );
      }
    }
    cells += width * height;
  }
}
