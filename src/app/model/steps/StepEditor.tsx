import { type ReactNode, useState } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { DictionarySelect } from "../../library/SourceSelects.tsx";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { hookOf, SITE_NAMES, SITES, type StepDraft, takes } from "./draft.ts";

const KINDS: Record<StepDraft["kind"], [title: string, does: string]> = {
  zero: ["Zero", "sets the activation to 0"],
  mean: ["Mean", "sets the activation to its mean over some prompts’ tokens"],
  add: ["Add", "adds a feature, a source prompt’s activation, a vector, or else ones"],
  scale: ["Scale", "multiplies the activation"],
  noise: ["Noise", "adds random numbers, from a normal distribution"],
  swap: ["Swap", "takes the activation from a source prompt’s run"],
  collect: ["Collect", "reads the activation, and changes nothing"],
};
const AMOUNTS: Partial<Record<StepDraft["kind"], string>> = { add: "Times", scale: "Factor", noise: "Deviation" };
const MOMENTS = [
  ["prompt", "The prompt"],
  ["generation", "New tokens"],
  ["both", "Both"],
] as const;
const DICTIONARIES: [path: string, title: string][] = [
  [EXAMPLE.coarse, "The example’s coarse"],
  [EXAMPLE.fine, "The example’s fine"],
];
const HOOKS = [...SITE_NAMES.map((site) => [site, SITES[site][0]] as const), ["named", "Any, by its name"] as const];

interface Props {
  /** From 1, as messages count. */
  number: number;
  step: StepDraft;
  /** Nothing is written after the prompt, and nothing collected. */
  isPromptOnly?: boolean;
  onChange(step: StepDraft): void;
  onRemove(): void;
  /** Absent for the first. */
  onRaise?(): void;
}

export function StepEditor({ number, step, isPromptOnly, onChange, onRemove, onRaise }: Props): ReactNode {
  const edit = (change: Partial<StepDraft>): void => onChange({ ...step, ...change });
  const isNamed = step.site === "named";
  const typed = (
    field: Exclude<keyof StepDraft, "amount" | "dictionary" | "feature">,
    label: string,
    placeholder: string,
    rows?: number,
  ): ReactNode => (
    <TextField
      label={label}
      placeholder={placeholder}
      rows={rows}
      value={step[field]}
      onChange={(text) => edit({ [field]: text })}
    />
  );

  function chooseSite(site: StepDraft["site"]): void {
    edit({ site, names: site === "named" ? [hookOf(step)].flat().join(", ") : "" });
  }

  return (
    <fieldset className="patch-step">
      <legend>
        Intervention {number} <span className="small">{KINDS[step.kind][1]}</span>
      </legend>
      <div className="patch-step-actions">
        {onRaise && <Button look="quiet" icon="up" aria-label={`Move intervention ${number} up`} onPress={onRaise} />}
        <Button look="quiet" icon="close" aria-label={`Remove intervention ${number}`} onPress={onRemove} />
      </div>
      <div className="tool-fields">
        <Choice
          label="Kind"
          value={step.kind}
          options={Object.entries(KINDS)
            .filter(([kind]) => !isPromptOnly || kind !== "collect")
            .map(([kind, [title]]) => [kind as StepDraft["kind"], title] as const)}
          onChange={(kind) => edit({ kind })}
        />
        <div className="patch-hook">
          <DictionarySelect
            label={step.kind === "add" ? "A feature of" : "Along a feature of"}
            example="No dictionary"
            others={DICTIONARIES}
            value={step.dictionary}
            onChange={(dictionary) => edit({ dictionary })}
          />
        </div>
        {takes(step, "feature") && (
          <NumberField
            label="Feature"
            value={step.feature}
            range={[0]}
            step={1}
            onChange={(feature) => edit({ feature })}
          />
        )}
        {takes(step, "hook") && (
          <>
            <div className="patch-hook">
              <Choice label="Hook" value={step.site} options={HOOKS} onChange={chooseSite} />
            </div>
            <div className={isNamed ? "wide" : undefined}>
              {isNamed
                ? typed("names", "Hooks’ names", "blocks.*.mlp.hook_post")
                : typed("layers", "Layers", "6, 8-12 or *")}
            </div>
          </>
        )}
        {!isPromptOnly && (
          <Choice label="Acts on" value={step.during} options={MOMENTS} onChange={(during) => edit({ during })} />
        )}
        {takes(step, "positions") && typed("positions", "Positions", "All")}
        {takes(step, "heads") && typed("heads", "Heads", "All")}
        {takes(step, "amount") && (
          <NumberField label={AMOUNTS[step.kind] ?? ""} value={step.amount} onChange={(amount) => edit({ amount })} />
        )}
        {takes(step, "source") && (
          <>
            <div className="wide">{typed("source", "Source prompt", step.kind === "add" ? "None" : "")}</div>
            {typed("sourcePositions", "Source’s positions", takes(step, "positions") ? "The same" : "The last")}
          </>
        )}
        {takes(step, "vector") && <div className="wide">{typed("vector", "Or a vector", "0.5, −1, 2, …")}</div>}
        {takes(step, "over") && (
          <div className="wide">{typed("over", "Mean over these prompts, one a line", "The prompt itself", 2)}</div>
        )}
      </div>
      <Subspace step={step} edit={edit} />
    </fieldset>
  );
}

function Subspace({ step, edit }: { step: StepDraft; edit(change: Partial<StepDraft>): void }): ReactNode {
  const [isOpen, setOpen] = useState(!!(step.coordinates || step.directions));
  return (
    <details
      hidden={!takes(step, "subspace")}
      open={isOpen}
      onToggle={({ currentTarget }) => setOpen(currentTarget.open)}
    >
      <summary>{step.coordinates || step.directions ? "In a subspace" : "Only in a subspace…"}</summary>
      <div className="tool-fields">
        <TextField
          label="Coordinates"
          placeholder="All, or 0-63"
          value={step.coordinates}
          onChange={(coordinates) => edit({ coordinates })}
        />
        <div className="wide">
          <TextField
            label="Or directions, one a line"
            placeholder="0.5, −1, 2, …"
            rows={1}
            value={step.directions}
            onChange={(directions) => edit({ directions })}
          />
        </div>
      </div>
    </details>
  );
}
