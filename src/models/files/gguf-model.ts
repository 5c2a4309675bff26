/** A model in one GGUF file, as llama.cpp's converter writes it. */
import { InputError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import { damaged } from "../../formats/bad-download.ts";
import { readGguf } from "../../formats/gguf.ts";
import type { ByteSource } from "../../formats/source.ts";
import { readFloats } from "../../formats/stored-array.ts";
import type { Fused, Names, Part } from "../architectures/architecture.ts";
import { architectureOf } from "../architectures/index.ts";
import { Settings } from "../architectures/settings.ts";
import type { Checkpoint } from "../model.ts";
import { END_OF_TURN } from "../tokenizer/chat.ts";
import { ggufTokenizer } from "../tokenizer/gguf.ts";
import { findWeights } from "./checkpoint.ts";

const PARTS: Record<Part, string> = {
  ln1: "attn_norm",
  ln1_post: "post_attention_norm",
  ln2: "ffn_norm",
  ln2_post: "post_ffw_norm",
  q: "attn_q",
  k: "attn_k",
  v: "attn_v",
  o: "attn_output",
  q_norm: "attn_q_norm",
  k_norm: "attn_k_norm",
  gate: "ffn_gate",
  in: "ffn_up",
  out: "ffn_down",
};

const QKV: Fused = { name: "attn_qkv", parts: ["q", "k", "v"] };

/** A header's key, after the architecture's name, and the fields of a Hugging Face config that it stands for. */
const FIELDS = {
  block_count: ["num_hidden_layers", "n_layer"],
  context_length: ["max_position_embeddings", "n_positions"],
  embedding_length: ["hidden_size", "n_embd"],
  feed_forward_length: ["intermediate_size", "n_inner"],
  "attention.head_count": ["num_attention_heads", "n_head", "num_key_value_heads"],
  "attention.head_count_kv": ["num_key_value_heads"],
  "attention.key_length": ["head_dim"],
  "attention.layer_norm_rms_epsilon": ["rms_norm_eps"],
  "attention.layer_norm_epsilon": ["layer_norm_epsilon", "layer_norm_eps"],
  "attention.sliding_window": ["sliding_window"],
  "attention.sliding_window_pattern": ["sliding_window_pattern"],
  "rope.freq_base": ["rope_theta", "rotary_emb_base"],
  "rope.freq_base_swa": ["rope_local_base_freq"],
  attn_logit_softcapping: ["attn_logit_softcapping"],
  final_logit_softcapping: ["final_logit_softcapping"],
  use_parallel_residual: ["use_parallel_residual"],
};

/** Keys that would change the numbers, each with the one value that the pass has. */
const PLAIN = {
  "attention.causal": true,
  "attention.clamp_kqv": 0,
  "attention.max_alibi_bias": 0,
  "rope.scaling.attn_factor": 1,
};

/** The value of a key, after the architecture's name. */
type Header = (key: string) => unknown;

/** The 27B Gemmas, known by their layers, scale queries by dModel / nHeads. No header says so. */
const LAYERS_OF_27B = new Map<unknown, number>([
  ["gemma2", 46],
  ["gemma3", 62],
]);

export async function readGgufModel(source: ByteSource): Promise<Checkpoint> {
  const { metadata, arrays } = await readGguf(source);
  if (Number(metadata["split.count"]) > 1) {
    throw new InputError(`${source.name} is one part of a split GGUF. Join the parts with "llama-gguf-split --merge".`);
  }
  const type = metadata["general.architecture"];
  const architecture = architectureOf(source.name, type);
  if ("ln_embed" in architecture.names)
    throw new InputError(
      `${source.name} is an encoder, which Loupe does not read from GGUF. Open its Hugging Face folder.`,
    );
  const header = headerOf(metadata);
  const fields = { ...configFields(type, header), vocab_size: arrays.get("token_embd.weight")?.shape[0] };
  const settings = new Settings(source.name, fields);
  const config = { ...architecture.config(settings), ...specialTokens(metadata) };
  const rotaryDims = 2 * (config.layers[0].frequencies?.length ?? 0);
  for (const [key, plain] of Object.entries({ ...PLAIN, "rope.dimension_count": rotaryDims }))
    if ((header(key) ?? plain) !== plain) settings.refuse(`${type}.${key} = ${header(key)}`);

  // Llama 3's scaling comes as a divisor for each rotary pair.
  const divisors = arrays.get("rope_freqs.weight");
  if (divisors) {
    const values = await readFloats(divisors);
    if (values.length !== config.layers[0].frequencies?.length || !values.every((value) => value > 0))
      throw damaged(source, "its rope_freqs do not fit its heads");
    for (const frequencies of new Set(config.layers.map((layer) => layer.frequencies))) {
      frequencies?.set(frequencies.map((frequency, i) => frequency / values[i]));
    }
  }

  const names = {
    ...namesOf(architecture.names, arrays.has("blk.0.attn_qkv.weight")),
    adjacentPairs: type === "llama",
  };
  const template = metadata["tokenizer.chat_template"];
  return {
    architecture: architecture.title,
    config,
    weights: findWeights(source.name, arrays, names, config, true),
    tokenizer: "tokenizer.ggml.tokens" in metadata ? lazy(() => ggufTokenizer(source.name, metadata)) : undefined,
    chatTemplate: typeof template === "string" ? template : undefined,
  };
}

/** `fusesQkv`: Phi's files have q, k and v together or apart, by the age of the converter. */
function namesOf({ parts, fused = [], pos_embed }: Names, fusesQkv: boolean): Names {
  const modules: Fused[] = [
    ...(fusesQkv ? [QKV] : []),
    ...fused.filter((module) => module.parts.includes("gate")).map((module) => ({ ...module, name: PARTS.in })),
  ];
  const all = [...Object.keys(parts), ...fused.flatMap((module) => module.parts)] as Part[];
  const apart = all.filter((part) => !modules.some((module) => module.parts.some((own) => own === part)));
  const own = parts.ln2 === parts.ln1 ? { ...PARTS, ln2: PARTS.ln1 } : PARTS;
  return {
    embed: "token_embd",
    pos_embed: pos_embed && "position_embd",
    blocks: "blk",
    ln_final: "output_norm",
    unembed: "output",
    parts: Object.fromEntries(apart.map((part) => [part, own[part]])),
    fused: modules,
  };
}

function headerOf(metadata: Record<string, unknown>): Header {
  return (key) => {
    const value = metadata[`${metadata["general.architecture"]}.${key}`];
    return typeof value === "bigint" ? Number(value) : value;
  };
}

function configFields(type: unknown, header: Header): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  for (const [key, names] of Object.entries(FIELDS))
    for (const name of names) fields[name] = header(key) ?? fields[name];

  const widthPerHead = Number(fields.hidden_size) / Number(fields.num_attention_heads);
  fields.head_dim ??= widthPerHead;
  fields.query_pre_attn_scalar = LAYERS_OF_27B.get(type) === fields.num_hidden_layers ? widthPerHead : fields.head_dim;
  // A half more, so that rounding down gives the count back.
  fields.rotary_pct = (Number(header("rope.dimension_count")) + 0.5) / widthPerHead;
  if (header("rope.dimension_count") !== undefined) fields.partial_rotary_factor = fields.rotary_pct;
  // Older files have the second key. llama.cpp takes a factor of 0 for 1.
  const factor = (header("rope.scaling.factor") ?? header("rope.scale_linear")) || 1;
  const scaling = header("rope.scaling.type") ?? "linear";
  if (scaling !== "none") fields.rope_scaling = { rope_type: scaling, factor };
  // To llama.cpp, every layer of a Gemma 3 without a window is global.
  if (type === "gemma3" && !fields.sliding_window)
    Object.assign(fields, { sliding_window: undefined, sliding_window_pattern: 1 });
  return fields;
}

function specialTokens(metadata: Record<string, unknown>): { bos?: number; eos: number[] } {
  const [bos, eos, eot] = ["bos", "eos", "eot"].map((name) => metadata[`tokenizer.ggml.${name}_token_id`]);
  const tokens = metadata["tokenizer.ggml.tokens"];
  const turnEnds =
    "tokenizer.chat_template" in metadata && Array.isArray(tokens)
      ? END_OF_TURN.map((token) => tokens.indexOf(token))
      : [];
  return {
    bos: typeof bos === "number" ? bos : undefined,
    eos: [eos, eot, ...turnEnds].map(Number).filter((id) => id >= 0),
  };
}
