/** From a set's files, and a person's answers to what they leave unsaid, to a set. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import { legacyHookName } from "../../models/hooks/names.ts";
import type { Dictionary } from "../dictionary.ts";
import type { DictionaryFiles } from "../find.ts";
import { configSchema } from "../libraries/circuit-tracer.ts";
import { openSaved, translate } from "../libraries/index.ts";
import { completed, type Reading, readTranslated } from "../load.ts";
import type { Answers } from "../settings.ts";
import { loadLorsas, loadMolts } from "../siblings/load.ts";
import { siblingKind } from "../siblings/sibling.ts";
import {
  type CrossLayer,
  circuitTracerLayer,
  gemmaScopeLayer,
  llamascopiumConfig,
  llamascopiumLayer,
} from "./cross-layer.ts";
import { crosslayerLayer, crosslayerLayers } from "./crosslayer-transcoder.ts";
import { lacksLayers, type SetFiles } from "./find.ts";
import { folded } from "./plain.ts";
import type { AnySet, TranscoderSet } from "./set.ts";

interface LayerReading extends Reading {
  later?: StoredArray[];
  joined?: StoredArray;
}

/** A set of any kind. Those whose layers are no dictionaries are told apart here, by their first file's arrays. */
export async function loadSet(files: SetFiles, answers: Answers): Promise<AnySet> {
  const kind = siblingKind(await openSaved(files.layers[0]));
  return (kind ? { lorsa: loadLorsas, molt: loadMolts }[kind] : loadTranscoders)(files, answers);
}

/** Whether one file has a layer for each block, as those of Llamascopium's cross-layer transcoders have. */
export async function holdsAllLayers(files: DictionaryFiles): Promise<boolean> {
  const saved = await openSaved(files);
  return !!crosslayerLayers(saved) || [...saved.arrays.keys()].some((key) => /^W_D\.0$|(^|\.)molts\.0\./.test(key));
}

/** To tell what a set's files leave unsaid. None, if its layers are no dictionaries. */
export async function firstReading(files: SetFiles, answers: Answers): Promise<Reading | undefined> {
  if (siblingKind(await openSaved(files.layers[0]))) return undefined;
  return readLayer(files, 0, answers);
}

export async function loadTranscoders(files: SetFiles, answers: Answers): Promise<TranscoderSet> {
  const count = await layerCount(files);
  const readings: ReturnType<typeof finished>[] = [];
  for (const layer of range(count)) {
    const reading = finished(files, layer, await readLayer(files, layer, answers));
    const [{ dictionary, later }, first] = [reading, readings[0] ?? reading];
    // A cross-layer transcoder's decoders tell how many layers there are.
    const said = later ? layer + 1 + later.length : count;
    if (layer === 0 && said > count) throw incomplete(files, count, said);
    if (said !== count || dictionary.dOut !== first.dictionary.dOut || differ(dictionary, first.dictionary)) {
      throw new InputError(
        `${dictionary.name} was not made for the same model as the other layers of ${files.name}. ` +
          "Use the files that were saved together.",
      );
    }
    readings.push(reading);
  }
  return {
    kind: "transcoders",
    name: files.name,
    layers: readings.map(({ dictionary }) => dictionary),
    later: readings[0].later && readings.map(({ later = [] }) => later),
    joined: readings[0].joined && readings.flatMap(({ joined }) => joined ?? []),
  };
}

/** One layer on its own, without reading the others. A cross-layer transcoder's has only the decoder to that layer. */
export async function loadLayer(files: SetFiles, layer: number, answers: Answers): Promise<Dictionary> {
  checkLayer(files, layer, files.layout === "whole" ? await layerCount(files) : files.layers.length);
  return finished(files, layer, await readLayer(files, layer, answers)).dictionary;
}

export function checkLayer({ name }: SetFiles, layer: number, count: number): void {
  if (layer >= count)
    throw new InputError(`${name} has ${counted(count, "layer")}. Choose one from 0 to ${count - 1}.`);
}

async function readLayer(files: SetFiles, layer: number, given: Answers): Promise<LayerReading> {
  const inBlock = (hook?: string): string | undefined =>
    hook && `blocks.${layer}.${legacyHookName(hook).replace(/^blocks\.\d+\./, "")}`;
  const answers = { ...given, hook: inBlock(given.hook), hookOut: inBlock(given.hookOut) };
  if (files.layout === "per-layer") {
    const saved = await openSaved(files.layers[layer]);
    return readTranslated(saved, await translate(saved), answers);
  }
  const { saved, translation, later, joined } = await crossLayer(files, layer);
  const reading = await readTranslated(saved, translation, answers);
  const name = `${files.name}, layer ${layer}`;
  return { ...reading, dictionary: { ...reading.dictionary, name, origin: undefined }, later, joined };
}

async function crossLayer(files: SetFiles, layer: number): Promise<CrossLayer> {
  if (files.layout === "circuit-tracer-clt") return circuitTracerLayer(files.layers[layer], layer);
  if (files.layout === "gemma-scope-clt") return gemmaScopeLayer(files.layers[layer], layer);
  return (await openWhole(files)).read(layer);
}

async function openWhole(files: SetFiles): Promise<{ count: number; read(layer: number): Promise<CrossLayer> }> {
  const saved = await openSaved(files.layers[0]);
  const count = crosslayerLayers(saved);
  if (count) return { count, read: (layer) => crosslayerLayer(saved, layer) };
  const config = await llamascopiumConfig(saved);
  if (config) return { count: config.hook_points_in.length, read: (layer) => llamascopiumLayer(saved, config, layer) };
  if (saved.has("W_D.0")) saved.refuse("is a cross-layer transcoder without its config.json", "Add that file.");
  throw new InputError(`${files.name} holds a single layer, but a set has one for each. Name the folder of them all.`);
}

async function layerCount(files: SetFiles): Promise<number> {
  if (files.layout === "whole") return (await openWhole(files)).count;
  const config = await (await openSaved(files.layers[0])).config("config.yaml", /^feature_input_hook$/, configSchema);
  const said = config?.loupe?.layers ?? 0;
  if (said > files.layers.length) throw incomplete(files, files.layers.length, said);
  return files.layers.length;
}

function finished(
  files: SetFiles,
  layer: number,
  reading: LayerReading,
): Omit<LayerReading, keyof Reading> & Pick<Reading, "dictionary"> {
  const read = completed(reading);
  if (!read.isTranscoder) {
    throw new InputError(
      `${read.name} is an SAE, which gives back its input. A set needs transcoders, which predict an MLP's output.`,
    );
  }
  if (!read.hook || !read.hookOut) {
    throw new InputError(
      `${files.name} does not say where it reads and writes. Add its config, or name the set as {"path": ` +
        '…, "hook": "mlp.hook_in", "hookOut": "hook_mlp_out"}, with the hooks that it was trained at.',
    );
  }
  const said = /^blocks\.(\d+)\./.exec(read.hookOut)?.[1];
  if (said && Number(said) !== layer)
    throw new InputError(`${read.name} is named as layer ${layer}, but writes at ${read.hookOut}. Check its name.`);
  const { dictionary, later } = folded(read, reading.later);
  return { dictionary, later: reading.later && later, joined: reading.joined };
}

function differ(a: Dictionary, b: Dictionary): boolean {
  return !!a.modelName && !!b.modelName && a.modelName !== b.modelName;
}

function incomplete({ name }: SetFiles, found: number, said: number): InputError {
  return new InputError(`${lacksLayers(name, range(said).slice(found))} of its ${said}. Add the missing files.`);
}
