/** A harvest as one safetensors file, or as a .npy file per array. docs/command-line.md describes both. */
import * as z from "zod";
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { npyHeader } from "../../formats/npz.ts";
import { readSafetensors, safetensorsHeader } from "../../formats/safetensors.ts";
import { type ArrayFile, type ArrayLayout, type Chunk, type Create, writeArrayFiles } from "../../formats/sink.ts";
import { type ByteSource, readJson } from "../../formats/source.ts";
import type { Harvest } from "./harvest.ts";

const FORMAT = "loupe-harvest";
const VERSION = "1";

export interface HarvestResult {
  model: string;
  hooks: Harvest["hooks"];
  prompts: number;
  rows: number;
  files: { path: string; bytes: number }[];
}

/** What the spec knows of a harvest. */
export interface Provenance {
  modelId: string;
  bos: boolean;
  /** [prompts]: the name of each one's set. */
  sets: string[];
}

export function valueLayouts({ hooks, lengths }: Harvest): ArrayLayout[] {
  return hooks.map(({ name, width }) => ({ name, type: "F32", shape: [sum(lengths), width] }));
}

/** `out` ends in .safetensors or .npy. The bytes depend on the harvest alone: they hold no time and no path. */
export async function saveHarvest(
  harvest: Harvest,
  { modelId, bos, sets }: Provenance,
  out: string,
  create: Create,
): Promise<HarvestResult> {
  const { model, hooks, lengths, tokens, specials } = harvest;
  const offsets = new Uint32Array(lengths.length + 1);
  for (const [i, length] of lengths.entries()) offsets[i + 1] = offsets[i] + length;
  const places = new Map([...new Set(sets)].map((name, place) => [name, place]));
  const integers = Object.entries({
    ...(tokens && { tokens }),
    offsets,
    sets: Uint32Array.from(sets, (name) => places.get(name) ?? 0),
  });
  const taken = hooks.find(({ name }) => integers.some(([other]) => other === name));
  if (taken) throw new InputError(`A harvest has an array "${taken.name}" of its own. Rename that output of ${model}.`);

  // Signed, because PyTorch can do little with unsigned integers.
  const others = integers.map(([name, { length }]): ArrayLayout => ({ name, type: "I32", shape: [length] }));
  const facts = { model, modelId, hooks: hooks.map(({ name }) => name), bos, specials, sets: [...places.keys()] };
  const files = (isNpy(out) ? npyFiles : safetensorsFiles)(out, valueLayouts(harvest), others, facts);
  async function* chunks(): AsyncGenerator<Chunk> {
    yield* integers;
    yield* harvest.values;
  }
  const sizes = await writeArrayFiles(files, chunks(), create);
  return {
    model,
    hooks,
    prompts: lengths.length,
    rows: offsets[lengths.length],
    files: files.map(({ path }, i) => ({ path, bytes: sizes[i] })),
  };
}

function safetensorsFiles(path: string, values: ArrayLayout[], others: ArrayLayout[], facts: object): ArrayFile[] {
  const arrays = [...others, ...values];
  const metadata = { format: FORMAT, version: VERSION, harvest: JSON.stringify(facts) };
  return [{ path, arrays, header: () => safetensorsHeader(arrays, metadata) }];
}

function npyFiles(out: string, values: ArrayLayout[], others: ArrayLayout[], facts: object): ArrayFile[] {
  const files = [...values, ...others].map((array) => ({
    path: array === values[0] && values.length === 1 ? out : npyPath(out, array.name),
    arrays: [array],
    header: () => npyHeader(array),
  }));
  if (new Set(files.map(({ path }) => path.toLowerCase())).size < files.length)
    throw new InputError("Two of these hooks would get the same file name. Save them as .safetensors.");
  const json = `${JSON.stringify({ format: FORMAT, version: VERSION, harvest: facts }, null, 2)}\n`;
  // First, since it is what marks the others as a harvest's.
  return [{ path: markOf(out), arrays: [], header: () => new TextEncoder().encode(json) }, ...files];
}

/** Where one array of a harvest lies. An ONNX output may be called "/encoder/Add_1". */
export function npyPath(out: string, array: string): string {
  return `${out.slice(0, -4)}.${array.replace(/[^\w.-]/g, "_")}.npy`;
}

export const isNpy = (out: string): boolean => /\.npy$/i.test(out);

/** The file whose metadata says that `out` is a harvest. */
export function markOf(out: string): string {
  return isNpy(out) ? `${out.slice(0, -4)}.meta.json` : out;
}

const markSchema = z.looseObject({ format: z.literal(FORMAT) });
const factsSchema = z.object({
  model: z.string(),
  hooks: z.array(z.string()).min(1),
  specials: z.tuple([z.int().min(0), z.int().min(0)]).default([0, 0]),
});
export type HarvestFacts = z.infer<typeof factsSchema>;

async function readMark(file: ByteSource): Promise<z.infer<typeof markSchema> | undefined> {
  const read = file.name.endsWith(".json") ? readJson(file) : readSafetensors(file).then(({ metadata }) => metadata);
  return markSchema.safeParse(await read.catch(() => null)).data;
}

export async function marksHarvest(file: ByteSource): Promise<boolean> {
  return (await readMark(file)) !== undefined;
}

/** Undefined where the file marks no harvest. */
export async function readHarvestFacts(file: ByteSource): Promise<HarvestFacts | undefined> {
  const mark = await readMark(file);
  if (!mark) return undefined;
  if (mark.version !== VERSION) throw new InputError(`${file.name} was harvested by a newer Loupe. Update this one.`);
  try {
    return factsSchema.parse(typeof mark.harvest === "string" ? JSON.parse(mark.harvest) : mark.harvest);
  } catch (cause) {
    throw new InputError(`${file.name} is a harvest whose description is damaged. Harvest it again.`, { cause });
  }
}
