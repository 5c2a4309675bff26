/** The transcoders that a training goes on from: a set, one layer of it, or a transcoder on its own. */
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { checkSet } from "../../dictionaries/sets/check.ts";
import { holdsAllLayers, loadLayer } from "../../dictionaries/sets/load.ts";
import { folded } from "../../dictionaries/sets/plain.ts";
import type { TranscoderSet } from "../../dictionaries/sets/set.ts";
import type { SetSpec } from "../../dictionaries/sets/settings.ts";
import type { Model } from "../../models/model.ts";
import type { Files } from "../context.ts";
import { type DictionaryInput, dictionaryInput } from "./dictionary.ts";
import { type SetInput, setInput, warnOfAssumptions } from "./set.ts";

export interface Origin {
  /** It changes whenever the codes do. */
  id: unknown;
  set: TranscoderSet;
  /** The block of the set's only layer, where it has no others. */
  layer?: number;
}

export async function originOf(spec: SetSpec, layer: number | undefined, files: Files): Promise<Origin> {
  const { input, isSet } = await setOrOne(spec, files);
  const id = [input.id, input.answers];
  if (isSet && layer === undefined) return { id, set: await input.load() };
  const read = isSet ? await loadLayer(input.files, layer ?? 0, input.answers) : await input.load();
  if (!read.isTranscoder)
    throw new InputError(`${read.name} is no transcoder. Fine-tune an SAE with the method train.`);
  const [reads, writes] = [read.hook, read.hookOut].map((hook) => /^blocks\.(\d+)\./.exec(hook ?? "")?.[1]);
  if (!reads || reads !== writes) {
    throw new InputError(
      `${read.name} does not say that it reads and writes within one block. ` +
        'Name it as {"path", "hook", "hookOut"}, with hooks such as blocks.3.mlp.hook_in.',
    );
  }
  if ((layer ?? Number(reads)) !== Number(reads))
    throw new InputError(`${read.name} belongs to layer ${reads}, not ${layer}. Leave "layer" out.`);
  return { id, layer: Number(reads), set: { kind: "transcoders", name: read.name, layers: [folded(read).dictionary] } };
}

export function checkOrigin({ set, layer }: Origin, model: Model, task: Task): void {
  const [{ name, dIn, dOut }] = set.layers;
  const { dModel } = model.config;
  if (layer === undefined) checkSet(set, model);
  if (dIn !== dModel || dOut !== dModel) {
    throw new InputError(
      `${name} maps ${dIn} numbers to ${dOut}, but ${model.title} has width ${dModel}. ` +
        "Choose the model that it was trained on.",
    );
  }
  warnOfAssumptions(set, task);
}

type Found = { isSet: true; input: SetInput } | { isSet: false; input: DictionaryInput };

async function setOrOne(spec: SetSpec, files: Files): Promise<Found> {
  const one = async (): Promise<Found> => {
    const { anyModel: _, ...named } = typeof spec === "string" ? { path: spec, anyModel: false } : spec;
    return { isSet: false, input: await dictionaryInput(named, files.open) };
  };
  try {
    const input = await setInput(spec, files);
    const { layout, layers } = input.files;
    const isSet = layout === "whole" ? await holdsAllLayers(layers[0]) : layers.length > 1;
    return isSet ? { isSet, input } : await one();
  } catch (error) {
    // What a set lacks says more than that it is several dictionaries.
    return one().catch(() => Promise.reject(error));
  }
}
