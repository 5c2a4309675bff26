import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import {
  EXPLAINER_TITLES,
  EXPLAINERS,
  type Explainer,
  isSampled,
  MAX_TARGETS,
  needsGradients,
} from "../../../methods/attribution/settings.ts";
import { DictionarySelect } from "../../library/SourceSelects.tsx";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { type Draft, form, type ModelKind, withoutGradients } from "./form.ts";

interface Props extends ModelKind {
  draft: Draft;
  isFeatures: boolean;
}

const EXPLAINED = [
  ["token", "One token"],
  ["continuation", "A continuation"],
  ["written", "The model’s text"],
] as const;
const UNITS = [
  ["token", "Tokens"],
  ["word", "Words"],
  ["sentence", "Sentences"],
] as const;
const SCORES = [
  ["logit", "Logit"],
  ["log-probability", "Log-probability"],
  ["probability", "Probability"],
] as const;
const AGGREGATIONS = [
  ["sum", "Sum"],
  ["mean", "Mean"],
  ["max", "Highest"],
  ["min", "Lowest"],
  ["signed-max", "Furthest from 0"],
] as const;
const RANKINGS = [
  ["attribution", "Activation × gradient"],
  ["gradient", "Gradient alone"],
] as const;

export function Fields({ draft, isClassifier, isOnnx, isFeatures }: Props): ReactNode {
  return (
    <>
      <div className="attribute-prompt">
        <TextField label="Prompt" rows={2} {...form.bind(draft, "text")} />
      </div>
      {isClassifier ? (
        <TextField label="Class" placeholder="The likeliest" {...form.bind(draft, "class")} />
      ) : (
        <TargetFields draft={draft} />
      )}
      <Choice<Draft["to"]>
        label="Attribute to"
        options={isOnnx ? UNITS : [...UNITS, ["features", "Features"]]}
        {...form.bind(draft, "to")}
        value={isOnnx && draft.to === "features" ? "token" : draft.to}
      />
      {isFeatures ? (
        <div className="attribute-dictionary">
          <DictionarySelect
            label="Dictionary"
            example="The example’s coarse"
            others={[[EXAMPLE.fine, "The example’s fine"]]}
            {...form.bind(draft, "dictionary")}
          />
        </div>
      ) : (
        <Explainers chosen={isOnnx ? withoutGradients(draft.explainers) : draft.explainers} isOnnx={isOnnx} />
      )}
    </>
  );
}

function TargetFields({ draft }: { draft: Draft }): ReactNode {
  return (
    <>
      <Choice label="Explain" options={EXPLAINED} {...form.bind(draft, "explain")} />
      {draft.explain === "written" ? (
        <NumberField label="New tokens" range={[1, MAX_TARGETS]} step={1} {...form.bind(draft, "maxTokens")} />
      ) : (
        <TextField
          label={draft.explain === "token" ? "Target" : "Continuation"}
          placeholder={draft.explain === "token" ? "The likeliest" : undefined}
          {...form.bind(draft, "target")}
        />
      )}
    </>
  );
}

function Explainers({ chosen, isOnnx }: { chosen: Explainer[]; isOnnx: boolean }): ReactNode {
  function toggle(explainer: Explainer): void {
    const explainers = EXPLAINERS.filter((each) => chosen.includes(each) !== (each === explainer));
    if (explainers.length > 0) form.edit({ explainers });
  }
  return (
    <fieldset className="tool-checks">
      <legend>{isOnnx ? "Explainers: an ONNX model gives no gradients" : "Explainers"}</legend>
      {EXPLAINERS.map((explainer) => (
        <Checkbox
          key={explainer}
          isDisabled={isOnnx && needsGradients(explainer)}
          value={chosen.includes(explainer)}
          onChange={() => toggle(explainer)}
        >
          {EXPLAINER_TITLES[explainer]}
        </Checkbox>
      ))}
    </fieldset>
  );
}

export function MoreFields({ draft, isClassifier, isOnnx, isFeatures }: Props): ReactNode {
  const score = <Choice label="Score" options={SCORES} {...form.bind(draft, "score")} />;
  if (isFeatures) {
    return (
      <>
        {score}
        <Choice label="Rank by" options={RANKINGS} {...form.bind(draft, "rankBy")} />
        <NumberField label="Features listed" range={[1, 200]} step={1} {...form.bind(draft, "top")} />
        <Choice label="Show them on" options={UNITS} {...form.bind(draft, "featureUnit")} />
        <Checkbox className="attribute-check" {...form.bind(draft, "normalize")}>
          Normalise each target
        </Checkbox>
      </>
    );
  }
  const baselines: [Draft["baseline"], string][] = [
    ["usual", isClassifier ? "Mask token" : "Mean embedding"],
    ["token", "Another token"],
  ];
  if (!isOnnx) baselines.push(["zero", "Zeros"]);
  return (
    <>
      {score}
      <Choice label="A removed token becomes" options={baselines} {...form.bind(draft, "baseline")} />
      {draft.baseline === "token" && <TextField label="That token" {...form.bind(draft, "baselineToken")} />}
      {!isOnnx && (
        <>
          {draft.to !== "token" && (
            <Choice
              label={`A ${draft.to}’s tokens give their`}
              options={AGGREGATIONS}
              {...form.bind(draft, "aggregation")}
            />
          )}
          <NumberField label="Integration steps" range={[1, 1024]} step={1} {...form.bind(draft, "steps")} />
          <NumberField label="Noisy samples" range={[1, 4096]} step={1} {...form.bind(draft, "samples")} />
          <NumberField label="Noise" range={[0, 10]} {...form.bind(draft, "noise")} />
        </>
      )}
      {draft.explainers.some(isSampled) && (
        <TextField label="Perturbations" placeholder="256 or more" {...form.bind(draft, "perturbations")} />
      )}
      {draft.curves && (
        <NumberField label="Share that curves remove" range={[0, 1]} step={0.1} {...form.bind(draft, "curveShare")} />
      )}
      <NumberField label="Seed" range={[0]} step={1} {...form.bind(draft, "seed")} />
      <Checkbox className="attribute-check" {...form.bind(draft, "curves")}>
        Measure the curves
      </Checkbox>
    </>
  );
}
