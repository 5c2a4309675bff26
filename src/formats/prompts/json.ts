/** JSON and JSON Lines to a table: lists of texts or records, lists by set, and each layout of pandas' `to_json`. */
import { sum } from "../../common/arrays.ts";
import { InputError, messageOf } from "../../common/errors.ts";
import { isRecord } from "../../common/json.ts";
import { checkNesting } from "../text.ts";
import { type Columns, columnName, guessColumns, LIST_NAME } from "./columns.ts";
import { fromGrid } from "./header.ts";
import type { TableChoice } from "./settings.ts";
import { cellText, checkColumnCount, checkRowCount, fromRecords, type Table } from "./table.ts";

type Fields = Record<string, unknown>;
type Given = TableChoice["columns"];

const WRAPPER = /^(data|prompts|rows|items|examples|values|sets)$/i;

export function parseJsonTable(name: string, text: string, given: Given): Table {
  checkNesting(name, text);
  const items = itemsOf(name, parse(name, text), given);
  checkRowCount(name, items.length - 1);
  if (items.length === 0 || !items.every(Array.isArray)) return fromRecords(name, items.map(record));
  for (const cells of items) checkColumnCount(name, cells.length);
  const rows = items.map((cells, i) => ({ line: i + 1, cells: cells.map(cellText) }));
  return fromGrid(name, rows, given);
}

function parse(name: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (whole) {
    const items: unknown[] = [];
    for (const { 0: line, index } of text.matchAll(/\S[^\r\n]*/g)) {
      try {
        items.push(JSON.parse(line));
      } catch (error) {
        // If even the first line is no JSON by itself, it was not meant as JSON Lines.
        const number = text.slice(0, index).split(/\r\n?|\n/).length;
        const [where, cause] = items.length === 0 ? [name, whole] : [`${name}, line ${number},`, error];
        throw new InputError(
          `${where} is not valid JSON (${messageOf(cause).replace(/\s+/g, " ")}). Correct it, or save it again.`,
        );
      }
      checkRowCount(name, items.length - 1);
    }
    return items;
  }
}

/** One for each prompt: a text, a record or a list of cells. */
function itemsOf(name: string, value: unknown, given: Given): unknown[] {
  if (Array.isArray(value)) return value;
  if (!isRecord(value))
    throw new InputError(`${name} holds no list of prompts. Give a list of {"text", "set"} objects.`);
  const { columns, data } = value;
  if (Array.isArray(columns) && Array.isArray(data)) {
    checkRowCount(name, data.length);
    checkColumnCount(name, columns.length);
    return data.map((row) => Object.fromEntries(columns.map((column, i) => [cellText(column), row?.[i]])));
  }

  const entries = Object.entries(value);
  const nested = entries.filter((entry): entry is [string, object] => typeof entry[1] === "object" && !!entry[1]);
  const lists = nested.filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  const scalars = entries.filter(([, field]) => typeof field !== "object");
  if (isNumbered(value) && lists.length === 0) return Object.values(value);
  if (rolesOf(scalars, given).text !== undefined) return [value];

  const inner = wrapped(entries, lists);
  if (inner) {
    const items = itemsOf(name, inner, given);
    const { set } = rolesOf(scalars, given);
    const shared = Object.fromEntries(scalars.filter(([key]) => columnName(key) === set));
    checkRowCount(name, items.length - 1);
    return set === undefined ? items : items.map((item) => ({ ...shared, ...record(item) }));
  }
  if (nested.length < entries.length) return [value];
  if (holdsColumns(nested, given)) {
    checkColumnCount(name, nested.length);
    for (const [, cells] of lists) checkRowCount(name, cells.length);
    const rows = new Set(nested.flatMap(([, cells]) => Object.keys(cells)));
    checkRowCount(name, rows.size);
    return [...rows].map((row) => Object.fromEntries(nested.map(([key, cells]) => [key, (cells as Fields)[row]])));
  }
  if (lists.length < entries.length) return lists.length === 0 ? Object.values(value) : [value];
  checkRowCount(name, sum(lists.map(([, items]) => items.length)));
  return lists.flatMap(([set, items]) => items.map((item) => ({ [LIST_NAME]: set, ...record(item) })));
}

/** What `{"version": 1, "data": …}` and the like hold. */
function wrapped(entries: [string, unknown][], lists: [string, unknown[]][]): unknown {
  const isSets = (field: unknown): boolean => isRecord(field) && Object.values(field).every(Array.isArray);
  const sets = entries.find(([key, field]) => WRAPPER.test(key) && isSets(field));
  if (lists.length !== 1) return lists.length === 0 ? sets?.[1] : undefined;
  const [[key, list]] = lists;
  return WRAPPER.test(key) || (entries.length > 1 && list.length > 0 && list.every(isRecord)) ? list : undefined;
}

/** Whether the fields are a table's columns, rather than its rows or its sets. */
function holdsColumns(fields: [string, object][], given: Given): boolean {
  const columns = fields.map(([, cells]) => Object.values(cells));
  if (columns.some((cells) => cells.some(isRecord)) && fields.every(([, cells]) => Array.isArray(cells)))
    return (
      rolesOf(
        fields.filter((_, i) => !columns[i].some(isRecord)),
        given,
      ).text !== undefined
    );
  const { text, set } = rolesOf(fields, given);
  if (text !== undefined || set !== undefined) return true;
  if (fields.every(([, cells]) => !Array.isArray(cells) && isNumbered(cells))) return true;
  // A set's prompts are texts that differ, and a column of sets has few values.
  const isLabels = (cells: unknown[]): boolean =>
    cells.length > 0 && (new Set(cells).size <= cells.length * 0.75 || cells.every((cell) => typeof cell !== "string"));
  const areLists = fields.every(([, cells]) => Array.isArray(cells) && cells.length === columns[0].length);
  return fields.length > 1 && areLists && columns.some(isLabels);
}

function rolesOf(fields: [string, unknown][], given: Given): Columns {
  const names = fields.map(([key]) => columnName(key));
  const [named, guessed] = [guessColumns(names, given), guessColumns(names)];
  return { text: named.text ?? guessed.text, set: named.set ?? guessed.set };
}

/** As pandas writes an index. */
function isNumbered(fields: object): boolean {
  return Object.keys(fields).every((key) => /^\d+$/.test(key));
}

function record(item: unknown): Fields {
  return isRecord(item) ? item : { text: item };
}
