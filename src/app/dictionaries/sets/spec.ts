/** From the form to a spec. */
import { EXAMPLE } from "../../../experiments/example.ts";
import type { Spec } from "../../../experiments/spec.ts";
import { hasField, USUAL_ACTIVATION } from "../../../methods/set-training/recipe.ts";
import type { SetActivation } from "../../../methods/set-training/settings.ts";
import { checked } from "../../run/checked.ts";
import type { Draft } from "../draft.ts";
import { valuesIn } from "../options.ts";
import { asFolder, dataTitle, textOf } from "../specs.ts";
import { ARCHITECTURE_WORDS, SET_OPTIONS, setOptionsOf } from "./options.ts";

/** A set needs the model, so a file of activations that another part has chosen does not count here. */
export function withText(draft: Draft): Draft {
  return draft.data === "activations" ? { ...draft, data: "study" } : draft;
}

export const activationOf = ({ architecture, activation }: Draft): SetActivation =>
  activation ?? USUAL_ACTIVATION[architecture];

export const usualSetName = (draft: Draft): string =>
  `${ARCHITECTURE_WORDS[draft.architecture].title} on ${dataTitle(draft)}`;

/** Throws an InputError for a form that makes none. */
export function setTrainingSpec(draft: Draft): Spec<"train-transcoders"> {
  const [{ architecture }, activation] = [draft, activationOf(draft)];
  const values = valuesIn(SET_OPTIONS, draft.setOptions, setOptionsOf(architecture, activation));
  return checked<"train-transcoders">({
    method: "train-transcoders",
    ...textOf(draft),
    ...values,
    architecture,
    activation,
    ...(draft.data === EXAMPLE.capitals && !("heldOut" in values) && { heldOutSet: "held-out" }),
    ...(draft.setFrom && hasField({ architecture, activation }, "from") && { from: draft.setFrom }),
    out: asFolder(draft.setName) || asFolder(usualSetName(draft)),
  });
}
