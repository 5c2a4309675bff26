/** From a name on the command line to an item of a site, examined as the page examines dropped files. */
import { resolve, sep } from "node:path";
import * as z from "zod";
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { sourcesOf } from "../../dictionaries/sets/find.ts";
import { type Answers, answersSchema } from "../../dictionaries/settings.ts";
import type { Context } from "../../experiments/context.ts";
import { findDictionary } from "../../experiments/inputs/dictionary.ts";
import { findModel } from "../../experiments/inputs/model.ts";
import { openSet, setPath } from "../../experiments/inputs/set.ts";
import { type Examined, examine } from "../../experiments/intake/examine.ts";
import { asSet, type Sorted, sortIntervention } from "../../experiments/intake/sort.ts";
import { baseName, folderOf, isClutter } from "../../formats/paths.ts";
import { tableFields } from "../../formats/prompts/settings.ts";
import { type ByteSource, createSource } from "../../formats/source.ts";
import { unzipped } from "../../formats/zip.ts";
import { neuronpediaId } from "../../methods/features/neuronpedia.ts";
import { isModelName, MODELS } from "../../storage/catalogue.ts";
import { idOf } from "../../storage/library.ts";
import {
  catalogueItem,
  detailsIn,
  type ItemDetails,
  type LibraryItem,
  referenceTo,
} from "../../storage/library-item.ts";
import { isAddress } from "../../storage/remote/address.ts";

export interface Offered {
  item: LibraryItem;
  /** In the order of `item.files`. */
  sources: ByteSource[];
  /** The licences that lay beside them. */
  terms: ByteSource[];
}

const common = { path: z.string().min(1), name: z.string().trim().min(1).max(200).optional() };
const answered = answersSchema.extend({ ...common, pick: z.string().min(1).optional() });
const SCHEMAS = {
  model: z.strictObject(common),
  dictionary: answered,
  transcoders: answered,
  intervention: z.strictObject(common),
  prompts: z.strictObject({ ...common, ...tableFields }),
  run: z.strictObject(common),
};

export type Named<Kind extends keyof typeof SCHEMAS> = z.infer<(typeof SCHEMAS)[Kind]>;

const TERMS = /^(licen[cs]e|notice|copying|terms|use_policy)(\.(txt|md))?$/i;

/** A path, or JSON with a path and more. */
export function parseNamed<Kind extends keyof typeof SCHEMAS>(kind: Kind, text: string): Named<Kind> {
  try {
    return SCHEMAS[kind].parse(text.startsWith("{") ? JSON.parse(text) : { path: text }) as Named<Kind>;
  } catch {
    const others = Object.keys(SCHEMAS[kind].shape).filter((field) => field !== "path");
    throw new InputError(
      `--${kind} cannot read ${quoted(text)}. Give a path, or JSON with "path" and any of: ${others.join(", ")}.`,
    );
  }
}

export async function offerModel({ path, name }: Named<"model">, context: Context): Promise<Offered> {
  if (isModelName(path)) {
    if (name) throw new InputError(`${path} is a built-in model, and keeps its name. Leave out "name".`);
    return { item: catalogueItem(path), sources: [await context.files.model(path)], terms: [] };
  }
  const opened = await context.files.open(path).catch((cause: unknown) => {
    if (!/^[\w.-]+$/.test(path)) throw cause;
    throw new InputError(`There is no model "${path}". Use ${Object.keys(MODELS).join(", ")}, or the path of one.`, {
      cause,
    });
  });
  const { files } = await findModel(path, opened, context.files.open);
  const sort = async (renamed: ByteSource[]): Promise<Sorted> => ({
    kind: "model",
    needed: renamed,
    found: await findModel(renamed[0].name, renamed, nothing),
  });
  const examined = await underShortNames(files, async (renamed) => examine(await sort(renamed), {}));
  return offered(examined, name, termsAmong(opened, files), context);
}

export async function offerDictionary(
  { path, pick, name, ...answers }: Named<"dictionary">,
  context: Context,
): Promise<Offered> {
  const opened = await context.files.open(path);
  const { weights, configs } = await findDictionary(path, opened, context.files.open, pick);
  const sort = async (renamed: ByteSource[]): Promise<Sorted> => ({
    kind: "dictionary",
    needed: renamed,
    found: await findDictionary(renamed[0].name, renamed, nothing),
  });
  const examined = await underShortNames([weights, ...configs], async (renamed) =>
    examine(await sort(renamed), { answers }),
  );
  if (examined.findings.kind === "dictionary") checkAnswered("dictionary", path, examined.findings, context);
  return offered(examined, name, termsAmong(opened, [weights]), context);
}

