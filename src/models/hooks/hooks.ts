/** The places in the forward pass where an activation can be read or replaced, by TransformerLens's names. */
import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import type { ModelConfig } from "../config.ts";
import type { AnyModel } from "../model.ts";
import type { Batch } from "../pass/batch.ts";
import { encoderHookName, legacyHookName } from "./names.ts";

/** Sees an activation [tokens, width], and may return a replacement. It must not await. */
export type Hook = (activation: Tensor, batch: Batch) => Tensor | undefined;

export type Hooks = ReadonlyMap<string, Hook>;

/** Numbers per token; null where that depends on the prompt's length. */
type Width = (config: ModelConfig) => number | null;

const one: Width = () => 1;
const residual: Width = ({ dModel }) => dModel;
const queries: Width = ({ nHeads, dHead }) => nHeads * dHead;
const keys: Width = ({ nKvHeads, dHead }) => nKvHeads * dHead;
const neurons: Width = ({ dMlp }) => dMlp;
const positions: Width = () => null;
const perHead: Width = ({ nHeads, dModel }) => nHeads * dModel;
const perKey: Width = ({ nKvHeads, dModel }) => nKvHeads * dModel;

/** Under `blocks.L.`, in the order of the pass. */
const BLOCK_HOOKS = {
  hook_resid_pre: residual,
  hook_attn_in: perHead,
  hook_q_input: perHead,
  hook_k_input: perKey,
  hook_v_input: perKey,
  "ln1.hook_scale": one,
  "ln1.hook_normalized": residual,
  "attn.hook_in": residual,
  "attn.hook_q": queries,
  "attn.hook_k": keys,
  "attn.hook_v": keys,
  "attn.hook_q_normed": queries,
  "attn.hook_k_normed": keys,
  "attn.hook_rot_q": queries,
  "attn.hook_rot_k": keys,
  "attn.hook_attn_scores": positions,
  "attn.hook_pattern": positions,
  "attn.hook_z": queries,
  "attn.hook_result": perHead,
  "attn.hook_out": residual,
  "ln1_post.hook_scale": one,
  "ln1_post.hook_normalized": residual,
  hook_attn_out: residual,
  hook_resid_mid: residual,
  hook_mlp_in: residual,
  "ln2.hook_scale": one,
  "ln2.hook_normalized": residual,
  "mlp.hook_in": residual,
  "mlp.hook_pre": neurons,
  "mlp.hook_pre_linear": neurons,
  "mlp.hook_post": neurons,
  "mlp.hook_out": residual,
  "ln2_post.hook_scale": one,
  "ln2_post.hook_normalized": residual,
  hook_mlp_out: residual,
  hook_resid_post: residual,
};

const OUTER_HOOKS = {
  hook_embed: residual,
  hook_pos_embed: residual,
  "ln_final.hook_in": residual,
  "ln_final.hook_scale": one,
  "ln_final.hook_normalized": residual,
  "ln_final.hook_out": residual,
};

/** A hook's name without its block. */
export type Site = keyof typeof BLOCK_HOOKS | keyof typeof OUTER_HOOKS;

export interface HookPoint {
  /** The legacy name, by which the pass knows it. */
  name: string;
  width: number | null;
}

/** By any of its names; see names.ts. */
export function findHook(model: AnyModel, given: string): HookPoint {
  const { title, config, weights } = model;
  const name = config.encoder
    ? encoderHookName(given, config.encoder.modules)
    : legacyHookName(given, { hasPostNorms: !!weights.blocks[0].ln1_post, isGated: !!weights.blocks[0].gate });
  const [, layer, site] = /^blocks\.(0|[1-9]\d*)\.(.+)$/.exec(name) ?? [];
  const [outer, inBlock] = [OUTER_HOOKS, BLOCK_HOOKS].map(
    (hooks) => new Map<string, Width>(Object.entries(hooks).filter(([known]) => has(model, known))),
  );
  const width = site ? inBlock.get(site) : outer.get(name);
  if (!width) {
    const known = `${[...outer.keys()].join(", ")}, or "blocks.L." and one of ${[...inBlock.keys()].join(", ")}`;
    throw new InputError(`${title} has no hook ${quoted(given)}. Use ${known}.`);
  }
  if (Number(layer) >= config.layers.length) {
    throw new InputError(
      `The hook ${given} is in block ${layer}, but ${title} has blocks 0 to ${config.layers.length - 1}. ` +
        "Choose one of those.",
    );
  }
  return { name, width: width(config) };
}

/** The names of those that give one vector of a fixed width, in the order of the pass. */
export function vectorHooks(model: AnyModel): string[] {
  return allHooks(model, [positions, perHead, perKey]);
}

/** In the order of the pass. */
export function allHooks(model: AnyModel, without: Width[] = []): string[] {
  const sites = (hooks: Record<string, Width>): string[] =>
    Object.keys(hooks).filter((site) => has(model, site) && !without.includes(hooks[site]));
  const blocks = model.config.layers.flatMap((_, layer) => sites(BLOCK_HOOKS).map((site) => `blocks.${layer}.${site}`));
  const outer = sites(OUTER_HOOKS);
  return outer.toSpliced(outer.filter((site) => !site.startsWith("ln_final")).length, 0, ...blocks);
}

/** Of some legacy names, the one that a pass reaches last. */
export function lastHook(names: string[]): string {
  const sites = [...Object.keys(BLOCK_HOOKS), ...Object.keys(OUTER_HOOKS)];
  const placeOf = (name: string): number => {
    const [, layer = name.startsWith("ln_final") ? 1e6 : -1, site = name] = /^blocks\.(\d+)\.(.+)$/.exec(name) ?? [];
    return Number(layer) * sites.length + sites.indexOf(site);
  };
  return names.reduce((a, b) => (placeOf(b) > placeOf(a) ? b : a));
}

/** Whether the architecture has the part that a site lies in. */
function has({ config, weights }: AnyModel, site: string): boolean {
  if (config.encoder && site.startsWith("ln")) return false;
  if (site.includes("_post.")) return !!weights.blocks[0].ln1_post;
  if (site.endsWith("_normed")) return !!weights.blocks[0].q_norm;
  if (site.includes("hook_rot_")) return !!config.layers[0].frequencies;
  if (site === "mlp.hook_pre_linear") return !!weights.blocks[0].gate;
  // Heads that share their keys cannot each have an input of their own.
  if (site === "hook_attn_in") return config.nHeads === config.nKvHeads;
  if (site === "hook_resid_mid") return !config.parallel;
  return site !== "hook_pos_embed" || !!weights.pos_embed;
}
