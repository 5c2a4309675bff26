/** Reads a `.loupe` file, which may come from anyone. It stores nothing and runs nothing. */

import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import { type Task, UNWATCHED } from "../../common/task.ts";
import { counted, quoted } from "../../common/text.ts";
import { damaged } from "../../formats/bad-download.ts";
import type { Prompt } from "../../formats/prompts/prompts.ts";
import { type ByteSource, createSource, readJson } from "../../formats/source.ts";
import { readZip } from "../../formats/zip.ts";
import { type LabelExport, parseLabelExport } from "../../methods/labels/files.ts";
import { type Analyse, analyser } from "../../methods/study/analyse.ts";
import { type Measurements, readMeasurements } from "../../methods/study/measurements.ts";
import type { ItemDetails } from "../../storage/library-item.ts";
import { parseSpec, type Spec } from "../spec.ts";
import { findManifests, several } from "./find.ts";
import { type Manifest, MEASUREMENTS, manifestSchema, PROMPTS, promptRowsSchema, VERSION } from "./manifest.ts";
import { isSound, STEERING_RESULTS } from "./results.ts";
import {
  isPortable,
  isShared,
  namesOf,
  RUN_TITLES,
  type SharedRun,
  type SharedSpec,
  sameStudy,
  studyOf,
} from "./runs.ts";
import { isTool } from "./tools.ts";

interface Archive {
  source: ByteSource;
  manifest: Manifest;
  /** All but the manifest, by their paths. */
  entries: Map<string, ByteSource>;
}

export interface LoupeFile extends Archive {
  /** The first is the one that opens. Their specs' `prompts` is the name of an entry. */
  runs: SharedRun[];
  /** Absent from a file none of whose runs rests on one. */
  study?: { spec: Spec<"study">; prompts: Prompt[]; measurements: Measurements; analyse: Analyse };
  /** `name` is the dictionary's in the specs. */
  labels: (LabelExport & { name: string })[];
}

const MAX_MEASUREMENT_BYTES = 2e9;

/** Checks everything but the weights and images, which may be large: `checkEntries` does that. */
export async function readLoupe(source: ByteSource): Promise<LoupeFile> {
  const archive = await open(source);
  const { manifest } = archive;
  const specs = manifest.runs.map(({ spec }) => checkSpec(source, spec));
  if (new Set(specs.map(({ method }) => method)).size < specs.length) throw damaged(source, "it holds a method twice");
  const [spec, ...others] = specs.flatMap((each) => studyOf(each) ?? []);
  if (others.some((other) => !sameStudy(spec, other))) throw damaged(source, "its runs are of different studies");

  let study: LoupeFile["study"];
  if (spec) {
    const prompts = await promptsOf(archive);
    const measurements = await measurementsOf(source, await checked(archive, MEASUREMENTS), prompts);
    if (!isOf(spec, prompts, measurements)) throw damaged(source, "its measurements are not of its spec and prompts");
    study = { spec, prompts, measurements, analyse: analyser(measurements) };
  }

  const runs: SharedRun[] = [];
  for (const [i, each] of specs.entries()) {
    // A study's own result file is for other programs: here it comes from the measurements, so that the two agree.
    const result =
      each.method === "study"
        ? study?.analyse(each.thresholds)
        : await json<unknown>(
            archive,
            manifest.runs[i].result,
            isTool(each) ? z.looseObject({}) : STEERING_RESULTS[each.method],
          );
    runs.push({ method: each.method, spec: each, result, marks: manifest.runs[i].marks } as SharedRun);
  }
  const labels: LoupeFile["labels"] = [];
  for (const { dictionary, file } of manifest.labels)
    labels.push({
      ...parseLabelExport(`${source.name}/${file}`, await json(archive, file, z.unknown())),
      name: dictionary,
    });
  return { ...archive, runs, study, labels };
}

/** How the library lists it. */
export function detailsOf({ manifest, runs, study }: LoupeFile): ItemDetails & { kind: "run" } {
  const others = runs.flatMap(({ method }) => (method === "study" ? [] : RUN_TITLES[method]));
  const verdict = runs.flatMap((run) => (run.method === "study" ? run.result.verdict : []));
  const setup = study ? [study.measurements.setup.model, counted(study.prompts.length, "prompt")] : [];
  return { kind: "run", name: manifest.title, facts: ["from a file", ...verdict, ...setup, ...others] };
}

export function tableDetails(name: string): ItemDetails {
  return { kind: "prompts", name, facts: ["a table from a Loupe file"] };
}

