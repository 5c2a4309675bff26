import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { hasActivation, hasField } from "../../../methods/set-training/recipe.ts";
import { SetSelect } from "../../library/SourceSelects.tsx";
import { Button } from "../../ui/Button.tsx";
import { Field } from "../../ui/Field.tsx";
import { DataFields } from "../DataFields.tsx";
import { bind, currentDraft, type Draft, edit } from "../draft.ts";
import { FieldsOf, MoreOptions } from "../OptionFields.tsx";
import { ACTIVATION_WORDS, ARCHITECTURE_WORDS, type Choice, SET_OPTIONS, setOptionsOf } from "./options.ts";
import { activationOf, setTrainingSpec, usualSetName, withText } from "./spec.ts";
import { trainSet } from "./training.ts";

export function SetSetup({ draft, busy }: { draft: Draft; busy: boolean }): ReactNode {
  const [{ architecture, setOptions: typed }, activation] = [draft, activationOf(draft)];
  const names = setOptionsOf(architecture, activation);
  const [sizes, rare] = [names.slice(0, names.indexOf("steps") + 1), names.slice(names.indexOf("steps") + 1)];
  const fields = { table: SET_OPTIONS, typed, onChange: (setOptions: typeof typed) => edit({ setOptions }) };
  const isTunable = hasField({ architecture, activation }, "from");
  const start = (): Promise<void> => trainSet(() => setTrainingSpec(withText(currentDraft())));
  return (
    <section className="card side-form" aria-label="Training set-up">
      <DataFields draft={draft} needsModel />
      <ChoiceField
        label="Architecture"
        words={ARCHITECTURE_WORDS}
        value={architecture}
        onChange={(chosen) => edit({ architecture: chosen, activation: undefined })}
      />
      <ChoiceField
        label="Activation"
        words={ACTIVATION_WORDS}
        offers={(one) => hasActivation(architecture, one)}
        value={activation}
        onChange={(chosen) => edit({ activation: chosen })}
      />
      <FieldsOf {...fields} names={sizes} />
      <Field label="Name">
        <input
          className="field"
          maxLength={80}
          placeholder={usualSetName(draft)}
          value={draft.setName}
          onChange={({ target }) => edit({ setName: target.value })}
        />
      </Field>
      <div className="side-run">
        <Button look="primary" icon="run" isPending={busy} onPress={start}>
          Train
        </Button>
      </div>
      <MoreOptions set={rare.filter((name) => typed[name]).length + Number(isTunable && !!draft.setFrom)}>
        {isTunable && (
          <SetSelect
            label="Fine-tune from"
            none="Nothing: random weights"
            others={[[EXAMPLE.transcoders, "The example’s transcoders"]]}
            {...bind(draft, "setFrom")}
          />
        )}
        <FieldsOf
          {...fields}
          names={rare}
          usual={{ layer: "all", ...(draft.data === EXAMPLE.capitals && { heldOut: "its own set" }) }}
          explained
        />
      </MoreOptions>
    </section>
  );
}

function ChoiceField<Value extends string>({
  label,
  words,
  offers = () => true,
  value,
  onChange,
}: {
  label: string;
  words: Record<Value, Choice>;
  offers?(value: Value): boolean;
  value: Value;
  onChange(value: Value): void;
}): ReactNode {
  return (
    <Field label={label} hint={words[value].hint}>
      <select className="field" value={value} onChange={({ target }) => onChange(target.value as Value)}>
        {Object.entries<Choice>(words).map(([choice, { title }]) => (
          <option key={choice} value={choice} disabled={!offers(choice as Value)}>
            {title}
          </option>
        ))}
      </select>
    </Field>
  );
}
