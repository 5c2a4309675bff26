import type { ReactNode } from "react";
import type { Made, MadeRun, Order } from "../../../../workers/views/dictionaries.ts";
import { EVALUATION_EXAMPLE } from "../../../experiments/examples/evaluation.ts";
import { DEFAULT_MODEL } from "../../../models/settings.ts";
import type { LibraryItem } from "../../../storage/library-item.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { openFeature } from "../../features/open.ts";
import { count } from "../../format.ts";
import { exportItem } from "../../library/intake.ts";
import { Button } from "../../ui/Button.tsx";
import { MenuButton } from "../../ui/MenuButton.tsx";
import { Term } from "../../ui/Term.tsx";
import { FigureTable, MAIN_FIGURES, rowsOf } from "../charts/FigureTable.tsx";
import type { Series } from "../charts/series.tsx";
import { evaluate } from "../compare/evaluation.ts";
import { currentDraft, go } from "../draft.ts";
import { EXAMPLE_HOOK } from "../specs.ts";
import { openStudy, pairOf } from "./training.ts";

interface Props {
  order: Order;
  made: Made;
  rows: (MadeRun & MadeRun["metrics"] & Series)[];
}

export function Result({ order, made, rows }: Props): ReactNode {
  const { runs, data, notes } = made;
  const items = runs.flatMap(({ item }) => item ?? []);
  const isHeldOut = data.heldOutRows > 0;

  /** Beside the example's, if they read the same vectors; and on those that training did not see. */
  function compare(): void {
    const fitsExample = data.model === DEFAULT_MODEL && runs.every(({ hook }) => hook === EXAMPLE_HOOK);
    const compared = [
      ...items.map(({ reference }) => reference),
      ...(fitsExample ? EVALUATION_EXAMPLE.spec.dictionaries : []),
    ];
    const options = { ...currentDraft().options, split: data.heldOutRows > 1 ? "held-out" : undefined };
    go({ part: "compare", compared, options, ...(order.isPair && { data: "study", model: undefined }) });
    void evaluate();
  }

  return (
    <ChartFrame
      title="Now in your Library"
      summary={
        <>
          Measured on {count(isHeldOut ? data.heldOutRows : data.rows)}{" "}
          {isHeldOut ? <Term name="Held-out vectors">held-out vectors</Term> : "training vectors"}
          {runs[0].hook && runs.every(({ hook }) => hook === runs[0].hook) && `, at ${runs[0].hook}`}.
          {items.some(({ isPassing }) => isPassing) &&
            " This browser has no room to store it, so export it before you reload."}
        </>
      }
      caveat={notes.join(" ") || "The figures hold for this data only."}
      drawn={false}
      rows={() => rowsOf(rows, MAIN_FIGURES)}
    >
      {() => (
        <>
          <FigureTable rows={rows} figures={MAIN_FIGURES} />
          <div className="result-actions">
            <Button onPress={compare}>{items.length > 1 ? "Compare them" : "Compare it"}</Button>
            {runs[0].hook && (
              <ForOne
                label="Open features"
                items={items}
                act={({ reference }) => openFeature(reference, undefined, order.spec.model ?? DEFAULT_MODEL)}
              />
            )}
            {pairOf(order, made) && <Button onPress={() => openStudy(order, made)}>Open a study on them</Button>}
            {runs[0].hook && items.length === 1 && (
              <UseIn
                kind="dictionary"
                cargo={{
                  model: data.model ? (order.spec.model ?? DEFAULT_MODEL) : undefined,
                  dictionary: items[0].reference,
                }}
              />
            )}
            <ForOne label="Export" items={items} act={exportItem} />
          </div>
        </>
      )}
    </ChartFrame>
  );
}

/** A button that asks which, where there are several. */
function ForOne({
  label,
  items,
  act,
}: {
  label: string;
  items: LibraryItem[];
  act(item: LibraryItem): void;
}): ReactNode {
  if (items.length === 1) return <Button onPress={() => act(items[0])}>{label}</Button>;
  return (
    <MenuButton choices={items.map((item) => ({ label: item.name, choose: () => act(item) }))}>
      <Button icon="down">{label}</Button>
    </MenuButton>
  );
}
