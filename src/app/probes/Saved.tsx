import { type ReactNode, useEffect } from "react";
import { KIND_TITLES } from "../../methods/probes/names.ts";
import type { SavedProbe } from "../../methods/probes/settings.ts";
import { parseReference } from "../../storage/library-item.ts";
import { isProbe, refreshItems, useItems } from "../library/items.ts";
import { ModelMissing } from "../library/ModelMissing.tsx";
import { ModelSelect } from "../library/SourceSelects.tsx";
import { modelCalled } from "../library/trained-on.ts";
import { LinkFault } from "../shell/parts.tsx";
import { Button } from "../ui/Button.tsx";
import { Choice } from "../ui/Choice.tsx";
import { useDrops } from "../ui/DropTarget.tsx";
import { pickFiles } from "../ui/dropped.ts";
import { Notice } from "../ui/Notice.tsx";
import { useAnswer } from "../ui/use-answer.ts";
import { placesOf } from "./charts/view.ts";
import { askProbes, openProbeFile, takeDrop } from "./files.ts";
import { probesForm, savedForm } from "./form.ts";
import { ScoreTable } from "./ScoreTable.tsx";
import { Uses } from "./uses/Uses.tsx";

const open = ([reference]: [string, unknown]): Promise<SavedProbe> =>
  askProbes((engine) => engine.openProbe(reference));

export default function Saved({ model }: { model: string }): ReactNode {
  const { draft, fault } = savedForm.use();
  const items = useItems((state) => state.items);
  useEffect(() => void refreshItems(), []);
  useDrops(takeDrop);
  const probes = (items ?? []).filter(isProbe);
  const item = draft.probe ? probes.find(({ id }) => id === parseReference(draft.probe).id) : probes.at(0);
  const reference = item?.reference ?? draft.probe;
  const { value: probe, fault: unreadable } = useAnswer(items && reference ? [reference, item?.id] : undefined, open);
  // A probe is of no use on another model, so choosing one chooses its own.
  const fittedOn = probe?.model;
  const isModelHere = modelCalled(fittedOn) !== undefined;
  useEffect(() => {
    if (isModelHere) probesForm.edit({ model: modelCalled(fittedOn, probesForm.get().model) });
  }, [fittedOn, isModelHere]);
  const label = probe && probe.classes.length > 2 ? Math.min(draft.shown, probe.classes.length - 1) : 1;
  const options = probes.map(
    ({ reference, name, facts }) => [reference, `${name} (${facts.slice(0, 2).join(", ")})`] as const,
  );
  const opener = (
    <Button icon="file" onPress={() => pickFiles("files", openProbeFile)}>
      Open a probe’s file
    </Button>
  );
  if (items && !reference && !fault) {
    return (
      <section className="card probe-none" aria-label="Set-up">
        <h2>No probe is saved yet</h2>
        <p>
          The probes that you save appear here, to score new texts with. Fit one and save it, or drop a probe.json on
          this page.
        </p>
        <div>
          {opener}
          <Button look="primary" onPress={() => probesForm.go({ part: "fit" })}>
            Fit one
          </Button>
        </div>
      </section>
    );
  }
  return (
    <>
      {fault && <LinkFault fault={fault} />}
      <section className="card tool-setup" aria-label="Set-up">
        <div className="tool-fields">
          {options.length > 0 && (
            <div className="wide">
              <Choice
                label="Probe"
                value={reference}
                options={item ? options : [[reference, "Choose one"], ...options]}
                onChange={(chosen) => savedForm.edit({ probe: chosen })}
              />
            </div>
          )}
          {probe && probe.classes.length > 2 && (
            <Choice
              label="Class"
              value={String(label)}
              options={probe.classes.map((name, k) => [String(k), name])}
              onChange={(k) => savedForm.edit({ shown: Number(k) })}
            />
          )}
          <ModelSelect label="Model" value={model} onChange={(chosen) => probesForm.edit({ model: chosen })} />
          {opener}
        </div>
        {probe && (
          <p className="small">{`${KIND_TITLES[probe.kind]}, fitted at ${placesOf(probe)} of ${probe.model}.`}</p>
        )}
      </section>
      {unreadable && (
        <Notice tone="fault" title="This probe cannot be opened">
          {unreadable}
        </Notice>
      )}
      {probe && !isModelHere && <ModelMissing name={probe.model} />}
      {probe && <Uses probe={probe} model={model} label={label} isKept={!!item} />}
      {probe && <ScoreTable probe={probe} model={model} label={label} />}
    </>
  );
}
