/** pyvene's names for the places in a block, and the modules' paths that it also takes, as hooks. */

import type { Model } from "../model.ts";
import type { Site } from "./hooks.ts";

const SITES = new Map<string, Site>([
  ["block_input", "hook_resid_pre"],
  ["block_output", "hook_resid_post"],
  ["attention_input", "attn.hook_in"],
  ["attention_value_output", "attn.hook_z"],
  ["attention_output", "attn.hook_out"],
  ["mlp_input", "mlp.hook_in"],
  ["mlp_output", "mlp.hook_out"],
]);

/** Such as model.layers[3].output, or transformer.h[3].mlp.input. */
const MODULE_PATH =
  /^(?:\w+\.)*(?:layers|h)(?:\[(\d+)\]|\.(\d+))\.(?:(mlp|self_attn|attn|attention)\.)?(input|output)$/;

/** Attention's last linear map, where ITI's vectors are added. */
const PROJECTION_PATH =
  /^(?:\w+\.)*(?:layers|h)(?:\[(\d+)\]|\.(\d+))\.(?:self_attn|attn|attention)\.(?:o_proj|c_proj|out_proj|dense)\.(input|output)$/;

export const COMPONENTS = [...SITES.keys()];
export const COMPONENT_SITES = [...SITES.values()];

/** Undefined for a component that is no hook of ours. */
export function hookOfComponent({ layer, component }: { layer: number; component: string }): string | undefined {
  const projection = PROJECTION_PATH.exec(component);
  if (projection)
    return `blocks.${Number(projection[1] ?? projection[2])}.attn.${projection[3] === "input" ? "hook_z" : "hook_out"}`;
  const [, indexed, dotted, module, side] = MODULE_PATH.exec(component) ?? [];
  const part = module === undefined ? "block" : module === "mlp" ? "mlp" : "attention";
  const site = SITES.get(side ? `${part}_${side}` : component);
  return site && `blocks.${Number(indexed ?? dotted ?? layer)}.${site}`;
}

/** `hook`: a legacy name. Undefined where pyvene has no name for it. */
export function componentOfHook({ weights }: Model, hook: string): { layer: number; component: string } | undefined {
  // With no norm after it, a sublayer's output is what it adds to the stream.
  return componentAt(weights.blocks[0].ln1_post ? hook : hook.replace(/\.hook_(attn|mlp)_out$/, ".$1.hook_out"));
}

/** Of a hook that is the same component in every model. */
export function componentAt(hook: string): { layer: number; component: string } | undefined {
  const [, layer, site] = /^blocks\.(\d+)\.(.+)$/.exec(hook) ?? [];
  const component = COMPONENTS.find((known) => SITES.get(known) === site);
  return component ? { layer: Number(layer), component } : undefined;
}
