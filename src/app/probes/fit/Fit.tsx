import type { ReactNode } from "react";
import { parseReference } from "../../../storage/library-item.ts";
import type { Cargoes } from "../../carry/cargo.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { useExperiment } from "../../run/experiment.ts";
import { ToolForm } from "../../run/ToolForm.tsx";
import { useDrops } from "../../ui/DropTarget.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { takeDrop } from "../files.ts";
import { fitForm, NO_CHOICE, probing, specOf } from "../form.ts";
import { Results } from "../Results.tsx";
import { LabelFields, ProbeFields } from "./MainFields.tsx";
import { MoreFields } from "./MoreFields.tsx";
import { promptsOf, useTable } from "./table.ts";

export default function Fit({ model }: { model: string }): ReactNode {
  const { draft, fault } = fitForm.use();
  const spec = specOf(draft, model);
  const { outcome, outdated } = useExperiment(probing, spec);
  const table = useTable(draft);
  const cargo = { model, title: parseReference(draft.table).label.replace(/(?<=.)\.\w+$/, ""), prompts: draft.table };
  const pack = async (): Promise<Cargoes["prompts"]> => ({ ...cargo, prompts: await promptsOf(draft) });
  useDrops(takeDrop);
  return (
    <>
      <ToolForm
        job={probing.job}
        fault={fault}
        origin={outcome?.origin}
        outdated={outdated}
        carry={<UseIn kind="prompts" noun="table" cargo={cargo} pack={pack} isQuiet />}
        toGet="fit a probe, and test it on rows that it has not seen"
        kept="The texts that the model has read are stored."
        onRun={() => {
          fitForm.edit(NO_CHOICE);
          void probing.run(spec);
        }}
        more={<MoreFields draft={draft} facts={table.value} />}
        moreTitle="More options"
      >
        <LabelFields draft={draft} facts={table.value} />
        <ProbeFields draft={draft} model={model} />
      </ToolForm>
      {table.fault && (
        <Notice tone="fault" title="This table cannot be read">
          {table.fault}
        </Notice>
      )}
      {outcome && (
        <Results
          result={outcome.result}
          model={outcome.spec.model}
          chosen={draft}
          onChoose={fitForm.edit}
          isExample={outcome.origin === "saved"}
        />
      )}
    </>
  );
}
