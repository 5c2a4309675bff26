/**
 * One place in the pass has up to three names: TransformerLens's legacy one, which is ours, its canonical one, and the
 * path of a Hugging Face module, whose output is meant unless the path ends in `.input`.
 */

import type { EncoderConfig } from "../config.ts";

/** What a few names depend on. */
export interface Traits {
  hasPostNorms: boolean;
  isGated: boolean;
}

/** The outermost modules, which checkpoints of one architecture do not agree on. */
export const PREFIX = /^((language_model|model|transformer|gpt_neox|decoder|bert|distilbert|roberta)\.)+/;

type Alias = string | ((traits: Traits) => string);

/** Under `blocks.L.`. */
const CANONICAL = new Map<string, Alias>(
  Object.entries({
    hook_in: "hook_resid_pre",
    hook_out: "hook_resid_post",
    "ln1.hook_in": "hook_resid_pre",
    "ln1.hook_out": "attn.hook_in",
    "attn.q.hook_out": "attn.hook_q",
    "attn.k.hook_out": "attn.hook_k",
    "attn.v.hook_out": "attn.hook_v",
    "attn.q_norm.hook_in": "attn.hook_q",
    "attn.k_norm.hook_in": "attn.hook_k",
    "attn.q_norm.hook_out": "attn.hook_q_normed",
    "attn.k_norm.hook_out": "attn.hook_k_normed",
    "attn.hook_hidden_states": "attn.hook_out",
    "attn.dropout.hook_in": "attn.hook_pattern",
    "attn.dropout.hook_out": "attn.hook_pattern",
    "attn.o.hook_in": "attn.hook_z",
    "attn.o.hook_out": "attn.hook_out",
    "ln1_post.hook_in": "attn.hook_out",
    "ln1_post.hook_out": "hook_attn_out",
    "ln2.hook_in": "hook_mlp_in",
    "ln2.hook_out": "mlp.hook_in",
    "mlp.gate.hook_out": "mlp.hook_pre",
    "mlp.in.hook_out": ({ isGated }: Traits) => (isGated ? "mlp.hook_pre_linear" : "mlp.hook_pre"),
    "mlp.act.hook_in": "mlp.hook_pre",
    // In a gated MLP the activation's own output has no hook: `hook_post` is the product.
    "mlp.act.hook_out": ({ isGated }: Traits) => (isGated ? "mlp.act.hook_out" : "mlp.hook_post"),
    "mlp.out.hook_in": "mlp.hook_post",
    "mlp.out.hook_out": "mlp.hook_out",
    "ln2_post.hook_in": "mlp.hook_out",
    "ln2_post.hook_out": "hook_mlp_out",
    ...Object.fromEntries(
      ["attn.q", "attn.k", "attn.v", "attn.qkv"].map((module) => [`${module}.hook_in`, "attn.hook_in"]),
    ),
    ...Object.fromEntries(["mlp.gate", "mlp.in", "mlp.gate_up"].map((module) => [`${module}.hook_in`, "mlp.hook_in"])),
  }),
);

const OUTER = new Map(
  Object.entries({
    "embed.hook_out": "hook_embed",
    "pos_embed.hook_out": "hook_pos_embed",
    "unembed.hook_in": "ln_final.hook_out",
  }),
);

/** TransformerLens's name for each Hugging Face module. */
const MODULES: [RegExp, Alias][] = [
  [/^(input_layernorm|ln_1|self_attn_layer_norm)$/, "ln1"],
  [/^(self_attn|attn|attention|attn\.attention)$/, "attn"],
  [/^(?:self_attn|attn|attn\.attention)\.([qkv])_proj$/, "attn.$1"],
  [/^(attn\.c_attn|attention\.query_key_value|self_attn\.qkv_proj)$/, "attn.qkv"],
  [/^attn\.attn_dropout$/, "attn.dropout"],
  [/^self_attn\.([qk]_norm)$/, "attn.$1"],
  [/^(self_attn|attn|attention|attn\.attention)\.(o_proj|c_proj|out_proj|dense)$/, "attn.o"],
  [/^post_attention_layernorm$/, ({ hasPostNorms }) => (hasPostNorms ? "ln1_post" : "ln2")],
  [/^(pre_feedforward_layernorm|ln_2|final_layer_norm)$/, "ln2"],
  [/^mlp$/, "mlp"],
  [/^mlp\.gate_proj$/, "mlp.gate"],
  [/^mlp\.gate_up_proj$/, "mlp.gate_up"],
  [/^(mlp\.(up_proj|c_fc|dense_h_to_4h|fc_in|fc1)|fc1)$/, "mlp.in"],
  [/^(mlp\.act(_fn)?|(mlp\.)?activation_fn)$/, "mlp.act"],
  [/^(mlp\.(down_proj|c_proj|dense_4h_to_h|fc_out|fc2)|fc2)$/, "mlp.out"],
  [/^post_feedforward_layernorm$/, "ln2_post"],
];

