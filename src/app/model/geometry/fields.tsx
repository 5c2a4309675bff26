/** Fields that the subjects' forms share. */
import type { ReactNode } from "react";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { NumberField } from "../../ui/NumberField.tsx";

/** As many as there can be chains. A file with more sets has hardly meant them as sets. */
export const MOST_CHECKS = 64;

export const SAMPLER_LABELS = {
  chains: "Chains",
  burnIn: "Burn-in steps",
  draws: "Draws",
  stepSize: "Step size ε",
  localization: "Localisation γ",
  nBeta: "Inverse temperature nβ",
};

/** A number field for each of `labels`, in their order. */
export function Numbers<Name extends string>({
  labels,
  values,
  onChange,
}: {
  labels: Record<Name, string>;
  values: Record<NoInfer<Name>, number>;
  onChange(change: Partial<Record<NoInfer<Name>, number>>): void;
}): ReactNode {
  return (Object.keys(labels) as Name[]).map((name) => (
    <NumberField
      key={name}
      label={labels[name]}
      value={values[name]}
      range={[0]}
      onChange={(value) => onChange({ [name]: value } as Record<Name, number>)}
    />
  ));
}

interface ChecksProps<Item> {
  legend: string;
  all: Item[];
  titled?(item: Item): string;
  /** Without it, all are ticked. */
  value?: Item[];
  /** Such an item stays ticked. */
  isNeeded(item: Item, chosen: Item[]): boolean;
  onChange(value?: Item[]): void;
}

export function Checks<Item extends string | number>(props: ChecksProps<Item>): ReactNode {
  const { legend, all, titled = String, value = all, isNeeded, onChange } = props;
  function tick(item: Item, isOn: boolean): void {
    const chosen = all.filter((each) => (each === item ? isOn : value.includes(each)));
    onChange(chosen.length === all.length ? undefined : chosen);
  }
  return (
    <fieldset className="tool-checks geometry-sets">
      <legend>{legend}</legend>
      {all.slice(0, MOST_CHECKS).map((item) => (
        <Checkbox
          key={item}
          isDisabled={isNeeded(item, value)}
          value={value.includes(item) || isNeeded(item, value)}
          onChange={(isOn) => tick(item, isOn)}
        >
          {titled(item)}
        </Checkbox>
      ))}
    </fieldset>
  );
}
