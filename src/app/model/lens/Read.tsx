import type { ReactNode } from "react";
import { LENS_EXAMPLES } from "../../../experiments/examples/lens.ts";
import { Experiment, type Outcome, useExperiment } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { TokensField } from "../../ui/TokensField.tsx";
import { TOKEN_LINES } from "../../ui/token-lines.ts";
import { typedOf } from "../chat.ts";
import { Setup } from "../Setup.tsx";
import { dictionariesOf, type StepDraft } from "../steps/draft.ts";
import { Steps } from "../steps/Steps.tsx";
import { AnyModelField, LensField } from "./fields.tsx";
import { lensForm, MAX_COLUMNS, RULES, readSpec } from "./form.ts";
import { Means } from "./Means.tsx";
import { Reading } from "./Reading.tsx";

const reading = new Experiment("lens", {
  examples: [LENS_EXAMPLES.lens],
  weights: ({ model, interventions }) => [model, ...dictionariesOf(interventions)],
  rules: RULES,
});

/** The first one takes the second prompt's place, or the grids would differ for two reasons. Back undoes that. */
function edit(interventions: StepDraft[]): void {
  if (lensForm.get().interventions.length > 0) lensForm.edit({ interventions });
  else lensForm.go({ interventions, compare: "" });
}

const AIMS = [
  ["target", "The target"],
  ["next", "The next token"],
  ["lists", "One from a list"],
] as const;

function Readings({ outcome: { spec, result }, wanted }: { outcome: Outcome<"lens">; wanted: number }): ReactNode {
  const [asked, all] = [
    [spec, ...(spec.others ?? [])],
    [result, ...(result.others ?? [])],
  ];
  const shown = wanted < all.length ? wanted : 0;
  const hasTarget = spec.targetNext || (asked[shown].target ?? spec.target) !== undefined;
  return (
    <>
      <Means result={result} texts={asked.map(({ text, messages }) => typedOf(messages ?? text))} shown={shown} />
      <Reading result={all[shown]} hasTarget={hasTarget} />
    </>
  );
}

export function Read({ model }: { model: string }): ReactNode {
  const { draft, fault } = lensForm.use();
  const spec = readSpec(model, draft);
  const { outcome, controls } = useExperiment(reading, spec);
  const run = draft.compare ? "the run of the prompt to compare with" : "a second run of the prompt";
  const hint =
    draft.interventions.length > 0 ? `They act on ${run}.` : "See what an ablation does to every later layer.";
  const more = (
    <>
      <NumberField label="Last positions to read" range={[1, MAX_COLUMNS]} step={1} {...lensForm.bind(draft, "last")} />
      {spec.seed !== undefined && <NumberField label="Seed" range={[0]} step={1} {...lensForm.bind(draft, "seed")} />}
      <Choice label="Rank at each position" options={AIMS} {...lensForm.bind(draft, "aim")} />
      <AnyModelField />
      <div className="wide">
        <TextField
          label="More prompts to average, one a line"
          rows={2}
          placeholder="The capital of Japan is called | Tokyo | Seoul"
          {...lensForm.bind(draft, "others")}
        />
      </div>
    </>
  );
  return (
    <>
      <Setup
        {...controls}
        toGet="see what each layer would predict"
        prompt={{ text: draft.text, next: draft.target }}
        fault={fault}
        more={more}
        about={
          draft.aim === "lists" && (
            <p className="small">The last line is for the prompt’s last position. {TOKEN_LINES}</p>
          )
        }
      >
        <div className="wide">
          <TextField label="Prompt" {...lensForm.bind(draft, "text")} />
        </div>
        <div className="wide">
          <TextField label="Compare with" placeholder="No second prompt" {...lensForm.bind(draft, "compare")} />
        </div>
        {draft.aim === "lists" ? (
          <>
            <TokensField label="Targets" {...lensForm.bind(draft, "targets")} />
            <TokensField label="Foils" placeholder="None" {...lensForm.bind(draft, "foils")} />
          </>
        ) : (
          <>
            <TextField label="Target token" placeholder="The model’s prediction" {...lensForm.bind(draft, "target")} />
            {draft.aim === "target" && (
              <TextField label="Foil" term="Foil" placeholder="None" {...lensForm.bind(draft, "foil")} />
            )}
          </>
        )}
        <LensField label="Lens" none="Logit lens" />
        <Steps
          isPromptOnly
          steps={draft.interventions}
          onEdit={edit}
          onRemove={(interventions) => lensForm.go({ interventions })}
          hint={hint}
        />
      </Setup>
      {outcome && <Readings outcome={outcome} wanted={draft.shown} />}
    </>
  );
}
