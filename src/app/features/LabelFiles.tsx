import { proxy } from "comlink";
import { type ReactNode, useState } from "react";
import { messageOf } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import { Button } from "../ui/Button.tsx";
import { type NamedBlob, pickFiles } from "../ui/dropped.ts";
import { type Choice, MenuButton } from "../ui/MenuButton.tsx";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import { Notice } from "../ui/Notice.tsx";
import { save } from "../ui/save.ts";
import { TaskProgress } from "../ui/TaskProgress.tsx";
import { useDroppedLabels } from "./dropped-labels.ts";
import { askFeatures } from "./engine.ts";
import type { Opened } from "./FeaturesView.tsx";
import { cancelJob, forgetEnded, usePhase, warn, watch } from "./jobs.ts";
import { reloadLabels, useLabels } from "./labels.ts";

/** The menu that takes the labels and notes of the dictionary called `title` in and out. */
export function LabelFiles({ opened: { setup, chain, level }, title }: { opened: Opened; title: string }): ReactNode {
  const { id, facts } = chain[level];
  const imported = useLabels((all) => all[id]?.neuronpediaId);
  const dropped = useDroppedLabels();
  const phase = usePhase("import", setup);
  const [outcome, setOutcome] = useState<{ title: string; text: string } | null>(null);
  const failed = (title: string) => (error: unknown) => setOutcome({ title, text: messageOf(error) });

  async function importFiles(files: NamedBlob[]): Promise<void> {
    useDroppedLabels.setState(null, true);
    const counts = await watch("import", setup, async (report, warn) => {
      const counts = await askFeatures((engine) => engine.importLabels(setup, files, report, warn));
      await reloadLabels(id);
      return counts;
    });
    if (!counts) return;
    const { added, passedOver } = counts;
    const text =
      `${counted(passedOver, "other")} passed over, ` +
      "where a feature already had a different label from the same source.";
    setOutcome({
      title: `${counted(added, "label")} imported`,
      text: passedOver > 0 ? text : "No label was replaced.",
    });
  }
  async function exportFile(): Promise<void> {
    save(
      `loupe-labels-${facts.features}.json`,
      new Blob([await askFeatures((engine) => engine.exportLabels(setup))], { type: "application/json" }),
    );
  }
  async function removeImported(): Promise<void> {
    await askFeatures((engine) => engine.removeImported(id, proxy(warn)));
    await reloadLabels(id);
  }

  const pick = (): void => pickFiles("files", importFiles);
  const choices: Choice[] = [
    { label: "Export labels and notes", choose: () => exportFile().catch(failed("The export failed")) },
    { label: "Import labels and notes…", choose: pick },
    { label: "Import Neuronpedia’s explanations…", choose: pick },
  ];
  if (imported)
    choices.push({
      label: "Remove Neuronpedia’s explanations",
      choose: () => removeImported().catch(failed("Nothing was removed")),
    });
  return (
    <>
      <MenuButton choices={choices}>
        <Button icon="down">Labels</Button>
      </MenuButton>
      {dropped && (
        <ModalDialog
          title="Import these labels?"
          dismiss="Cancel"
          onDismiss={() => useDroppedLabels.setState(null, true)}
          action={
            <Button look="primary" onPress={() => importFiles(dropped)}>
              Import
            </Button>
          }
        >
          <p>
            They go to the dictionary on show: <strong>{title}</strong>, with {counted(facts.features, "feature")}. If
            they are for another, choose that one and drop them again.
          </p>
        </ModalDialog>
      )}
      {phase?.is === "running" && (
        <ModalDialog title="Importing labels" dismiss="Cancel" onDismiss={() => cancelJob("import")}>
          <TaskProgress progress={phase.progress} />
        </ModalDialog>
      )}
      {phase?.is === "failed" && (
        <ModalDialog title="Nothing was imported" dismiss="Close" onDismiss={() => forgetEnded("import")}>
          <Notice tone="fault">{phase.fault.message}</Notice>
        </ModalDialog>
      )}
      {outcome && (
        <ModalDialog title={outcome.title} dismiss="Close" onDismiss={() => setOutcome(null)}>
          <p>{outcome.text}</p>
        </ModalDialog>
      )}
    </>
  );
}
