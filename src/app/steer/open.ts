import { isSameDictionary, pathOf } from "../../dictionaries/settings.ts";
import { type Fields, showView, useViewFields } from "../shell/view.ts";
import { useStudy } from "../study/state/study.ts";
import type { FeatureRow } from "./row.ts";

/** That of the study on show, whose anchors the view offers. */
export function usualModel(): string {
  const { shown, spec } = useStudy.getState();
  return (shown?.spec ?? spec).model;
}

function open(fields: Fields, rows: FeatureRow[]): void {
  showView("steer", { ...fields, part: "write", steer: JSON.stringify(rows) });
  scrollTo(0, 0);
}

/** Opens the Steer view with these directions alone. It keeps its prompt and all its settings. */
export function steerWith(rows: FeatureRow | FeatureRow[], model: string): void {
  const { model: _, vectors: __, multiple: ___, ...kept } = useViewFields.getState().steer ?? {};
  open({ ...kept, ...(model !== usualModel() && { model }) }, [rows].flat());
}

function rowsIn({ steer = "[]" }: Fields): FeatureRow[] {
  try {
    return [...JSON.parse(steer)].filter(({ dictionary }) => pathOf(dictionary));
  } catch {
    // The Steer view says what is wrong with its link.
    return [];
  }
}

/** Whether the Steer view has been given directions for this model, and this feature is not among them. */
export function steersOthers({ dictionary, feature }: FeatureRow, model: string): boolean {
  const fields = useViewFields.getState().steer ?? {};
  const rows = rowsIn(fields);
  const isAmong = rows.some((row) => row.feature === feature && isSameDictionary(row.dictionary, dictionary));
  return (rows.length > 0 || "vectors" in fields) && !isAmong && (fields.model ?? usualModel()) === model;
}

export function addToSteering(row: FeatureRow): void {
  const fields = useViewFields.getState().steer ?? {};
  open(fields, [...rowsIn(fields), row]);
}
