/** Finds the vectors in a file: a .npy, .npz, safetensors or PyTorch file, or a harvest. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { checkDownload } from "../../formats/bad-download.ts";
import { readNpy, readNpz } from "../../formats/npz.ts";
import { baseName } from "../../formats/paths.ts";
import { readSafetensors } from "../../formats/safetensors.ts";
import type { ByteSource } from "../../formats/source.ts";
import { elementCount, type StoredArray } from "../../formats/stored-array.ts";
import { readTorch } from "../../formats/torch.ts";
import { isZip } from "../../formats/zip.ts";
import { legacyHookName } from "../../models/hooks/names.ts";
import { isPattern, matching } from "../../models/hooks/patterns.ts";
import { type HarvestFacts, markOf, npyPath, readHarvestFacts } from "../harvest/harvest-file.ts";
import type { Specials } from "../harvest/shapes.ts";

export interface VectorFile {
  name: string;
  model: string | null;
  /** Each array is [rows, width]. */
  hooks: { name: string | null; array: StoredArray }[];
  /** [prompts]: how many rows each has, where the file says. */
  lengths?: number[];
  /** Undefined where the file does not say. */
  specials?: Specials;
  isText: boolean;
  /** All that it is read from. */
  files: ByteSource[];
}

/** The file at a path, if there is one. */
export type Find = (path: string) => Promise<ByteSource | undefined>;

/** `wanted`: hooks or wildcards. For a file of one array, a single name only says where it came from. */
export async function readVectorFile(file: ByteSource, wanted: string[], find: Find): Promise<VectorFile> {
  await checkDownload(file);
  const start = new TextDecoder("latin1").decode(await file.read(0, Math.min(file.size, 9)));
  if (start.slice(1, 6) === "NUMPY") {
    const array = await readNpy(file, baseName(file.name));
    return (await npyHarvest(file, array, wanted, find)) ?? plain(file, new Map([[array.name, array]]), wanted);
  }
  if (await isZip(file)) return plain(file, await (/\.npz$/i.test(file.name) ? readNpz : readTorch)(file), wanted);
  if (start[8] !== "{") {
    throw new InputError(
      `${file.name} is not a .npy, .npz, safetensors or PyTorch file. ` +
        'Save the vectors with numpy.save, or give text as "prompts".',
    );
  }
  const [{ arrays }, facts] = [await readSafetensors(file), await readHarvestFacts(file)];
  if (!facts) return plain(file, arrays, wanted);
  return ofHarvest(file.name, facts, pick(file.name, facts.hooks, wanted), async (name) => arrays.get(name), [file]);
}

/** A harvest of several hooks has no file at its `out`; undefined if there is no such harvest. */
export async function readNpyHarvest(out: string, wanted: string[], find: Find): Promise<VectorFile | undefined> {
  const mark = await find(markOf(out));
  const facts = mark && (await readHarvestFacts(mark));
  return facts && ofNpyFiles(out, mark, facts, pick(out, facts.hooks, wanted), find);
}

/** The harvest that a .npy file is part of: its only hook, as `acts.npy`, or one of several, as `acts.HOOK.npy`. */
async function npyHarvest(
  { name }: ByteSource,
  array: StoredArray,
  wanted: string[],
  find: Find,
): Promise<VectorFile | undefined> {
  const dots = range(name.length).filter((at) => name[at] === "." && at > name.lastIndexOf("/") + 1);
  for (const out of array.shape.length === 2 ? dots.reverse().map((at) => `${name.slice(0, at)}.npy`) : []) {
    const mark = await find(markOf(out));
    const facts = mark && (await readHarvestFacts(mark));
    const hook = facts?.hooks.find((known) => name === (facts.hooks.length === 1 ? out : npyPath(out, known)));
    if (mark && facts && hook) return ofNpyFiles(out, mark, facts, pick(name, [hook], wanted), find);
  }
  return undefined;
}

function ofNpyFiles(
  out: string,
  mark: ByteSource,
  facts: HarvestFacts,
  hooks: string[],
  find: Find,
): Promise<VectorFile> {
  const files = [mark];
  async function open(name: string): Promise<StoredArray | undefined> {
    const file = await find(facts.hooks.length === 1 && name === facts.hooks[0] ? out : npyPath(out, name));
    if (file) files.push(file);
    return file && readNpy(file, name);
  }
  return ofHarvest(out, facts, hooks, open, files);
}