/** A spec may name a `.loupe` file as its prompts. */
export async function readLoupePrompts(source: ByteSource): Promise<Prompt[]> {
  const archive = await open(source);
  if (archive.entries.has(PROMPTS)) return promptsOf(archive);
  throw new InputError(`${source.name} holds no study, and so no prompts. Name another file.`);
}

async function promptsOf(archive: Archive): Promise<Prompt[]> {
  return (await json(archive, PROMPTS, promptRowsSchema)).map(({ image, ...prompt }) => ({
    ...prompt,
    ...(image && { image: entryOf(archive.source, archive.entries, image) }),
  }));
}

async function json<Value>(archive: Archive, path: string, schema: z.ZodType<Value>): Promise<Value> {
  const { data, error } = schema.safeParse(await readJson(await checked(archive, path)));
  if (!error) return data;
  throw damaged(archive.source, `${quoted(path)} has a bad ${z.core.toDotPath(error.issues[0].path) || "shape"}`);
}

async function checked(archive: Archive, path: string): Promise<ByteSource> {
  await checkEntries(archive, [path], UNWATCHED);
  return entryOf(archive.source, archive.entries, path);
}

/** Hashes entries as they stream by, and compares that with the manifest. */
export async function checkEntries({ source, manifest, entries }: Archive, paths: string[], task: Task): Promise<void> {
  const total = paths.reduce((bytes, path) => bytes + entryOf(source, entries, path).size, 0);
  let done = 0;
  for (const path of paths) {
    const { name, size, read } = entryOf(source, entries, path);
    const watched = createSource(name, size, (offset, length) => {
      task.signal.throwIfAborted();
      task.progress({ stage: "Checking the file", done, total, unit: "bytes" });
      done += length;
      return read(offset, length);
    });
    if ((await watched.sha256()) !== manifest.entries[path])
      throw damaged(source, `${quoted(path)} is not as it was saved`);
  }
}

async function open(source: ByteSource): Promise<Archive> {
  const zip = await readZip(source);
  const [found, ...more] = await findManifests(zip);
  if (more.length > 0) throw several(source, 1 + more.length);
  if (!found)
    throw new InputError(`${source.name} is a zip, but not one that Loupe saved. Check that it is the right file.`);
  const { folder, value } = found;
  if (typeof value.version === "number" && value.version > VERSION) {
    throw new InputError(
      `${source.name} was saved by a newer Loupe (file format ${value.version}; this one reads ${VERSION}). ` +
        "Open it on the site that made it, or update this one.",
    );
  }
  const { data: manifest, error } = manifestSchema.safeParse(value);
  if (error) throw damaged(source, `its manifest has a bad ${quoted(z.core.toDotPath(error.issues[0].path))}`);
  const entries = Object.keys(manifest.entries).map((path) => [path, entryOf(source, zip, folder + path)] as const);
  return { source, manifest, entries: new Map(entries) };
}

function entryOf(source: ByteSource, entries: Map<string, ByteSource>, path: string): ByteSource {
  const entry = entries.get(path);
  if (!entry) throw damaged(source, `it lacks ${quoted(path)}`);
  return entry;
}

function checkSpec(source: ByteSource, value: unknown): SharedSpec {
  const spec = parseSpec(value, `The spec in ${source.name}`);
  if (!isShared(spec)) throw damaged(source, `it holds a run of the method ${spec.method}, which has no view`);
  // Opening a file must never lead to a path or an address of its choosing.
  const foreign = namesOf(spec).find((name) => !isPortable(name));
  if (foreign) throw damaged(source, `it names ${quoted(foreign)}, which lies outside it`);
  if ((studyOf(spec)?.prompts ?? PROMPTS) !== PROMPTS) throw damaged(source, `its prompts are not in ${PROMPTS}`);
  return spec;
}

async function measurementsOf(source: ByteSource, entry: ByteSource, prompts: Prompt[]): Promise<Measurements> {
  if (entry.size > MAX_MEASUREMENT_BYTES)
    throw new InputError(`${source.name} holds over ${MAX_MEASUREMENT_BYTES / 1e9} GB of measurements, the limit.`);
  const measurements = await readMeasurements(entry).catch(() => undefined);
  if (measurements?.prompts?.length === prompts.length && isSound(measurements)) return measurements;
  throw damaged(source, "its measurements do not fit together");
}

function isOf(spec: Spec<"study">, prompts: Prompt[], { setup }: Measurements): boolean {
  return (
    setup.pooling === spec.pooling &&
    setup.seed === spec.seed &&
    setup.sets.length === (spec.control === undefined ? 2 : 3) &&
    setup.sets.every(({ role, prompts: count }) => prompts.filter(({ set }) => set === spec[role]).length === count)
  );
}
