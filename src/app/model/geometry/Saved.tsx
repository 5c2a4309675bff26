/** Saved traces, analysed again without the model. */
import type { ReactNode } from "react";
import type { OpenedTraces } from "../../../../workers/views/traces.ts";
import { range } from "../../../common/arrays.ts";
import { counted } from "../../../common/text.ts";
import { baseName } from "../../../formats/paths.ts";
import { cut } from "../../format.ts";
import { useExperiment } from "../../run/experiment.ts";
import { ToolForm } from "../../run/ToolForm.tsx";
import { LinkFault } from "../../shell/parts.tsx";
import { Button } from "../../ui/Button.tsx";
import { pickFiles } from "../../ui/dropped.ts";
import { Notice } from "../../ui/Notice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { analysing, openTraces, useTraces } from "./dropped.ts";
import { Checks } from "./fields.tsx";
import { type Analysis, analysisSpec, form } from "./form.ts";
import { Results } from "./Results.tsx";
import { spelt } from "./restrictions.ts";

const openButton = (title: string): ReactNode => (
  <Button icon="file" onPress={() => pickFiles("files", openTraces)}>
    {title}
  </Button>
);

export function Saved(): ReactNode {
  const { draft, fault } = form.use();
  const { opened, fault: refusal } = useTraces();
  const { saved } = draft;
  return (
    <>
      <LinkFault fault={fault} />
      {refusal && (
        <Notice
          tone="fault"
          title="These traces could not be opened"
          onDismiss={() => useTraces.setState({ fault: undefined })}
        >
          {refusal}
        </Notice>
      )}
      {saved && saved.traces === opened?.name ? (
        <Analysed opened={opened} analysis={saved} />
      ) : (
        <div className="card empty-state tool-none">
          <p>
            {saved
              ? `The page does not keep traces. Open ${titleOf(saved.traces)} again, or drop it here.`
              : "Drop the traces that a run here, or the command, has saved. " +
                "They are analysed again without the model: with a longer burn-in, or some of the chains."}
          </p>
          {openButton("Open traces")}
        </div>
      )}
    </>
  );
}

const titleOf = (name: string): string => `“${cut(baseName(name), 80)}”`;

function Analysed({ opened, analysis }: { opened: OpenedTraces; analysis: Analysis }): ReactNode {
  const { outcome, controls } = useExperiment(analysing, analysisSpec(analysis));
  const edit = (change: Partial<Analysis>): void => form.edit({ saved: { ...analysis, ...change } });
  const about = (
    <p className="small">
      {titleOf(opened.name)} holds {counted(opened.chains, "chain")} of {counted(opened.draws, "draw")}, after a burn-in
      of {counted(opened.burnIn, "step")}. The charts number the chains that are kept from 1.
    </p>
  );
  const more = (
    <>
      <Checks
        legend="Weight restrictions"
        all={opened.restrictions}
        titled={spelt}
        value={analysis.restrictions}
        isNeeded={isLast}
        onChange={(restrictions) => edit({ restrictions })}
      />
      <Checks
        legend="Observed sets"
        all={opened.sets}
        value={analysis.observe}
        isNeeded={(set) => set === opened.sampled}
        onChange={(observe) => edit({ observe })}
      />
    </>
  );
  return (
    <>
      <ToolForm
        {...controls}
        toGet="analyse these traces"
        about={about}
        more={more}
        moreTitle="Restrictions and sets"
        carry={openButton("Open others")}
      >
        <NumberField
          label="Burn-in steps"
          range={[opened.burnIn]}
          step={1}
          value={analysis.burnIn ?? opened.burnIn}
          onChange={(burnIn) => edit({ burnIn })}
        />
        <TextField
          label="Draws"
          placeholder="All after the burn-in"
          value={analysis.draws ?? ""}
          onChange={(draws) => edit({ draws })}
        />
        <Checks
          legend="Chains"
          all={range(opened.chains)}
          titled={(chain) => `${chain + 1}`}
          value={analysis.chains}
          isNeeded={isLast}
          onChange={(chains) => edit({ chains })}
        />
      </ToolForm>
      {outcome?.spec.traces === opened.name && <Results result={outcome.result} hasSweep={false} />}
    </>
  );
}

const isLast = <Item,>(item: Item, chosen: Item[]): boolean => chosen.length === 1 && chosen[0] === item;