async function ofHarvest(
  name: string,
  { model, specials }: HarvestFacts,
  names: string[],
  open: (array: string) => Promise<StoredArray | undefined>,
  files: ByteSource[],
): Promise<VectorFile> {
  const broken = (array: string): InputError =>
    new InputError(
      `The harvest ${name} lacks its array ${array}, or has another's. Keep its files together, or harvest again.`,
    );
  const stored = await open("offsets");
  if (stored?.shape.length !== 1 || !stored.integers) throw broken("offsets");
  const offsets = await stored.integers();
  const lengths = Array.from(offsets.subarray(1), (end, i) => end - offsets[i]);
  if (offsets[0] !== 0 || lengths.some((length) => length < 0)) throw broken("offsets");
  const hooks: VectorFile["hooks"] = [];
  for (const hook of names) {
    const array = await open(hook);
    if (array?.shape.length !== 2 || array.shape[0] !== offsets.at(-1)) throw broken(hook);
    hooks.push({ name: hook, array });
  }
  return { name, model, hooks, lengths, specials, isText: (await open("tokens")) !== undefined, files };
}

function plain(file: ByteSource, arrays: Map<string, StoredArray>, wanted: string[]): VectorFile {
  const all = [...arrays.values()];
  const vectors = all.filter(({ shape, integers }) => [2, 3].includes(shape.length) && !integers);
  if (vectors.length === 0) {
    const held =
      all.length === 1
        ? `${all[0].integers ? "integers" : "an array"} of shape [${all[0].shape.join(", ")}]`
        : "no matrix of floats";
    throw new InputError(
      `${file.name} holds ${held}, but activations are floats of shape [rows, width] or [prompts, tokens, ` +
        "width]. Save them so.",
    );
  }
  const names = [...arrays].filter(([, array]) => vectors.includes(array)).map(([name]) => name);
  const isLabel = names.length === 1 && wanted.length <= 1 && !wanted.some(isPattern);
  if (!isLabel && wanted.length === 0)
    throw new InputError(`${file.name} holds several arrays: ${some(names)}. Choose with "hook".`);
  const hooks = (isLabel ? names : pick(file.name, names, wanted)).map((name) => {
    const array = vectors[names.indexOf(name)];
    const hook = legacyHookName(isLabel ? (wanted[0] ?? name) : name);
    const isHook = !isLabel || wanted.length > 0 || (hook.includes("hook_") && !/\.npy$/i.test(hook));
    return { name: isHook ? hook : null, array };
  });

  const outer = hooks[0].array.shape.slice(0, -1);
  for (const { array } of hooks) {
    if (array.shape.slice(0, -1).join() !== outer.join())
      throw new InputError(
        `${hooks[0].array.name} and ${array.name} in ${file.name} differ in their rows. Use one at a time.`,
      );
    if (elementCount(array.shape) === 0)
      throw new InputError(
        `${file.name} holds an empty array, of shape [${array.shape.join(", ")}]. Check that it is the right file.`,
      );
  }
  const flat = (array: StoredArray): StoredArray => ({
    ...array,
    shape: [elementCount(outer), array.shape[outer.length]],
  });
  return {
    name: file.name,
    model: null,
    isText: true,
    files: [file],
    hooks: hooks.map(({ name, array }) => ({ name, array: flat(array) })),
    lengths: outer.length === 2 ? Array<number>(outer[0]).fill(outer[1]) : undefined,
  };
}

/** All of `names` where none is wanted. */
function pick(file: string, names: string[], wanted: string[]): string[] {
  const picked = wanted.flatMap((pattern) => {
    const found = [
      ...matching(pattern, names),
      ...names.filter((name) => legacyHookName(name) === legacyHookName(pattern)),
    ];
    if (found.length > 0) return found;
    throw new InputError(`${file} holds nothing of ${quoted(pattern)}. Set "hook" to one of ${some(names)}.`);
  });
  return wanted.length > 0 ? [...new Set(picked)] : names;
}

const some = (names: string[]): string => listed(names.length > 8 ? [...names.slice(0, 7), "others"] : names);
