import { type ReactNode, useEffect } from "react";
import { toDigits } from "../../../common/numbers.ts";
import { type DictionarySpec, pathOf } from "../../../dictionaries/settings.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import { isReference, parseReference } from "../../../storage/library-item.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { EXAMPLE_TITLES } from "../../example-titles.ts";
import { useLabel, useLargest, usePart } from "../../features/glance.ts";
import { nameInLayer } from "../../features/labels.ts";
import { openFeature } from "../../features/open.ts";
import { activation } from "../../format.ts";
import { dictionarySpecOf, holdsDictionaries, refreshItems, useItems } from "../../library/items.ts";
import { LayerSelect } from "../../library/SourceSelects.tsx";
import { useStudy } from "../../study/state/study.ts";
import { featureName } from "../../study/target.ts";
import { Button } from "../../ui/Button.tsx";
import { Field } from "../../ui/Field.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { Slider } from "../../ui/Slider.tsx";
import { Term } from "../../ui/Term.tsx";
import type { FeatureRow } from "../row.ts";
import { largestIn, sideOf } from "../specs.ts";

const MODES = { add: "Add", clamp: "Clamp", ablate: "Ablate" } as const;

interface Props {
  row: FeatureRow;
  model: string;
  onChange(row: FeatureRow): void;
  onRemove(): void;
}

function useDictionaries(current: DictionarySpec): { spec: DictionarySpec; title: string }[] {
  const items = useItems((state) => state.items);
  useEffect(() => void refreshItems(), []);
  const own = (items ?? []).filter((item) => holdsDictionaries(item) && isReference(item.reference));
  const known = [
    { spec: EXAMPLE.coarse, title: EXAMPLE_TITLES[EXAMPLE.coarse] },
    { spec: EXAMPLE.fine, title: EXAMPLE_TITLES[EXAMPLE.fine] },
    { spec: { path: EXAMPLE.transcoders, layer: 0 }, title: EXAMPLE_TITLES[EXAMPLE.transcoders] },
    ...own.map((item) => ({ spec: dictionarySpecOf(item), title: item.name })),
  ];
  if (known.some(({ spec }) => pathOf(spec) === pathOf(current))) return known;
  return [
    ...known,
    { spec: current, title: `${parseReference(pathOf(current)).label}${items ? " (not in this library)" : ""}` },
  ];
}

export function FeatureEditor({ row, model, onChange, onRemove }: Props): ReactNode {
  const { spec, shown } = useStudy();
  const dictionaries = useDictionaries(row.dictionary);
  const study = shown?.spec ?? spec;
  const side = sideOf(study, row);
  const name = side
    ? featureName(side, row.feature)
    : (nameInLayer(row.dictionary, row.feature) ?? `Feature ${row.feature}`);
  const label = useLabel(row.dictionary, row.feature);
  const part = usePart(row.dictionary, row.feature);
  const given = row.largest ?? largestIn(shown, row);
  const indexed = useLargest(row.dictionary, given ? null : row.feature, model);
  const largest = given || indexed;
  const point = (change: Partial<FeatureRow>): void => onChange({ ...row, ...change, largest: undefined });

  return (
    <fieldset className="steer-row">
      <legend>
        <button type="button" title="Open its page" onClick={() => openFeature(row.dictionary, row.feature, model)}>
          {name}
        </button>{" "}
        {part && <span className="small">{part} </span>}
        {label && (
          <span className="small" title={label.source}>
            {label.source === "model-labelled" ? (
              <Term name="Model-labelled">“{label.text}”</Term>
            ) : (
              <bdi>{label.source ? `“${label.text}”` : label.text}</bdi>
            )}
          </span>
        )}
      </legend>
      <Button look="quiet" icon="close" aria-label={`Remove ${name}`} onPress={onRemove} />
      <Field label="Dictionary">
        <select
          className="field"
          value={pathOf(row.dictionary)}
          onChange={({ target }) => point({ dictionary: dictionaries[target.selectedIndex].spec })}
        >
          {dictionaries.map(({ spec, title }) => (
            <option key={pathOf(spec)} value={pathOf(spec)}>
              {title}
            </option>
          ))}
        </select>
      </Field>
      {typeof row.dictionary === "object" && row.dictionary.layer !== undefined && (
        <Field label="Layer">
          <LayerSelect value={row.dictionary} onChange={(dictionary) => point({ dictionary })} />
        </Field>
      )}
      <NumberField
        label="Feature"
        value={row.feature}
        range={[0]}
        step={1}
        onChange={(feature) => point({ feature })}
      />
      <Field label="Action" term="Add, clamp, ablate">
        <select
          className="field"
          value={row.mode}
          onChange={({ target }) => onChange({ ...row, mode: target.value as FeatureRow["mode"] })}
        >
          {Object.entries(MODES).map(([mode, title]) => (
            <option key={mode} value={mode}>
              {title}
            </option>
          ))}
        </select>
      </Field>
      {row.mode !== "ablate" && (
        <NumberField label="Strength" value={row.strength} onChange={(strength) => onChange({ ...row, strength })} />
      )}
      {row.mode !== "ablate" && largest === 0 && (
        <p className="whole small">
          It has not been seen to fire, so no scale is known for its strength. Index a corpus from its page to get one.
        </p>
      )}
      {row.mode !== "ablate" && !!largest && (
        <Slider
          name={`Strength of ${name}, as a multiple of its largest activation`}
          value={row.strength / largest}
          range={[-2, 4, 0.01]}
          onChange={(multiple) => onChange({ ...row, strength: toDigits(multiple * largest, 3) })}
        >
          Multiple of its largest activation, {activation(largest)}
        </Slider>
      )}
      <div className="whole steer-carry">
        <UseIn kind="feature" name={name} cargo={{ model, row }} isQuiet />
      </div>
    </fieldset>
  );
}
