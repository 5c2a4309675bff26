import type { ReactNode } from "react";
import { type DictionarySpec, pathOf } from "../../../dictionaries/settings.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import { dictionarySpecOf, holdsDictionaries, useItems } from "../../library/items.ts";
import { LayerSelect } from "../../library/SourceSelects.tsx";
import { useBusy } from "../../run/job.ts";
import { Button } from "../../ui/Button.tsx";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { DataFields } from "../DataFields.tsx";
import { type Draft, edit } from "../draft.ts";
import { MoreOptions, OptionFields } from "../OptionFields.tsx";
import { EVALUATION_OPTIONS } from "../specs.ts";
import { evaluate, evaluating } from "./evaluation.ts";
import { idOf, nameOf } from "./names.ts";

const EXAMPLES: DictionarySpec[] = [EXAMPLE.coarse, EXAMPLE.fine, { path: EXAMPLE.transcoders, layer: 0 }];
const idIn = (named: DictionarySpec): string => idOf(pathOf(named));

/** `children` says where the result on show comes from. */
export function CompareSetup({ draft, children }: { draft: Draft; children: ReactNode }): ReactNode {
  const { compared, options } = draft;
  const items = useItems((state) => state.items) ?? [];
  const own = items.filter(holdsDictionaries);
  const known = new Map([...EXAMPLES, ...own.map(dictionarySpecOf), ...compared].map((named) => [idIn(named), named]));
  const fields = { typed: options, explained: true, onChange: (typed: Draft["options"]) => edit({ options: typed }) };
  return (
    <section className="card side-form" aria-label="What to compare">
      <fieldset className="dictionary-list">
        <legend>Dictionaries</legend>
        {[...known].map(([id, named]) => {
          const others = compared.filter((other) => idIn(other) !== id);
          const facts = own.find((item) => item.id === id)?.facts;
          return (
            <div key={id} className="dictionary-choice">
              <Checkbox
                value={others.length < compared.length}
                onChange={(isOn) => edit({ compared: isOn ? [...others, named] : others })}
              >
                <span>
                  {nameOf(pathOf(named), items)}
                  {facts && (
                    <span className="small">
                      {facts.filter((fact, i) => i === 0 || /features?( each)?$/.test(fact)).join(" · ")}
                    </span>
                  )}
                </span>
              </Checkbox>
              {others.length < compared.length && typeof named === "object" && named.layer !== undefined && (
                <LayerSelect
                  aria-label={`Layer of ${nameOf(named.path, items)}`}
                  value={named}
                  onChange={(layer) => edit({ compared: compared.map((each) => (each === named ? layer : each)) })}
                />
              )}
            </div>
          );
        })}
        <p className="small">Any that you train, or drop on this page, are listed here.</p>
      </fieldset>
      <DataFields draft={draft} />
      <div className="side-run">
        <Button look="primary" icon="run" isPending={useBusy(evaluating.job)} onPress={evaluate}>
          Evaluate
        </Button>
      </div>
      {children}
      <MoreOptions set={EVALUATION_OPTIONS.filter((name) => options[name]).length}>
        <OptionFields {...fields} names={EVALUATION_OPTIONS} />
      </MoreOptions>
    </section>
  );
}
