import type { ReactNode } from "react";
import { listed } from "../../../common/text.ts";
import { headName } from "../../../methods/attention/result.ts";
import { Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Outcome, useExperiment } from "../../run/experiment.ts";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { Setup } from "../Setup.tsx";
import { form } from "./form.ts";
import { PairFields, RarePairFields } from "./PairFields.tsx";
import { type Grid, RecoveryGrid, rowsOf } from "./RecoveryGrid.tsx";
import { type Cell, endsOf, ranked, share, within } from "./scores.ts";
import { pathPatching, pathsSpecOf } from "./specs.ts";

const INPUTS = { q: "queries", k: "keys", v: "values" };
const MLPS = [
  ["recomputed", "Paths pass through"],
  ["frozen", "Frozen"],
] as const;
const STRONGEST = 17;

export function Paths({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const spec = pathsSpecOf(draft, model);
  const { outcome, controls } = useExperiment(pathPatching, spec);

  function follow(receivers: string): void {
    form.go({ receivers, cell: undefined });
    void pathPatching.run(pathsSpecOf({ ...draft, receivers }, model));
  }

  return (
    <>
      <Setup
        {...controls}
        toGet="see which heads send the difference to the receivers"
        prompt={{ text: draft.clean, next: draft.answer }}
        fault={fault}
        more={
          <RarePairFields draft={draft} byHead>
            <Choice label="MLPs" options={MLPS} {...form.bind(draft, "mlps")} />
          </RarePairFields>
        }
      >
        <PairFields draft={draft} />
        <TextField label="Receivers" placeholder="The output, or L15H3.q" {...form.bind(draft, "receivers")} />
      </Setup>
      {outcome && <Senders outcome={outcome} cell={draft.cell} onFollow={follow} />}
    </>
  );
}

function Senders({
  outcome: { spec, result },
  cell,
  onFollow,
}: {
  outcome: Outcome<"patch-paths">;
  cell?: Cell;
  onFollow(receivers: string): void;
}): ReactNode {
  const { effects, keyHeads } = result;
  const labels = effects[0].map((_, head) => String(head));
  const grid: Grid = { ends: result, metric: spec.metric, columns: { title: "Head", labels }, values: effects };
  const strongest = ranked(result, effects).slice(0, STRONGEST);
  const [layer, head] = within(effects, cell) ?? strongest[0].cell;
  const choose = (chosen: Cell): void => form.edit({ cell: chosen });
  const receivers = listed(
    spec.receivers.map(
      (each) =>
        `the ${INPUTS[each.input]} of ${each.input === "q" ? "head" : "key-value head"} ` +
        `${headName(each.layer, each.head)}`,
    ),
  );
  const own = (input: string): number => (input === "q" ? head : Math.floor((head * keyHeads) / labels.length));
  return (
    <>
      <div className="patch-finding">
        <p>
          {endsOf(result, spec)} A path has <Term name="Recovered">recovered</Term> 100% if it closes that gap.
        </p>
        {layer > 0 && (
          <fieldset className="patch-follow">
            <legend>Find what feeds {headName(layer, head)}’s</legend>
            {Object.entries(INPUTS).map(([input, title]) => (
              <Button key={input} onPress={() => onFollow(`${headName(layer, own(input))}.${input}`)}>
                {title}
              </Button>
            ))}
          </fieldset>
        )}
      </div>
      <div className="patch-panels">
        <ChartFrame
          title="Senders"
          summary={
            <>
              <Term name="Path patching" />: each <Term name="Attention head">head</Term>’s clean output reaches{" "}
              {receivers || "the model’s output"} {spec.mlps === "frozen" ? "directly" : "directly or through MLPs"},
              and through no other head.
            </>
          }
          caveat="A head that is weak here may still matter, through other heads. Shares need not add up to 100%."
          rows={() => rowsOf(grid)}
        >
          {(width) => (
            <RecoveryGrid
              {...grid}
              label="Recovered by each sender"
              width={width}
              chosen={[layer, head]}
              onChoose={choose}
            />
          )}
        </ChartFrame>
        <ChartFrame
          title="Strongest senders"
          summary="The same heads by size. A negative one works against the clean answer. Choose one to follow it back."
          caveat="This is one pair of prompts. A circuit needs many pairs that differ in the same way."
          rows={() => strongest.map((each) => ({ layer: each.cell[0], head: each.cell[1], recovered: each.share }))}
        >
          {(width) => (
            <Bars
              label="Strongest senders"
              width={width}
              title="Recovered"
              format={share}
              bars={strongest.map((each) => ({ name: headName(...each.cell), value: each.share }))}
              chosen={strongest.findIndex((each) => each.cell[0] === layer && each.cell[1] === head)}
              onChoose={(place) => choose(strongest[place].cell)}
            />
          )}
        </ChartFrame>
      </div>
    </>
  );
}
