/** Where the page shows a tool's run, and filling in the form there. */
import { modelOf, type SharedRun } from "../../experiments/sharing/runs.ts";
import type { ToolMethod, ToolSpec } from "../../experiments/sharing/tools.ts";
import { form as dictionariesForm } from "../dictionaries/draft.ts";
import { isOneMessage } from "../model/chat.ts";
import { modelForm } from "../model/form.ts";
import { marksSchema } from "../model/graph/marks.ts";
import { keyOfRun } from "../model/graph/shown.ts";
import { probesForm } from "../probes/form.ts";
import { form as steerForm } from "../steer/draft.ts";
import { fillingOf } from "./fillings.ts";

/** Where the page shows its result. */
export function placeOf(spec: ToolSpec): string {
  return fillingOf(spec).place;
}

export const TOOL_VIEWS = ["model", "probes", "steer", "dictionaries"] as const;

export function viewOf(spec: ToolSpec): (typeof TOOL_VIEWS)[number] {
  return TOOL_VIEWS.find((view) => placeOf(spec).startsWith(view)) ?? "model";
}

const VIEW_FORMS = { model: modelForm, probes: probesForm, steer: steerForm, dictionaries: dictionariesForm };

/** The parts whose forms have a choice of model of their own. */
const OWN_MODEL = ["geometry", "truth", "datasets", "reft", "align", "compare"];

/** Fills in its form, and makes that the part that its view shows. It does not bring the view on show. */
export function fillForm(run: SharedRun<ToolMethod>): void {
  const { spec } = run;
  const { place, form, fields } = fillingOf(spec);
  const [, part] = place.split("/");
  form.adopt({ ...spec, ...fields });
  if (run.method === "graph" && run.marks) form.adopt({ ...marksSchema.safeParse(run.marks).data, of: keyOfRun(run) });
  VIEW_FORMS[viewOf(spec)].adopt({ part, model: OWN_MODEL.includes(part) ? undefined : modelOf(spec) });
  if (viewOf(spec) === "model")
    modelForm.adopt({ chat: isOneMessage(Reflect.get(spec, "messages") ?? Reflect.get(spec, "clean")) });
}
