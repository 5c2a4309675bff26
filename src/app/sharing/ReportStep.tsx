import { type ReactNode, useState } from "react";
import { fileStem } from "../../formats/paths.ts";
import { StepDialog } from "../library/StepDialog.tsx";
import { Button } from "../ui/Button.tsx";
import { Field } from "../ui/Field.tsx";
import { Notice } from "../ui/Notice.tsx";
import { useFile } from "./file.ts";
import { type RunOnShow, showsTool } from "./gather.ts";
import { useRunChoice, usualTitle } from "./RunChoice.tsx";
import { fileOf, saveMade } from "./work.ts";

/** Kept while the tab lives, so that closing the dialog to look at a chart loses nothing. */
let typed = { author: "", notes: "" };

function originOf({ origin }: RunOnShow): string {
  if (origin === "file") return `Taken from the file “${useFile.getState().opened?.title}”, and not computed again.`;
  return origin === "saved"
    ? "Saved with Loupe’s example, and not computed again."
    : "Computed in the author’s browser.";
}

export function ReportStep({ runs: all, onClose }: { runs: RunOnShow[]; onClose(): void }): ReactNode {
  const [front, setFront] = useState(() => ({ ...typed, title: usualTitle(all) }));
  const [runs, boxes] = useRunChoice(all);
  function edit(change: Partial<typeof front>): void {
    typed = { ...front, ...change };
    setFront({ ...front, ...change });
  }

  function save(): Promise<void> {
    return saveMade(async (engine) => {
      const study = runs.find((run) => run.method === "study");
      const title = front.title.trim() || usualTitle(runs);
      const html = (await import("../report/render.tsx")).renderReport({
        title,
        author: front.author.trim(),
        notes: front.notes.trim(),
        date: Date.now(),
        runs: runs.map((run) => ({ ...run, origin: originOf(run) })),
        study: study && (await engine.matter(study, fileOf(runs))),
      });
      return { name: `${fileStem(title)}.html`, blob: new Blob([html], { type: "text/html" }) };
    }, onClose);
  }

  const action = (
    <Button look="primary" isDisabled={runs.length === 0} onPress={save}>
      Save
    </Button>
  );
  return (
    <StepDialog title="Save an HTML report" action={action} onClose={onClose}>
      <p>One file with the charts, the set-up and the prompts. It opens in any browser, offline, and prints to PDF.</p>
      {showsTool() && (
        <Notice tone="info">
          A report is of the study and its steering, not of this tool. To hand in this tool’s result, save a Loupe file,
          or export its charts.
        </Notice>
      )}
      <div className="field-row">
        <Field label="Title">
          <input className="field" value={front.title} onChange={({ target }) => edit({ title: target.value })} />
        </Field>
        <Field label="Your name">
          <input className="field" value={front.author} onChange={({ target }) => edit({ author: target.value })} />
        </Field>
      </div>
      <Field label="Notes" hint="What you asked and what you conclude. They stand under the title.">
        <textarea
          className="field"
          dir="auto"
          rows={4}
          value={front.notes}
          onChange={({ target }) => edit({ notes: target.value })}
        />
      </Field>
      {all.length > 1 && boxes}
    </StepDialog>
  );
}
