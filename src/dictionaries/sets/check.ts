/** Whether a set fits a model. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import { findHook, lastHook } from "../../models/hooks/hooks.ts";
import type { Model } from "../../models/model.ts";
import { namesAgree } from "../../models/names.ts";
import { hookOf } from "../hooks.ts";
import { lacksLayers } from "./find.ts";
import type { AnySet } from "./set.ts";

const OUTPUTS = { MLP: ["hook_mlp_out", "mlp.hook_out"], attention: ["hook_attn_out", "attn.hook_out"] };

/** By the names that the pass knows. */
export interface LayerHooks {
  hook: string;
  hookOut: string;
}

/** Where each layer reads and writes in the model. Refuses a set that lacks a layer, or is for another model. */
export function checkSet(set: AnySet, model: Model): LayerHooks[] {
  const [{ modelName, dOut }] = set.layers;
  const { layers, dModel } = model.config;
  if (dOut !== dModel || set.layers.length > layers.length) {
    throw new InputError(
      `${set.name} was made for ${modelName ?? "another model"}: it has ${counted(set.layers.length, "layer")} ` +
        `of width ${dOut}, but ${model.title} has ${layers.length} of width ${dModel}. ` +
        "Choose the model that it was trained on, or a set made for this model.",
    );
  }
  if (set.layers.length < layers.length) {
    const made = modelName ? ` It was trained on ${modelName}.` : "";
    throw new InputError(
      `${lacksLayers(set.name, range(layers.length).slice(set.layers.length))}, as ${model.title} has ` +
        `${layers.length}.${made} Add the missing files, or choose the model that it was trained on.`,
    );
  }
  if (set.onlyFor && !namesAgree(set.onlyFor, model.title)) {
    throw new InputError(
      `${set.name} was made for ${set.onlyFor}, but the model is ${model.title}. ` +
        'Choose that model, or allow the set on any model of its shape ("anyModel": true).',
    );
  }

  const source = { title: model.title, hook: (name: string) => findHook(model, name) };
  const sublayer = set.kind === "lorsa" ? "attention" : "MLP";
  return set.layers.map((standIn, layer) => {
    const placed = { ...standIn, isTranscoder: true };
    const [hook, hookOut] = [hookOf(placed, source, "reads"), hookOf(placed, source, "writes")];
    const block = `blocks.${layer}.`;
    const isOutput = OUTPUTS[sublayer].some((site) => hookOut === block + site);
    if (isOutput && hook.startsWith(block) && lastHook([hook, hookOut]) !== hook) return { hook, hookOut };
    throw new InputError(
      `${standIn.name} reads at ${hook} and writes at ${hookOut}, ` +
        `so it cannot stand in for layer ${layer}'s ${sublayer}. Choose a set that writes at ${OUTPUTS[sublayer][0]}.`,
    );
  });
}
