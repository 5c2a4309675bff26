/** Traces that were dropped on the page. They are safetensors, and would pass for a dictionary. */
import { create } from "zustand";
import type { OpenedTraces } from "../../../../workers/views/traces.ts";
import { messageOf } from "../../../common/errors.ts";
import { blobSource } from "../../../formats/source.ts";
import { isTraceFile } from "../../../methods/geometry/trace-file.ts";
import { askEngine } from "../../engine.ts";
import { Experiment } from "../../run/experiment.ts";
import type { NamedBlob } from "../../ui/dropped.ts";
import { analysisSpec, form, SAMPLER_RULES, UNCHOSEN } from "./form.ts";

export const analysing = new Experiment("analyse-traces", { examples: [], weights: () => [], rules: SAMPLER_RULES });

export const useTraces = create<{ opened?: OpenedTraces; fault?: string }>(() => ({}));

/** Whether they are traces, and have gone to the Model view. */
export async function takeIfTraces(files: NamedBlob[]): Promise<boolean> {
  const isTaken = files.length === 1 && (await isTraceFile(blobSource(files[0].name, files[0].blob)));
  if (isTaken) await openTraces(files);
  return isTaken;
}

export async function openTraces(files: NamedBlob[]): Promise<void> {
  form.go({ subject: "saved", ...UNCHOSEN });
  if (files.length > 1)
    return useTraces.setState({ fault: `These are ${files.length} files, and one is analysed at a time. Choose one.` });
  try {
    const opened = await askEngine((engine) => engine.openTraces(files[0].name, files[0].blob));
    useTraces.setState({ opened }, true);
    // The same file, opened again after a reload, keeps what was chosen of it.
    const { saved } = form.get();
    const analysis = saved?.traces === opened.name ? saved : { traces: opened.name };
    form.edit({ saved: analysis });
    await analysing.run(analysisSpec(analysis));
  } catch (error) {
    useTraces.setState({ fault: messageOf(error) });
  }
}
