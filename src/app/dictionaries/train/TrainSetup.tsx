import type { ReactNode } from "react";
import { HookField } from "../../library/HookField.tsx";
import { DictionarySelect } from "../../library/SourceSelects.tsx";
import { Button } from "../../ui/Button.tsx";
import { Field } from "../../ui/Field.tsx";
import { EXAMPLE_NAMES } from "../compare/names.ts";
import { DataFields } from "../DataFields.tsx";
import { currentDraft, type Draft, edit } from "../draft.ts";
import { useDropped } from "../dropped.ts";
import { isTrained } from "../methods.ts";
import { MethodSelect, MoreOptions, OptionFields } from "../OptionFields.tsx";
import { DATA_OPTIONS, optionsOf, RARE_OPTIONS, SIZES } from "../options.ts";
import { EXAMPLE_HOOK, readsExampleHook, trainingOrder, usualName } from "../specs.ts";
import { train } from "./training.ts";

export function TrainSetup({ draft, busy }: { draft: Draft; busy: boolean }): ReactNode {
  // `usualName` reads it.
  useDropped();
  const { method, options, from } = draft;
  const rare = [...optionsOf(method, RARE_OPTIONS), ...DATA_OPTIONS];
  const fields = { typed: options, onChange: (typed: Draft["options"]) => edit({ options: typed }) };
  return (
    <section className="card side-form" aria-label="Training set-up">
      <DataFields draft={draft} />
      <HookField
        label="Hook"
        placeholder={
          readsExampleHook(draft)
            ? EXAMPLE_HOOK
            : draft.data === "activations"
              ? "Where they were read, if known"
              : "auto"
        }
        value={draft.hook}
        onChange={({ target }) => edit({ hook: target.value })}
      />
      <MethodSelect value={method} onChange={(chosen) => edit({ method: chosen })} />
      <OptionFields {...fields} names={optionsOf(method, SIZES)} />
      <Field label="Name">
        <input
          className="field"
          maxLength={80}
          placeholder={usualName(draft)}
          value={draft.name}
          onChange={({ target }) => edit({ name: target.value })}
        />
      </Field>
      <div className="side-run">
        <Button look="primary" icon="run" isPending={busy} onPress={() => train(() => trainingOrder(currentDraft()))}>
          Train
        </Button>
      </div>
      <MoreOptions set={rare.filter((name) => options[name]).length + Number(isTrained(method) && from !== undefined)}>
        {isTrained(method) && (
          <>
            <p className="small">Several widths, seeds or hooks, with spaces between them, are trained side by side.</p>
            <DictionarySelect
              label="Fine-tune from"
              example="Nothing: random weights"
              others={[...EXAMPLE_NAMES]}
              value={from}
              onChange={(named) => edit({ from: named })}
            />
          </>
        )}
        <OptionFields {...fields} names={rare} explained />
      </MoreOptions>
    </section>
  );
}
