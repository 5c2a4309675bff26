/** BERT, RoBERTa and DistilBERT: encoders, whose norms follow each sum and whose tokens see each other both ways. */
import { range } from "../../common/arrays.ts";
import { classesOf } from "../classes.ts";
import type { Activation, EncoderConfig } from "../config.ts";
import { type Architecture, type EncoderNames, usualConfig } from "./architecture.ts";
import { layerCount } from "./layers.ts";
import type { Settings } from "./settings.ts";

type Encoder = Architecture<EncoderNames>;

const EMBEDDINGS = {
  embed: "embeddings.word_embeddings",
  pos_embed: "embeddings.position_embeddings",
  ln_embed: "embeddings.LayerNorm",
};

const BERT_MODULES: EncoderConfig["modules"] = {
  attention: ["attn.hook_in", "hook_resid_mid"],
  "attention.self": ["attn.hook_in", "attn.hook_z"],
  "attention.self.query": ["attn.hook_in", "attn.hook_q"],
  "attention.self.key": ["attn.hook_in", "attn.hook_k"],
  "attention.self.value": ["attn.hook_in", "attn.hook_v"],
  "attention.output": ["attn.hook_z", "hook_resid_mid"],
  "attention.output.dense": ["attn.hook_z", "attn.hook_out"],
  "attention.output.LayerNorm": [null, "hook_resid_mid"],
  intermediate: ["mlp.hook_in", "mlp.hook_post"],
  "intermediate.dense": ["mlp.hook_in", "mlp.hook_pre"],
  "intermediate.intermediate_act_fn": ["mlp.hook_pre", "mlp.hook_post"],
  output: ["mlp.hook_post", "hook_resid_post"],
  "output.dense": ["mlp.hook_post", "mlp.hook_out"],
  "output.LayerNorm": [null, "hook_resid_post"],
};

const DISTILBERT_MODULES: EncoderConfig["modules"] = {
  attention: ["attn.hook_in", "attn.hook_out"],
  "attention.q_lin": ["attn.hook_in", "attn.hook_q"],
  "attention.k_lin": ["attn.hook_in", "attn.hook_k"],
  "attention.v_lin": ["attn.hook_in", "attn.hook_v"],
  "attention.out_lin": ["attn.hook_z", "attn.hook_out"],
  sa_layer_norm: [null, "hook_resid_mid"],
  ffn: ["mlp.hook_in", "mlp.hook_out"],
  "ffn.lin1": ["mlp.hook_in", "mlp.hook_pre"],
  "ffn.activation": ["mlp.hook_pre", "mlp.hook_post"],
  "ffn.lin2": ["mlp.hook_post", "mlp.hook_out"],
  output_layer_norm: [null, "hook_resid_post"],
};

/** A token classifier's weights have the same names, so only the config tells which this is. */
function headOf(settings: Settings, activation: Activation): EncoderConfig["head"] {
  if (!String(settings.raw("architectures")).endsWith("ForSequenceClassification")) return undefined;
  const [id2label, problem_type] = [settings.raw("id2label"), settings.raw("problem_type")];
  const count = id2label ? Object.keys(id2label).length : settings.size("num_labels", 2);
  return { activation, ...classesOf({ id2label, problem_type }, count) };
}

/** `pad`: RoBERTa's positions count from the one after that id. */
function bertConfig(settings: Settings, pad?: number): ReturnType<Encoder["config"]> {
  settings.refuseIfSet("is_decoder", "add_cross_attention");
  settings.refuseUnless({ position_embedding_type: "absolute" });
  const [dModel, nHeads] = [settings.size("hidden_size", 768), settings.size("num_attention_heads", 12)];
  const firstPosition = pad === undefined ? 0 : pad + 1;
  const nCtx = settings.size("max_position_embeddings", 512) - firstPosition;
  if (nCtx < 1 || !Number.isInteger(nCtx)) settings.refuse(`pad_token_id = ${pad}`);
  return {
    ...usualConfig(dModel, nHeads),
    norm: "layer",
    nCtx,
    firstPosition,
    dMlp: settings.size("intermediate_size", 3072),
    dVocab: settings.size("vocab_size"),
    normEps: settings.number("layer_norm_eps", 1e-12),
    activation: settings.activation("hidden_act", "gelu"),
    layers: range(layerCount(settings, 12)).map(() => ({ window: Infinity })),
    encoder: {
      pad,
      nTypes: settings.size("type_vocab_size", 2),
      modules: BERT_MODULES,
      head: headOf(settings, "tanh"),
    },
  };
}

export const bert: Encoder = {
  title: "BERT",
  root: "bert",
  config: (settings) => bertConfig(settings),
  names: {
    ...EMBEDDINGS,
    type_embed: "embeddings.token_type_embeddings",
    blocks: "encoder.layer",
    parts: {
      q: "attention.self.query",
      k: "attention.self.key",
      v: "attention.self.value",
      o: "attention.output.dense",
      ln1: "attention.output.LayerNorm",
      in: "intermediate.dense",
      out: "output.dense",
      ln2: "output.LayerNorm",
    },
    head: { dense: "pooler.dense", out: "classifier" },
  },
};

export const roberta: Encoder = {
  title: "RoBERTa",
  root: "roberta",
  config: (settings) => bertConfig(settings, settings.number("pad_token_id", 1)),
  names: { ...bert.names, head: { dense: "classifier.dense", out: "classifier.out_proj" } },
};

export const distilbert: Encoder = {
  title: "DistilBERT",
  root: "distilbert",
  config(settings) {
    const [dModel, nHeads] = [settings.size("dim", 768), settings.size("n_heads", 12)];
    return {
      ...usualConfig(dModel, nHeads),
      norm: "layer",
      normEps: 1e-12,
      dMlp: settings.size("hidden_dim", 3072),
      dVocab: settings.size("vocab_size"),
      // Sinusoidal positions are stored as a table too.
      nCtx: settings.size("max_position_embeddings", 512),
      activation: settings.activation("activation", "gelu"),
      layers: range(layerCount(settings, 6, "n_layers")).map(() => ({ window: Infinity })),
      encoder: { nTypes: 0, modules: DISTILBERT_MODULES, head: headOf(settings, "relu") },
    };
  },
  names: {
    ...EMBEDDINGS,
    blocks: "layer",
    parts: {
      q: "attention.q_lin",
      k: "attention.k_lin",
      v: "attention.v_lin",
      o: "attention.out_lin",
      ln1: "sa_layer_norm",
      in: "ffn.lin1",
      out: "ffn.lin2",
      ln2: "output_layer_norm",
    },
    head: { dense: "pre_classifier", out: "classifier" },
  },
};
