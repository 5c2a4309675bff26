/**
 * The `.loupe` file whose runs are on show. Its results are read from it each time and never enter the store, so no
 * file can pass for something that this browser computed.
 */
import { sum } from "../../src/common/arrays.ts";
import { lazy } from "../../src/common/lazy.ts";
import { UNWATCHED } from "../../src/common/task.ts";
import { type LoupeFile, readLoupe } from "../../src/experiments/sharing/read.ts";
import { type SharedRun, sameStudy, studyOf } from "../../src/experiments/sharing/runs.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { INLINE_BYTES } from "../../src/formats/prompts/settings.ts";
import type { ByteSource } from "../../src/formats/source.ts";
import { addLabels } from "../../src/methods/labels/stored.ts";
import { exclusively } from "../../src/storage/locks.ts";
import { contextOf, offers, store } from "../session/session.ts";

/** Its specs name their prompts as the page can find them. */
export interface OpenedFile {
  title: string;
  runs: SharedRun[];
  labels: number;
  /** Whoever made the site put it there, so the visitor has opened no file. */
  isPublished: boolean;
}

interface Held {
  file: LoupeFile;
  /** Where they are few enough for a link. */
  prompts?: Exclude<Spec<"study">["prompts"], string>;
}

let last: { hash: string; read(): Promise<Held> } | undefined;

/** `from` is its name in the library. */
async function held(from: string): Promise<Held> {
  const [source] = await contextOf(UNWATCHED).files.open(from);
  const hash = await source.sha256();
  if (last?.hash !== hash) last = { hash, read: lazy(() => read(source)) };
  return last.read();
}

async function read(source: ByteSource): Promise<Held> {
  const file = await readLoupe(source);
  const all = file.study?.prompts ?? [];
  const isSmall = !all.some(({ image }) => image) && JSON.stringify(all).length <= INLINE_BYTES;
  return { file, prompts: isSmall ? all : undefined };
}

export async function loupeFile(from: string): Promise<LoupeFile> {
  return (await held(from)).file;
}

export async function describeFile(from: string): Promise<OpenedFile> {
  const { file, prompts = from } = await held(from);
  return {
    title: file.manifest.title,
    runs: file.runs.map((run) => (studyOf(run.spec) ? ({ ...run, spec: { ...run.spec, prompts } } as SharedRun) : run)),
    labels: sum(file.labels.map(({ labels }) => labels.length)),
    isPublished: (await offers.find(from)) !== undefined,
  };
}

export async function addFileLabels(from: string): ReturnType<typeof addLabels> {
  const counts = { added: 0, passedOver: 0 };
  for (const labels of (await loupeFile(from)).labels) {
    const { added, passedOver } = await exclusively("labels", () => addLabels(store, labels.dictionary, labels));
    counts.added += added;
    counts.passedOver += passedOver;
  }
  return counts;
}

/** The file's study, if it is of this set-up. */
export async function studyIn(from: string, spec: Spec<"study">): Promise<LoupeFile["study"]> {
  const { file, prompts = from } = await held(from);
  return file.study && sameStudy({ ...file.study.spec, prompts }, spec) ? file.study : undefined;
}
