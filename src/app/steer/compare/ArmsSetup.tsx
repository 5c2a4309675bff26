import type { ReactNode } from "react";
import type { Spec } from "../../../experiments/spec.ts";
import { NEUTRAL_PROMPTS } from "../../../methods/steering/neutral.ts";
import { InterventionSelect } from "../../library/SourceSelects.tsx";
import { Field } from "../../ui/Field.tsx";
import { type Draft, edit } from "../draft.ts";
import { usualWords } from "../specs.ts";

const LISTS = [
  ["coarseFeatures", "Coarse features", "The first anchor"],
  ["fineFeatures", "Fine features", "Their counted sub-features"],
  ["norms", "Norms", "¼ to 2 times the largest activation"],
] as const;

export function ArmsSetup({ draft, study }: { draft: Draft; study: Spec<"study"> }): ReactNode {
  const usual = usualWords(study);
  const boxes = [
    ["neutral", "Neutral prompts, one a line", NEUTRAL_PROMPTS.join("\n")],
    ["words", "Words of the concept, with commas between", usual.words.join(", ")],
    ["controlWords", "Words of the control", usual.controlWords.join(", ")],
  ] as const;
  return (
    <section className="card side-form" aria-label="Comparison set-up">
      <div className="field-row">
        {LISTS.map(([field, label, placeholder]) => (
          <Field key={field} label={label} term={field === "norms" ? "Norm" : undefined}>
            <input
              className="field"
              placeholder={placeholder}
              value={draft[field]}
              onChange={({ target }) => edit({ [field]: target.value })}
            />
          </Field>
        ))}
        <InterventionSelect
          label="A trained ReFT, as a further arm"
          none="None"
          value={draft.arm ?? ""}
          onChange={(arm) => edit({ arm: arm || undefined, point: undefined })}
        />
      </div>
      <div className="field-row">
        {boxes.map(([field, label, text]) => (
          <Field key={field} label={label}>
            <textarea
              className="field"
              dir="auto"
              rows={6}
              placeholder={field === "neutral" ? undefined : "Optional. A text scores if it holds one of them."}
              value={draft[field] ?? text}
              onChange={({ target }) => edit({ [field]: target.value === text ? undefined : target.value })}
            />
          </Field>
        ))}
      </div>
      <p className="small">
        Put spaces between numbers, and no commas within them. The model, the dictionaries and the probes’ prompts are
        the study’s; change them there.
      </p>
    </section>
  );
}
