import type { Task } from "../../common/task.ts";
import { findSet, type SetFiles, sourcesOf } from "../../dictionaries/sets/find.ts";
import { SET_PRESET } from "../../dictionaries/sets/preset.ts";
import type { AnySet, TranscoderSet } from "../../dictionaries/sets/set.ts";
import type { SetSpec } from "../../dictionaries/sets/settings.ts";
import type { Answers } from "../../dictionaries/settings.ts";
import { folderOf } from "../../formats/paths.ts";
import { unzipped } from "../../formats/zip.ts";
import { isModelName, MODELS } from "../../storage/catalogue.ts";
import type { Files } from "../context.ts";
import { EXAMPLE } from "../example.ts";
import { contentId, type Input } from "./input.ts";

export interface SetInput extends Input<TranscoderSet> {
  files: SetFiles;
  /** They change its codes, and are no part of `id`. */
  answers: Answers;
  /** Where MOLTs or Lorsas will do, too. */
  loadAny(): Promise<AnySet>;
}

/** Without a spec, the example's. */
export async function setInput(spec: SetSpec | undefined, from: Pick<Files, "open" | "example">): Promise<SetInput> {
  const { path, pick, anyModel, ...answers }: Exclude<SetSpec, string> =
    typeof spec === "object" ? spec : { path: spec ?? "example" };
  const files = await openSet(path, path === "example" ? from.example : from.open, pick);
  const loaders = (): Promise<typeof import("../../dictionaries/sets/load.ts")> =>
    import("../../dictionaries/sets/load.ts");
  function tied<Loaded extends AnySet>(set: Loaded): Loaded {
    const [{ modelName }] = set.layers;
    if (anyModel || !modelName) return set;
    return { ...set, onlyFor: isModelName(modelName) ? MODELS[modelName].title : modelName };
  }
  return {
    id: await contentId(sourcesOf(files)),
    files,
    answers,
    load: async () => tied(await (await loaders()).loadTranscoders(files, answers)),
    loadAny: async () => tied(await (await loaders()).loadSet(files, answers)),
  };
}

/** Each once, however many layers share it. */
export function warnOfAssumptions({ name, layers }: AnySet, task: Task): void {
  for (const assumption of new Set(layers.flatMap(({ assumptions = [] }) => assumptions)))
    task.warn(`${name}: ${assumption}`);
}

/** What holds a set's weights, as `Files.open` takes it. */
export function setPath(spec: string | { path: string } = "example"): string {
  const path = typeof spec === "string" ? spec : spec.path;
  if (path === "example") return EXAMPLE.transcoders;
  return /^(?!library:)(.*[\\/])?config\.yaml$/.test(path) ? folderOf(path.replaceAll("\\", "/")) || "." : path;
}

export async function openSet(path: string, open: Files["open"], pick?: string): Promise<SetFiles> {
  if (path === SET_PRESET.name) return openSet(SET_PRESET.path, open, pick ?? SET_PRESET.pick);
  const opened = await open(setPath(path));
  return findSet(path, opened.length === 1 ? await unzipped(opened) : opened, pick);
}
