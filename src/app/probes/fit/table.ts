/** What the form knows of its table. */
import { useEffect } from "react";
import type { TableFacts } from "../../../../workers/views/probes.ts";
import { InputError, messageOf } from "../../../common/errors.ts";
import type { ColumnChoice } from "../../../methods/probes/table.ts";
import { parseReference } from "../../../storage/library-item.ts";
import type { Cargoes } from "../../carry/cargo.ts";
import { askEngine } from "../../engine.ts";
import { refreshItems, useItems } from "../../library/items.ts";
import { inFormWords } from "../../run/checked.ts";
import { useAnswer } from "../../ui/use-answer.ts";
import { askProbes } from "../files.ts";
import { columnsOf, type FitDraft, LABELS } from "../form.ts";
import type { Options } from "./options.ts";

export interface FieldsProps {
  draft: FitDraft;
  facts?: TableFacts;
}

/** No header names the texts, so their column is asked for in the open. */
export const asksForTexts = ({ draft, facts }: FieldsProps): boolean => draft.hasHeader && !!facts && !facts.text;

const describe = ([table, choice]: [string, ColumnChoice, unknown]): Promise<TableFacts> =>
  askProbes((engine) => engine.describeTable(table, choice));

export function useTable(draft: FitDraft): { value?: TableFacts; fault?: string } {
  const { textColumn, sheet, group, negated } = columnsOf(draft);
  const choice = { textColumn: draft.hasHeader ? undefined : textColumn, sheet, group, negated };
  return useFacts(draft.table, choice);
}

export function useFacts(table: string, choice: ColumnChoice): { value?: TableFacts; fault?: string } {
  // A link may have been waiting for its table.
  const isHere = useItems(({ items }) => items?.some(({ id }) => id === parseReference(table).id) ?? false);
  const { value, fault } = useAnswer([table, choice, isHere], describe);
  return { value, fault: fault && inFormWords(fault, LABELS) };
}

/** The table itself, if other views would read it as this form does. If not, its texts, with their labels as sets. */
export async function promptsOf(draft: FitDraft): Promise<Cargoes["prompts"]["prompts"]> {
  const { textColumn, label, sheet } = columnsOf(draft);
  const isPlain =
    (textColumn ?? label ?? sheet) === undefined &&
    (await askEngine((engine) => engine.prompts(draft.table)).catch(() => null));
  if (isPlain) return draft.table;
  return askProbes((engine) => engine.tableAsPrompts(draft.table, { textColumn, label, sheet })).catch((cause) => {
    throw new InputError(inFormWords(messageOf(cause), LABELS), { cause });
  });
}

export function useTables(): Options {
  const items = useItems((state) => state.items) ?? [];
  useEffect(() => void refreshItems(), []);
  return items
    .filter(({ kind, isVisual }) => kind === "prompts" && !isVisual)
    .map(({ reference, name }) => [reference, name]);
}
