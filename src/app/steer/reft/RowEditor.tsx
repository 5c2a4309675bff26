import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { ACTIVATIONS } from "../../../methods/reft/settings.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { useItems } from "../../library/items.ts";
import { InterventionSelect } from "../../library/SourceSelects.tsx";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import type { TextRow } from "./form.ts";

type Applied = TextRow["interventions"][number];

const MOMENTS = [
  ["generation", "Each new token"],
  ["prompt", "The prompt’s tokens"],
  ["both", "Both"],
] as const;

/** `onChange` gets null when the row is removed. */
export function RowEditor(props: { place: number; row: TextRow; onChange(row: TextRow | null): void }): ReactNode {
  const { place, row, onChange } = props;
  const own = useItems((state) => state.items)?.filter(({ kind }) => kind === "intervention") ?? [];
  const { interventions } = row;
  const put = (changed: Applied[]): void => onChange({ ...row, interventions: changed });
  const unused = own.find(({ reference }) => interventions.every(({ path }) => path !== reference));
  const lacksPositions = ({ path }: Applied): boolean =>
    own.some(({ id, edits }) => edits?.statesPositions === false && id === parseReference(path).id);
  const isFixed = ({ path }: Applied): boolean =>
    own.some((item) => item.edits?.isFixed && item.id === parseReference(path).id);
  return (
    <fieldset className="steer-row">
      <legend>Row {place}</legend>
      <Button look="quiet" icon="close" aria-label={`Remove row ${place}`} onPress={() => onChange(null)} />
      <TextField label="Prompt" rows={2} value={row.text} onChange={(text) => onChange({ ...row, text })} />
      {interventions.map((each, i) => (
        <div key={i} className="reft-applied">
          <InterventionSelect
            label="Intervention"
            none="Remove it"
            value={each.path}
            onChange={(path) =>
              put(path ? interventions.with(i, { path, strength: each.strength }) : interventions.toSpliced(i, 1))
            }
          />
          <NumberField
            label="Strength"
            value={each.strength}
            onChange={(strength) => put(interventions.with(i, { ...each, strength }))}
          />
          {isFixed(each) && (
            <Choice
              label="Acts on"
              value={each.during ?? "generation"}
              options={MOMENTS}
              onChange={(during) => put(interventions.with(i, { ...each, during }))}
            />
          )}
          {lacksPositions(each) && (
            <>
              <TextField
                label="Positions"
                term="Positions"
                placeholder="l1"
                value={each.positions ?? ""}
                onChange={(text) => put(interventions.with(i, { ...each, positions: text || undefined }))}
              />
              <Choice
                label="act_fn"
                value={each.activation ?? "linear"}
                options={ACTIVATIONS.map((name) => [name, name] as const)}
                onChange={(activation) => put(interventions.with(i, { ...each, activation }))}
              />
              <p className="small">pyreft saves neither. Give those that it was trained with.</p>
            </>
          )}
        </div>
      ))}
      <div className="reft-buttons">
        <Button
          look="quiet"
          icon="plus"
          onPress={() => put([...interventions, { path: unused?.reference ?? EXAMPLE.reft, strength: 1 }])}
        >
          {interventions.length > 0 ? "Combine with another" : "Add an intervention"}
        </Button>
      </div>
    </fieldset>
  );
}
