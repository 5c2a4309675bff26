/** The folders of pyvene, and so of pyreft: config.json, and a state dict for each intervention. */
import * as z from "zod";
import { InputError } from "../common/errors.ts";
import { beside } from "./paths.ts";
import { type ByteSource, readJson } from "./source.ts";
import { readFinite, type StoredArray } from "./stored-array.ts";
import { readTorch } from "./torch.ts";
import { type NamedTensor, writeTorch } from "./torch-writer.ts";

export const PYVENE_CONFIG = "config.json";
/** A field of ours, which pyvene passes over. It holds what pyvene does not save, such as the tokens' positions. */
const OURS = "loupe";

/** What pyvene's `RepresentationConfig` and the lists beside it say of one intervention. */
export interface Representation {
  /** Its Python class in full, such as pyreft.interventions.LoreftIntervention. */
  type: string;
  /** It means nothing where the component is a module's path. */
  layer: number;
  /** Such as block_output, or model.layers[3].output. */
  component: string;
  /** "pos", or "h.pos" for single heads. */
  unit: string;
  /** How many positions' vectors it takes, joined end to end. */
  units: number;
  rank: number | null;
  /** How many of its dimensions an interchange swaps. */
  interchangeDim: number | null;
  hasConstantSource: boolean;
}

export interface SavedIntervention extends Representation {
  /** Undefined where the folder lacks it; pyvene saves none for an intervention that learns nothing. */
  file?: ByteSource;
  fileName: string;
}

export interface PyveneFolder {
  config: ByteSource;
  interventions: SavedIntervention[];
  /** What `writePyvene` was given as notes, unchecked; undefined in another program's folder. */
  notes: unknown;
}

const count = z.int().min(1);
const representationSchema = z.tuple(
  [z.int().min(0).nullable(), z.string(), z.string(), count, count.nullable()],
  z.unknown(),
);
const configSchema = z.object({
  representations: z.array(representationSchema).min(1).max(1000),
  intervention_types: z.array(z.string()),
  sorted_keys: z.array(z.string()).nullish(),
  intervention_dimensions: z.array(z.unknown()).nullish(),
  intervention_constant_sources: z.array(z.boolean()).nullish(),
  [OURS]: z.unknown().optional(),
});

export async function isPyveneConfig(config: ByteSource): Promise<boolean> {
  const json = await readJson(config).catch(() => null);
  return !!json && typeof json === "object" && "representations" in json && "intervention_types" in json;
}

/** Reads no weights. `files` are looked through for those beside the config. */
export async function readPyvene(config: ByteSource, files: ByteSource[]): Promise<PyveneFolder> {
  const parsed = configSchema.safeParse(await readJson(config));
  const bad = (field?: PropertyKey): InputError =>
    new InputError(
      `${config.name} is not pyvene's config${field ? `: its "${String(field)}" is missing or wrong` : ""}. ` +
        "Save the folder again with pyvene 0.1 or pyreft.",
    );
  if (!parsed.success) throw bad(parsed.error.issues[0].path[0]);
  const { representations, intervention_types: types, sorted_keys: savedKeys } = parsed.data;
  if (types.length !== representations.length) throw bad("intervention_types");
  const found = representations.map(([layer, component, unit, units, rank], i): Representation => {
    const dimension = parsed.data.intervention_dimensions?.[i];
    return {
      type: types[i].replace(/^<class '|'>$/g, ""),
      layer: layer ?? 0,
      component,
      unit,
      units,
      rank,
      interchangeDim: typeof dimension === "number" ? dimension : null,
      hasConstantSource: parsed.data.intervention_constant_sources?.[i] ?? false,
    };
  });
  const interventions = keysOf(found).map((key, i) => {
    // Keys had dots for underscores before 2025. A function may have sorted them, so their order says nothing.
    const saved = savedKeys?.find((other) => other.replaceAll(".", "_") === key) ?? key;
    const fileName = `intkey_${saved}.bin`;
    return { ...found[i], fileName, file: beside(config, fileName, files) };
  });
  return { config, interventions, notes: parsed.data[OURS] };
}

/** An intervention's state dict. */
export interface State {
  /** Its file's. */
  name: string;
  arrays: Map<string, StoredArray>;
  /** The finite numbers of an array that must be there, in that shape. */
  floats(key: string, shape: number[]): Promise<Float32Array>;
}

export async function readState({ config }: PyveneFolder, { file, fileName }: SavedIntervention): Promise<State> {
  if (!file) throw new InputError(`${config.name} comes without ${fileName}, its weights. Give the whole folder.`);
  const arrays = await readTorch(file);
  async function floats(key: string, shape: number[]): Promise<Float32Array> {
    const array = arrays.get(key);
    if (array?.shape.join() !== shape.join()) {
      const fault = array ? `holds ${key} as [${array.shape.join(", ")}], not [${shape.join(", ")}]` : `lacks ${key}`;
      throw new InputError(`${file?.name} ${fault}. Give the files that were saved together, or save them again.`);
    }
    return readFinite(array);
  }
  return { name: file.name, arrays, floats };
}

/** By file name, the config first. */
export function writePyvene(
  interventions: (Representation & { tensors: NamedTensor[] })[],
  notes: object,
): Record<string, Uint8Array> {
  const keys = keysOf(interventions);
  const json = {
    intervention_constant_sources: interventions.map(({ hasConstantSource }) => hasConstantSource),
    intervention_dimensions: interventions.map(({ interchangeDim }) => interchangeDim),
    intervention_types: interventions.map(({ type }) => `<class '${type}'>`),
    mode: "parallel",
    representations: interventions.map(({ layer, component, unit, units, rank }) => [
      layer,
      component,
      unit,
      units,
      rank,
      ...new Array(UNSET_FIELDS).fill(null),
    ]),
    sorted_keys: keys,
    [OURS]: notes,
  };
  return {
    [PYVENE_CONFIG]: new TextEncoder().encode(`${JSON.stringify(json, null, 2)}\n`),
    ...Object.fromEntries(interventions.map(({ tensors }, i) => [`intkey_${keys[i]}.bin`, writeTorch(tensors)])),
  };
}

/** From `intervention_type` to `hidden_source_representation`. Older releases know no later field. */
const UNSET_FIELDS = 8;

function keysOf(representations: Representation[]): string[] {
  const stems = representations.map(({ layer, component, unit, units }) =>
    `${component.includes(".") ? "" : `layer_${layer}_`}comp_${component}_unit_${unit}_nunit_${units}`.replaceAll(
      ".",
      "_",
    ),
  );
  return stems.map((stem, i) => `${stem}#${stems.slice(0, i).filter((other) => other === stem).length}`);
}
