/** A run's model and dictionaries under names that mean the same on another machine. */
import { InputError } from "../../common/errors.ts";
import { UNWATCHED } from "../../common/task.ts";
import { sourcesOf } from "../../dictionaries/sets/find.ts";
import { type Answers, answersSchema, type DictionarySpec, pathOf } from "../../dictionaries/settings.ts";
import { baseName, isClutter } from "../../formats/paths.ts";
import { type ByteSource, createSource } from "../../formats/source.ts";
import { nameOf } from "../../models/files/find.ts";
import { isModelName } from "../../storage/catalogue.ts";
import { idOf } from "../../storage/library.ts";
import { type ItemKind, isReference, parseReference, referenceTo } from "../../storage/library-item.ts";
import type { Context, Files } from "../context.ts";
import { EXAMPLE, isExampleInput } from "../example.ts";
import { dictionaryInput } from "../inputs/dictionary.ts";
import { contentId } from "../inputs/input.ts";
import { findModel } from "../inputs/model.ts";
import { openSet, setPath } from "../inputs/set.ts";
import { examine } from "../intake/examine.ts";
import { sortIntervention } from "../intake/sort.ts";
import {
  dictionariesOf,
  interventionOf,
  isKnownDataset,
  modelOf,
  type SharedRun,
  type SharedSpec,
  trainedIn,
} from "./runs.ts";
import { isTool, type NamedKind, namedIn, withNames } from "./tools.ts";

export interface SharedInput {
  /** One layer of a set travels with the whole set. */
  kind: NamedKind;
  /** What the sender's specs call it. */
  named: DictionarySpec;
  /** Set where every copy of Loupe knows it by a name. */
  builtIn?: string;
  label: string;
  answers?: Answers;
  /** A dictionary's weights come first. None, if they are in someone else's library. */
  files: ByteSource[];
}

/** A name with another `pick` is another dictionary, but one with other answers is not. */
export function inputKey(named: DictionarySpec): string {
  return JSON.stringify(typeof named === "string" ? [named, null] : [named.path, named.pick ?? null]);
}

/** A catalogue model's file is opened, and so downloaded, only `withModel`. `trained`: what the runs made. */
export async function inputsOf(
  specs: SharedSpec[],
  withModel: boolean,
  context: Context,
  trained: string[] = [],
): Promise<SharedInput[]> {
  const inputs: SharedInput[] = [];
  for (const named of new Set(specs.flatMap((spec) => modelOf(spec) ?? [])))
    inputs.push(await modelInput(named, withModel, context));
  const dictionaries = new Map(specs.flatMap(dictionariesOf).map((named) => [inputKey(named), named]));
  for (const named of dictionaries.values()) inputs.push(await dictionaryOf(named, context));
  const arms = specs.flatMap((spec) => interventionOf(spec) ?? []);
  const interventions = [...arms, ...trained].map((named) => ({ named, kind: "intervention" as const }));
  for (const { named, kind } of [...specs.filter(isTool).flatMap(namedIn), ...interventions]) {
    if (inputs.some((input) => inputKey(input.named) === inputKey(named))) continue;
    const spec = typeof named === "string" ? { path: named } : named;
    inputs.push(await (kind === "set" ? setOf(spec, context.files) : otherOf(spec.path, kind, context.files)));
  }
  return inputs;
}

async function otherOf(named: string, kind: NamedKind, { open, example }: Files): Promise<SharedInput> {
  const input = { kind, named, label: isReference(named) ? parseReference(named).label : shortPath(named, 1) };
  // It may be many GB, too much to hash for a name.
  if (kind === "dataset") return { ...input, builtIn: isKnownDataset(named) ? named : undefined, files: [] };
  const files = (await ifHere(named, () => open(named))) ?? [];
  const isExample = isExampleInput(named) && (await contentId(files)) === (await contentId(await example(named)));
  const own = files.filter(({ name }) => !isClutter(name));
  if (isExample || kind !== "intervention" || own.length === 0)
    return { ...input, builtIn: isExample ? named : undefined, files: own };
  // Those that the library would keep of them.
  const { verify } = await examine(await sortIntervention(named, own), {});
  return { ...input, files: await verify(UNWATCHED) };
}

async function modelInput(named: string, withModel: boolean, { files }: Context): Promise<SharedInput> {
  const input = { kind: "model" as const, named, label: parseReference(named).label };
  if (isModelName(named)) return { ...input, builtIn: named, files: withModel ? [await files.model(named)] : [] };
  if (named === EXAMPLE.smallModel) return { ...input, builtIn: named, files: [] };
  const found = await ifHere(named, async () => findModel(named, await files.open(named), files.open));
  const label = found && !isReference(named) ? baseName(nameOf(found)) : input.label;
  return { ...input, label, files: found?.files ?? [] };
}

