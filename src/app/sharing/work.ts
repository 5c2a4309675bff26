/** The Share dialog's line to the engine. Its progress, faults and Cancel are those of the library's dialog. */
import type { Remote } from "comlink";
import { useEffect, useRef } from "react";
import type { Report, Warn } from "../../../workers/api.ts";
import type { SharingEngine } from "../../../workers/library/sharing.ts";
import { partOfEngine } from "../engine.ts";
import { closeDialog, useDialog, working } from "../library/dialog.ts";
import { save } from "../ui/save.ts";
import { useLatest } from "../ui/use-answer.ts";
import { useFile } from "./file.ts";
import type { RunOnShow } from "./gather.ts";

export type StudyOnShow = Extract<RunOnShow, { method: "study" }>;

const askSharing = partOfEngine<Remote<SharingEngine>>((engine) => engine.sharing());

/** Asked once, when the dialog opens. */
export function useSharing<Value>(question: (engine: Remote<SharingEngine>) => Promise<Value>): Value | undefined {
  const { value, fault } = useLatest(useRef(question).current, askSharing<Value>);
  useEffect(() => fault && useDialog.setState({ fault }), [fault]);
  return value;
}

/** Makes a file and hands it to the browser. `onDone` is not called after a fault or a cancel. */
export function saveMade(
  make: (engine: Remote<SharingEngine>, report: Report, warn: Warn) => Promise<{ name: string; blob: Blob }>,
  onDone: () => void,
): Promise<void> {
  return working(async (ask) => {
    const { name, blob } = await ask((_, report, warn) => askSharing((engine) => make(engine, report, warn)));
    save(name, blob);
    closeDialog();
    onDone();
  });
}

/** The file that the study among these came from, if any. */
export function fileOf(runs: RunOnShow[]): string | undefined {
  return runs.some(({ method, origin }) => method === "study" && origin === "file")
    ? useFile.getState().from
    : undefined;
}
