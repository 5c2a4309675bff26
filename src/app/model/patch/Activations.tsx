import type { ReactNode } from "react";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { visible } from "../../format.ts";
import { type Outcome, useExperiment } from "../../run/experiment.ts";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { typedOf } from "../chat.ts";
import { Setup } from "../Setup.tsx";
import { SITE_NAMES, SITES, stepOf } from "../steps/draft.ts";
import { Agreement } from "./Agreement.tsx";
import { form } from "./form.ts";
import { PairFields, RarePairFields } from "./PairFields.tsx";
import { cellTitle, type Grid, RecoveryGrid, rowsOf } from "./RecoveryGrid.tsx";
import { type Cell, endsOf, within } from "./scores.ts";
import { patching, patchSpecOf } from "./specs.ts";

const COMPUTED = [
  ["both", "Exact and estimate"],
  ["exact", "Exact only"],
  ["estimate", "Estimate only"],
] as const;

export function Activations({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const spec = patchSpecOf(draft, model);
  const { outcome, controls } = useExperiment(patching, spec);
  return (
    <>
      <Setup
        {...controls}
        toGet="see which vectors carry the difference between the two prompts"
        prompt={{ text: draft.clean, next: draft.answer }}
        fault={fault}
        more={
          <RarePairFields draft={draft} byHead={spec.by === "head"}>
            <Choice label="Compute" options={COMPUTED} {...form.bind(draft, "compute")} />
          </RarePairFields>
        }
      >
        <PairFields draft={draft} />
        <Choice
          label="Patch"
          value={draft.site}
          options={SITE_NAMES.map((site) => [site, SITES[site][0]] as const)}
          onChange={(site) => form.edit({ site, cell: undefined })}
        />
      </Setup>
      {outcome && <Grids outcome={outcome} cell={draft.cell} />}
    </>
  );
}

function columnsOf({ spec, result }: Outcome<"patch">, count: number): Grid["columns"] {
  const { clean, corrupt } = result.prompts;
  if (spec.by === "head") {
    const title = /hook_[kv]$/.test(spec.site) ? "Key-value head" : "Head";
    return { title, labels: Array.from({ length: count }, (_, head) => String(head)) };
  }
  const labels = clean.labels.map((label, i) =>
    visible(clean.tokens[i] === corrupt.tokens[i] ? label : `${label}/${corrupt.labels[i].trimStart()}`),
  );
  return { title: "Token", labels };
}

/** Opens one cell's patch as an intervention. */
function tryOut({ spec }: Outcome<"patch">, [layer, column]: Cell): void {
  const place =
    spec.by === "head"
      ? { heads: String(column), positions: spec.positions?.join(", ") }
      : { positions: String(column) };
  const site = SITE_NAMES.find((name) => name === spec.site);
  const steps = [stepOf({ kind: "swap", site, layers: String(layer), source: typedOf(spec.clean), ...place })];
  form.go({ tool: "intervene", cell: undefined, text: typedOf(spec.corrupt), steps });
}

function Grids({ outcome, cell }: { outcome: Outcome<"patch">; cell?: Cell }): ReactNode {
  const { spec, result } = outcome;
  const { effects, estimates, agreement } = result;
  const shown = effects ?? estimates ?? [];
  const shared = { ends: result, metric: spec.metric, columns: columnsOf(outcome, shown[0].length) };
  const tokens = spec.by === "position" ? result.prompts.clean.labels : undefined;
  const choice = { chosen: within(shown, cell), onChoose: (chosen: Cell) => form.edit({ cell: chosen }) };
  const { chosen } = choice;
  const grid = (label: string, values: number[][]) => (width: number) => (
    <RecoveryGrid {...shared} {...choice} label={label} width={width} values={values} scaledTo={shown.flat()} />
  );
  return (
    <>
      <div className="patch-finding">
        <p>
          {endsOf(result, spec)} A patch has <Term name="Recovered">recovered</Term> 100% if it closes that gap.
        </p>
        {chosen ? (
          <Button icon="right" onPress={() => tryOut(outcome, chosen)}>
            Intervene at {cellTitle(shared.columns, chosen).replace("Layer", "layer")}
          </Button>
        ) : (
          <p className="small">Choose a cell to try its patch as an intervention.</p>
        )}
      </div>
      <div className="patch-panels">
        {effects && (
          <ChartFrame
            title="Exact"
            summary={
              <>
                <Term name="Activation patching" />: each cell is one run of the corrupt prompt, with the clean run’s{" "}
                <code>{spec.site}</code> put in there.
              </>
            }
            caveat={
              "A strong cell is enough to move the answer on this pair of prompts. " +
              "It need not be the only route, nor matter on other prompts."
            }
            rows={() => rowsOf({ ...shared, values: effects }, tokens)}
          >
            {grid("Recovered by each patch", effects)}
          </ChartFrame>
        )}
        {estimates && (
          <ChartFrame
            title="Estimate"
            summary={
              <>
                <Term name="Attribution patching" />: the whole grid from the gradients of one backward pass
                {effects && ", in the exact grid’s colours"}.
              </>
            }
            caveat={
              "It takes the model to be linear, which fails most where a patch changes a vector a lot. " +
              "Check a cell by patching it."
            }
            rows={() => rowsOf({ ...shared, values: estimates }, tokens)}
          >
            {grid("Estimated for each patch", estimates)}
          </ChartFrame>
        )}
        {effects && estimates && agreement && (
          <Agreement {...shared} {...choice} values={effects} estimates={estimates} agreement={agreement} />
        )}
      </div>
    </>
  );
}
