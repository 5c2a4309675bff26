/** Running the study. It takes the edits into the address, and a reload finds that it was under way. */
import * as z from "zod";
import type { Report, Warn } from "../../../../workers/api.ts";
import { askEngine } from "../../engine.ts";
import { useItems } from "../../library/items.ts";
import { checkKnownWidth } from "../../library/trained-on.ts";
import { recall, remember } from "../../remembered.ts";
import { Job, type Plan } from "../../run/job.ts";
import { commitEdits, editedSpec, setEditorOpen, shelveLargeEdits, useEditor } from "./editor.ts";
import { sameSetup, setupDigest } from "./setup-key.ts";
import { showFinished, useStudy } from "./study.ts";

export const studyJob = new Job("study");

studyJob.use.subscribe(({ phase }, before) => {
  if (phase !== before.phase && phase.is === "failed" && phase.fault.name === "InputError") setEditorOpen(true);
});

/** Set for as long as a run lasts, so that a reload finds it. */
const RUNNING = "running/1";

export function noticeInterruption(): void {
  const digest = recall("sessionStorage", RUNNING, z.string());
  remember("sessionStorage", RUNNING, undefined);
  if (digest === setupDigest(useStudy.getState().spec)) studyJob.interrupted(plan);
}

/** What Run does: it stops to ask before any download. */
export function requestRun(): Promise<void> {
  return studyJob.request(plan);
}

async function plan(): Promise<Plan> {
  await shelveLargeEdits();
  const spec = editedSpec();
  for (const dictionary of [spec.coarse, spec.fine])
    if (dictionary) checkKnownWidth(dictionary, spec.model, useItems.getState().items ?? []);
  return { weights: spec, run };
}

/** The address now names another study. */
export function leaveRun(): void {
  if (studyJob.use.getState().phase.is === "running") studyJob.cancel();
  else studyJob.dismiss();
}

async function run(report: Report, warn: Warn): Promise<void> {
  const spec = commitEdits();
  const current = (): boolean => sameSetup(spec, useStudy.getState().spec);
  remember("sessionStorage", RUNNING, setupDigest(spec));
  try {
    const finished = await askEngine((engine) => engine.run(spec, report, warn));
    if (current()) showFinished(spec, finished);
    if (current() && !useEditor.getState().edited) setEditorOpen(false);
  } catch (error) {
    if (current()) throw error;
  } finally {
    remember("sessionStorage", RUNNING, undefined);
  }
}
