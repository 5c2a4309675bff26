import { currentDraft } from "../dictionaries/draft.ts";
import { form as attentionForm } from "../model/attention/form.ts";
import { form as attributeForm } from "../model/attribute/form.ts";
import { modelForm } from "../model/form.ts";
import { form as geometryForm } from "../model/geometry/form.ts";
import { lensForm } from "../model/lens/form.ts";
import { form as patchForm } from "../model/patch/form.ts";
import { probesForm } from "../probes/form.ts";
import { useView, useViewFields } from "../shell/view.ts";
import { alignForm } from "../steer/align/form.ts";
import { draftOf } from "../steer/draft.ts";
import { reftForm } from "../steer/reft/form.ts";

/** `place`: `view`, `view/part` or `view/part/tool`. */
export function isOnShow(place: string): boolean {
  return `${placeOnShow().join("/")}/`.startsWith(`${place}/`);
}

function placeOnShow(): string[] {
  const view = useView.getState();
  if (view === "steer") {
    const { part } = draftOf(useViewFields.getState().steer).draft;
    if (part === "reft") return [view, part, reftForm.get().task];
    return part === "align" ? [view, part, alignForm.get().task] : [view, part];
  }
  if (view === "dictionaries") return [view, currentDraft().part];
  if (view === "probes") return [view, probesForm.get().part];
  if (view !== "model") return [view];
  const { part } = modelForm.get();
  if (part === "lens") return [view, part, lensForm.get().task];
  if (part === "geometry") return [view, part, geometryForm.get().subject];
  if (part === "attention") return [view, part, attentionForm.get().tab];
  if (part === "attribute") return [view, part, attributeForm.get().to === "features" ? "features" : "inputs"];
  return part === "patch" ? [view, part, patchForm.get().tool] : [view, part];
}
