import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { GEOMETRY_EXAMPLES } from "../../../experiments/examples/geometry.ts";
import { askEngine } from "../../engine.ts";
import { ModelSelect, TextSelect } from "../../library/SourceSelects.tsx";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { ToolForm } from "../../run/ToolForm.tsx";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { useAnswer } from "../../ui/use-answer.ts";
import { saveWritten } from "../written.ts";
import { Checks, MOST_CHECKS, Numbers, SAMPLER_LABELS } from "./fields.tsx";
import {
  edit,
  form,
  LANGUAGE_RULES,
  type LanguageFields,
  type LanguageSubject,
  languageFields,
  languageSpec,
  subjectOf,
  withText,
} from "./form.ts";
import { Results } from "./Results.tsx";

const experimentOf = (subject: LanguageSubject): Experiment<"geometry"> =>
  new Experiment("geometry", {
    examples: [GEOMETRY_EXAMPLES[`geometry-${subject}`]],
    weights: ({ model }) => [model],
    rules: LANGUAGE_RULES,
    shows: ({ model }) => subjectOf(model) === subject,
  });
const EXPERIMENTS = { small: experimentOf("small"), heads: experimentOf("heads") };

const ABOUT = {
  small:
    "The example’s model is so small that all its weights can be sampled. " +
    "It has learnt the example’s prompts by heart, and knows nothing else.",
  heads: "A large model is sampled a part at a time. Without a GPU, a step takes seconds, and late layers are fastest.",
};
const RARE = {
  observedTexts: "Texts observed in each set",
  batchSize: "Texts in a step",
  contextSize: "Tokens read of a text",
  stepsBetweenDraws: "Steps between draws",
  weightDecay: "Weight decay",
  boundingBox: "Furthest move (0: any)",
  seed: "Seed",
};

async function setsIn(path: string): Promise<string[]> {
  const { prompts } = await askEngine((engine) => engine.prompts(path));
  return [...new Set(prompts.map(({ set }) => set))];
}

export function Language({ subject }: { subject: LanguageSubject }): ReactNode {
  const { draft, fault } = form.use();
  const values = languageFields(subject, draft);
  const [experiment, spec] = [EXPERIMENTS[subject], languageSpec(values)];
  const { outcome, controls, busy } = useExperiment(experiment, spec);
  const onChange = (change: Partial<LanguageFields>): void => edit(subject, change);
  // A file that cannot be read is reported by the run.
  const sets = useAnswer(values.prompts, setsIn).value ?? [];
  const offered = [...new Set([...sets.slice(0, MOST_CHECKS), values.set])].filter((set) => set !== "");

  const more = (
    <>
      <ModelSelect
        label="Model"
        others={[[EXAMPLE.smallModel, "The small example"]]}
        value={values.model}
        onChange={(model) => onChange({ model })}
      />
      <div className="wide">
        <TextField
          label="Other step sizes, to sweep"
          placeholder="None"
          value={values.sweep}
          onChange={(sweep) => onChange({ sweep })}
        />
      </div>
      <Numbers labels={RARE} values={values} onChange={onChange} />
      <Choice
        label="Sampler"
        value={values.rmsprop ? "rmsprop" : "plain"}
        options={[
          ["plain", "Plain SGLD"],
          ["rmsprop", "With RMSprop"],
        ]}
        onChange={(chosen) => onChange({ rmsprop: chosen === "rmsprop" })}
      />
    </>
  );
  return (
    <>
      <ToolForm
        {...controls}
        fault={fault}
        more={more}
        about={<About subject={subject} />}
        toGet="sample around these weights"
        kept="Its chains are stored. Run goes on from their last step."
      >
        <div className="wide">
          <TextField
            label="Weight restrictions"
            value={values.restrictions}
            onChange={(restrictions) => onChange({ restrictions })}
          />
        </div>
        <div className="wide">
          <TextSelect
            label="Text (drop a file to add your own)"
            example={[EXAMPLE.prompts, "The example’s 500 prompts"]}
            value={values.prompts}
            onChange={(prompts) => onChange(withText(prompts))}
          />
        </div>
        <Choice
          label="Sample the loss of"
          value={values.set}
          options={[["", "All texts"], ...offered.map((set) => [set, set] as const)]}
          onChange={(set) => onChange({ set })}
        />
        <Checks
          legend="Observed sets"
          all={sets}
          value={values.observe ?? undefined}
          // Susceptibilities of any other set need the sampled one.
          isNeeded={(set, observed) => set === values.set && observed.some((other) => other !== set)}
          onChange={(observe) => onChange({ observe: observe ?? null })}
        />
        <div className="geometry-break" />
        <Numbers labels={SAMPLER_LABELS} values={values} onChange={onChange} />
      </ToolForm>
      {outcome && <Results result={outcome.result} />}
      {outcome && ["computed", "stored"].includes(outcome.origin) && (
        <p className="geometry-save small">
          <Button
            isPending={busy}
            onPress={() => saveWritten(experiment.job, "traces.safetensors", () => outcome.spec)}
          >
            Save the traces
          </Button>
          Every observed token’s loss at every draw, as safetensors: for Saved traces, or an analysis of your own.
        </p>
      )}
    </>
  );
}

function About({ subject }: { subject: LanguageSubject }): ReactNode {
  return (
    <p className="small">
      {ABOUT[subject]} Each <Term name="Weight restriction">restriction</Term> is sampled on its own: full, a layer
      (L0), its “L0 attn” or “L0 mlp”, or a head (L0H1). The <Term name="Localisation">localisation</Term> and the{" "}
      <Term name="Inverse temperature">inverse temperature</Term> say how far the chains stray.
    </p>
  );
}