async function dictionaryOf(named: DictionarySpec, { files }: Context): Promise<SharedInput> {
  if (typeof named === "object" && named.layer !== undefined) return setOf(named, files);
  const path = pathOf(named);
  const examples: string[] = [EXAMPLE.coarse, EXAMPLE.fine];
  const input = await ifHere(path, () =>
    dictionaryInput(named, files.open).catch((error: unknown) => {
      // A study that names none has the example's.
      if (examples.includes(path)) return dictionaryInput(named, files.example);
      throw error;
    }),
  );
  let builtIn: string | undefined;
  for (const example of examples)
    if (input?.id === (await dictionaryInput(example, files.example)).id) builtIn = example;
  const label = input && !isReference(path) ? shortPath(input.files.name, 3) : parseReference(path).label;
  const found = input ? [input.files.weights, ...input.files.configs] : [];
  return { kind: "dictionary", named, builtIn, label, answers: input?.answers, files: found };
}

async function setOf(named: Exclude<DictionarySpec, string>, files: Files): Promise<SharedInput> {
  const { path, pick } = named;
  const answers = answersSchema.strip().parse(named);
  const set = await ifHere(path, () => openSet(path, files.open, pick));
  const label = set && !isReference(path) ? shortPath(set.name, 3) : parseReference(path).label;
  const builtIn = setPath(path) === EXAMPLE.transcoders ? (path === "example" ? path : EXAMPLE.transcoders) : undefined;
  return { kind: "set", named, builtIn, label, answers, files: set ? sourcesOf(set) : [] };
}

/** A run that came in a file can be passed on by someone who lacks its weights. */
function ifHere<Value>(name: string, find: () => Promise<Value>): Promise<Value | undefined> {
  return find().catch((error: unknown) => {
    if (error instanceof InputError && isReference(name)) return undefined;
    throw error;
  });
}

/** The last parts of a path or an address. Libraries say much through those, and the rest is the sender's business. */
export function shortPath(path: string, parts: number): string {
  // Only an address has a query or a fragment. pyvene's files have a # in their names.
  return path
    .replace(/^\w+:\/\/[^/]+\/([^?#]*).*$/, "$1")
    .split("/")
    .filter((part) => /^(?!\.+$)[^:\\]+$/.test(part))
    .slice(-parts)
    .join("/");
}

/** The name that the page's library gives these files. `hashes` are of their contents, where those are known. */
export async function portableName(
  input: Omit<SharedInput, "kind"> & { kind: NamedKind | ItemKind },
  hashes?: string[],
): Promise<string> {
  const { kind, named, builtIn, label, files } = input;
  if (builtIn) return builtIn;
  if (!hashes && isReference(pathOf(named))) return pathOf(named);
  const marks: { name: string; sha256: string }[] = [];
  for (const [i, file] of files.entries()) {
    // A zip's entry is known by its archive's hash, but the library hashes what it unpacks.
    const content = /\.zip\//i.test(file.name) ? createSource(file.name, file.size, file.read) : file;
    marks.push({ name: file.name, sha256: hashes?.[i] ?? (await content.sha256()) });
  }
  return referenceTo(await idOf(marks, { kind: kind === "table" || kind === "dataset" ? "prompts" : kind }), label);
}

/** With other names for its model, its dictionaries and any intervention. */
export function renamed(spec: SharedSpec, names: Map<string, string>): SharedSpec {
  function dictionary(named: DictionarySpec): DictionarySpec {
    const path = names.get(inputKey(named)) ?? pathOf(named);
    if (typeof named === "string") return path;
    const { pick: _, ...rest } = named;
    return Object.keys(rest).length === 1 ? path : { ...rest, path };
  }
  // Where the sender had it written is the sender's business.
  if (isTool(spec)) return withNames("out" in spec ? { ...spec, out: undefined } : spec, dictionary);
  const model = names.get(inputKey(spec.model)) ?? spec.model;
  if (spec.method === "sweep-steering")
    return { ...spec, model, steer: spec.steer.map((each) => ({ ...each, dictionary: dictionary(each.dictionary) })) };
  const [coarse, fine] = (["coarse", "fine"] as const).map((level) => {
    const named = spec[level] && dictionary(spec[level]);
    return named === EXAMPLE[level] ? undefined : named;
  });
  const common = { model, coarse, fine, preset: undefined };
  if (spec.method !== "compare-steering" || !spec.reft) return { ...spec, ...common };
  const path = names.get(inputKey(pathOf(spec.reft))) ?? pathOf(spec.reft);
  return { ...spec, ...common, reft: typeof spec.reft === "string" ? path : { ...spec.reft, path } };
}

/** With other names for what it trained or compared. */
export function renamedResult(run: SharedRun, names: Map<string, string>): object {
  const trained = trainedIn(run);
  if (trained) return { ...run.result, out: names.get(inputKey(trained)) };
  if (run.method !== "evaluate") return run.result;
  const nameAt = (i: number): string | undefined => names.get(inputKey(run.spec.dictionaries[i]));
  return { ...run.result, dictionaries: run.result.dictionaries.map((each, i) => ({ ...each, name: nameAt(i) })) };
}