const OUTER_MODULES: [RegExp, string][] = [
  [/^(embed_tokens|embed_in|wte)$/, "embed"],
  [/^(wpe|embed_positions)$/, "pos_embed"],
  [/^(norm|ln_f|final_layer_?norm)$/, "ln_final"],
  [/^(lm_head|embed_out)$/, "unembed"],
];

/** pyvene and nnsight write a block's number as Python does: `layers[3]`. */
export const dotted = (path: string): string => path.replace(/\b(layers?|h)\[(\d+)\]/, "$1.$2");

/** The legacy name. One that is unknown, or that depends on traits that are not given, comes back as it is. */
export function legacyHookName(name: string, traits?: Traits): string {
  const resolve = (alias?: Alias): string | undefined =>
    typeof alias === "function" ? traits && alias(traits) : alias;
  const canonical = name.includes("hook_") ? name : fromModulePath(dotted(name), resolve);
  if (!canonical) return name;
  const [, block, site] = /^(blocks\.\d+\.)(.+)$/.exec(canonical) ?? [];
  if (!block) return OUTER.get(canonical) ?? canonical;
  return block + (resolve(CANONICAL.get(site)) ?? site);
}

const ENCODER_OUTER = new Map(
  Object.entries({
    "embeddings.word_embeddings": "hook_embed",
    "embeddings.position_embeddings": "hook_pos_embed",
    "embeddings.LayerNorm": "blocks.0.hook_resid_pre",
    embeddings: "blocks.0.hook_resid_pre",
  }),
);

/** The same for an encoder, whose norms lie elsewhere. */
export function encoderHookName(name: string, modules: EncoderConfig["modules"]): string {
  if (/\.ln[12][._]/.test(name))
    return name.replace("ln1.hook_out", "hook_resid_mid").replace("ln2.hook_out", "hook_resid_post");
  if (name.includes("hook_")) return legacyHookName(name, { hasPostNorms: false, isGated: false });
  const path = dotted(name).replace(PREFIX, "");
  const [, layer, inner = "output"] = /^(?:encoder\.)?layer\.(\d+)(?:\.(.+))?$/.exec(path) ?? [];
  if (!layer) return ENCODER_OUTER.get(path.replace(/\.output$/, "")) ?? name;
  const sites = new Map<string, string | null>(Object.entries({ input: "hook_resid_pre", output: "hook_resid_post" }));
  for (const [module, [input, output]] of Object.entries(modules))
    sites.set(module, output).set(`${module}.input`, input).set(`${module}.output`, output);
  return sites.get(inner) ? `blocks.${layer}.${sites.get(inner)}` : name;
}

function fromModulePath(path: string, resolve: (alias?: Alias) => string | undefined): string | undefined {
  const side = path.endsWith(".input") ? "hook_in" : "hook_out";
  const module = path.replace(/\.(input|output)$/, "").replace(PREFIX, "");
  const [, layer, inner] = /^(?:layers|h)\.(\d+)(?:\.(.+))?$/.exec(module) ?? [];
  if (layer && !inner) return `blocks.${layer}.${side}`;
  const [pattern, alias] = (layer ? MODULES : OUTER_MODULES).find(([known]) => known.test(inner ?? module)) ?? [];
  const renamed = resolve(alias);
  return (
    pattern && renamed && `${layer ? `blocks.${layer}.` : ""}${(inner ?? module).replace(pattern, renamed)}.${side}`
  );
}

/** What leaves one block enters the next. */
export function isSamePlace(a: string, b: string): boolean {
  const entering = (hook: string): string =>
    hook.replace(/^blocks\.(\d+)\.hook_resid_post$/, (_, layer) => `blocks.${Number(layer) + 1}.hook_resid_pre`);
  return entering(a) === entering(b);
}
