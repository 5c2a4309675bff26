import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { amount, visible } from "../../format.ts";
import { type Outcome, useExperiment } from "../../run/experiment.ts";
import { Notice } from "../../ui/Notice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { Term } from "../../ui/Term.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { Setup } from "../Setup.tsx";
import { form } from "./form.ts";
import { type Grid, RecoveryGrid, rowsOf } from "./RecoveryGrid.tsx";
import { type Cell, within } from "./scores.ts";
import { traceSpecOf, tracing } from "./specs.ts";

/** By site: its title, what is restored, and what may not be concluded. */
const WORDS: Record<string, [string, string, string]> = {
  hook_resid_post: [
    "Residual stream",
    "vector",
    "Noise is unlike any real word, so the noised model is outside what it was trained on.",
  ],
  hook_mlp_out: [
    "MLPs",
    "MLP outputs",
    "Where restoring helps need not be where the fact is stored, nor where editing weights would change it.",
  ],
  hook_attn_out: ["Attention", "attention outputs", "A window spreads one layer’s effect over its neighbours."],
};

export function Trace({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const spec = traceSpecOf(draft, model);
  const { outcome, controls } = useExperiment(tracing, spec);
  return (
    <>
      <Setup
        {...controls}
        toGet="see which vectors bring the answer back"
        prompt={{ text: draft.fact, next: draft.object }}
        fault={fault}
        more={
          <>
            <NumberField label="Window, in layers" range={[1]} step={1} {...form.bind(draft, "window")} />
            <NumberField label="Noise, in deviations" range={[0]} {...form.bind(draft, "noise")} />
            <NumberField label="Draws of noise" range={[1, 100]} step={1} {...form.bind(draft, "samples")} />
            <NumberField label="Seed" range={[0]} step={1} {...form.bind(draft, "seed")} />
          </>
        }
      >
        <div className="wide">
          <TextField label="Prompt" {...form.bind(draft, "fact")} />
        </div>
        <TextField label="Subject" {...form.bind(draft, "subject")} />
        <TextField label="Answer" placeholder="The model’s choice" {...form.bind(draft, "object")} />
      </Setup>
      {outcome && <Traces outcome={outcome} cell={draft.cell} />}
    </>
  );
}

function Traces({ outcome: { spec, result }, cell }: { outcome: Outcome<"trace">; cell?: Cell }): ReactNode {
  const { labels, subject, answer, clean, corrupt, traces } = result;
  const marked = labels.map((label, position) => visible(label) + (subject.includes(position) ? "*" : ""));
  return (
    <>
      <div className="patch-finding">
        <p>
          <Term name="Causal tracing" />: the probability of “{visible(answer.label)}” is {amount(clean)}, and{" "}
          {amount(corrupt)} with noise on the tokens marked *, averaged over {counted(spec.samples, "draw")}. A cell has{" "}
          <Term name="Recovered">recovered</Term> 100% if it closes that gap.
        </p>
      </div>
      {corrupt > clean / 2 && (
        <Notice tone="caution" title="The noise hardly hurts this answer">
          Shares of so small a gap mean little. Use more noise, or a subject that the answer depends on.
        </Notice>
      )}
      <div className="patch-panels">
        {traces.map(({ site, window, effects }) => {
          const [title, restored, caveat] = WORDS[site];
          const grid: Grid = {
            ends: result,
            metric: spec.metric,
            columns: { title: "Token", labels: marked },
            values: effects,
          };
          return (
            <ChartFrame
              key={site}
              title={title}
              summary={
                `The noised run, with one token’s clean ${restored} put back ` +
                `${window > 1 ? `in ${window} layers around the cell` : "at that cell’s layer alone"}.`
              }
              caveat={caveat}
              rows={() => rowsOf(grid, labels)}
            >
              {(width) => (
                <RecoveryGrid
                  {...grid}
                  label={`Recovered by restoring: ${title}`}
                  width={width}
                  scaledTo={traces.flatMap((each) => each.effects.flat())}
                  chosen={within(effects, cell)}
                  onChoose={(chosen) => form.edit({ cell: chosen })}
                />
              )}
            </ChartFrame>
          );
        })}
      </div>
    </>
  );
}
