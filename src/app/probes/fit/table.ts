/** What the form knows of its table. */
import { useEffect } from "react";
import type { TableFacts } from "../../../../workers/views/probes.ts";
import type { ColumnChoice } from "../../../methods/probes/table.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { refreshItems, useItems } from "../../library/items.ts";
import { useAnswer } from "../../ui/use-answer.ts";
import { askProbes } from "../files.ts";
import { columnsOf, type FitDraft } from "../form.ts";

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
  // A link may have been waiting for its table.
  const isHere = useItems(({ items }) => items?.some(({ id }) => id === parseReference(draft.table).id) ?? false);
  const { textColumn, sheet, group, negated } = columnsOf(draft);
  const choice = { textColumn: draft.hasHeader ? undefined : textColumn, sheet, group, negated };
  return useAnswer([draft.table, choice, isHere], describe);
}

export function useTables(): Options {
  const items = useItems((state) => state.items) ?? [];
  useEffect(() => void refreshItems(), []);
  return items
    .filter(({ kind, isVisual }) => kind === "prompts" && !isVisual)
    .map(({ reference, name }) => [reference, name]);
}