export async function offerSet(
  { path, pick, name, ...answers }: Named<"transcoders">,
  context: Context,
): Promise<Offered> {
  const files = sourcesOf(await openSet(path, context.files.open, pick));
  const examined = await underShortNames(files, (renamed) => examine(asSet(path, renamed), { answers }));
  if (examined.findings.kind === "set") checkAnswered("transcoders", path, examined.findings, context);
  const beside = await context.files.open(setPath(path)).catch(() => []);
  return offered(examined, name, termsAmong(beside, files), context);
}

export async function offerIntervention({ path, name }: Named<"intervention">, context: Context): Promise<Offered> {
  const opened = await context.files.open(path);
  const { needed } = await sortIntervention(path, opened);
  const examined = await underShortNames(needed, (renamed) =>
    examine({ kind: "intervention", path, needed: renamed }, {}),
  );
  return offered(examined, name, termsAmong(opened, needed), context);
}

export async function offerPrompts({ path, name, ...table }: Named<"prompts">, context: Context): Promise<Offered> {
  const files = (await unzipped(await context.files.open(path))).filter((file) => !isClutter(file.name));
  // With a choice given, even an empty one, an unclear table is refused with the reader's own message.
  const examined = await underShortNames(files, (needed) => examine({ kind: "prompts", needed }, { table }));
  return offered(examined, name, [], context);
}

const nothing = async (): Promise<ByteSource[]> => [];

/** The page would ask; a class should not be asked what only its teacher knows. */
function checkAnswered(
  option: "dictionary" | "transcoders",
  path: string,
  { missing, guessed }: Record<"missing" | "guessed", (keyof Answers)[]>,
  { warn }: Context,
): void {
  const json = (fields: string[]): string =>
    `'{"path": ${JSON.stringify(path)}, ${fields.map((field) => `"${field}": …`).join(", ")}}'`;
  if (missing.length > 0)
    throw new InputError(
      `${path} does not tell its ${listed(missing)}. Give --${option} ${json([...new Set(missing)])}.`,
    );
  if (guessed.length > 0)
    warn(
      `${path} does not tell its ${listed(guessed)}, so the usual value is taken. ` +
        `To set it, give --${option} ${json(guessed)}.`,
    );
}

/**
 * Examines files under as little of their paths as tells the same of them. Libraries say much through folders' names,
 * and the rest of a path on the teacher's computer is not for publishing.
 */
async function underShortNames(
  files: ByteSource[],
  look: (files: ByteSource[]) => Promise<Examined>,
): Promise<Examined> {
  // First as they were named, so that a message names them so too.
  await look(files);
  const paths = files.map(({ name }) => (isAddress(name) ? name : resolve(name).replaceAll(sep, "/")).split("/"));
  async function from(start: number): Promise<{ examined: Examined; told: string }> {
    const names = paths.map((path) => path.slice(start).join("/"));
    const examined = await look(files.map((file, i) => ({ ...file, name: names[i] })));
    const { findings } = examined;
    const name = "name" in findings && baseName(findings.name);
    return { examined, told: JSON.stringify([{ ...findings, name }, neuronpediaId(null, names)]) };
  }
  const whole = await from(0);
  const shared = paths[0].findIndex((part, i) => paths.some((path) => path[i] !== part || i === path.length - 1));
  for (let start = shared; start > 0; start--) {
    const short = await from(start).catch(() => undefined);
    if (short?.told === whole.told) return short.examined;
  }
  return whole.examined;
}

/** Those in the files' folders, or above. */
function termsAmong(opened: ByteSource[], files: ByteSource[]): ByteSource[] {
  return opened.filter(
    ({ name }) => TERMS.test(baseName(name)) && files.some((file) => file.name.startsWith(`${folderOf(name)}/`)),
  );
}

async function offered(
  examined: Examined,
  name: string | undefined,
  terms: ByteSource[],
  context: Context,
): Promise<Offered> {
  const sources = await examined.verify(context);
  if (!("facts" in examined.findings)) throw new Error("Files that are still unclear passed for verified.");
  const details = { ...detailsIn(examined.findings), name: name ?? examined.findings.name };
  const item = await itemOf(details, sources, context);
  return { item, sources, terms };
}

/** It has no date, so that the same files give the same site. */
export async function itemOf(details: ItemDetails, sources: ByteSource[], { progress }: Context): Promise<LibraryItem> {
  const bytes = sum(sources.map(({ size }) => size));
  const files: LibraryItem["files"] = [];
  let done = 0;
  for (const { name, size, read } of sources) {
    // Not its own `sha256`, which for a zip's entry or an address may only name it.
    const content = createSource(name, size, (offset, length) => {
      progress({ stage: `Hashing ${details.name}`, done, total: bytes, unit: "bytes" });
      done += length;
      return read(offset, length);
    });
    files.push({ name, size, sha256: await content.sha256() });
  }
  const id = await idOf(files, details);
  return { ...details, id, reference: referenceTo(id, details.name), added: 0, bytes, files };
}
