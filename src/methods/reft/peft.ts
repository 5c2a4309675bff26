/** PEFT's LoRA folders: adapter_config.json, and lora_A and lora_B for each module in adapter_model.safetensors. */
import * as z from "zod";
import { bytesOf, concatBytes, concatFloats, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import { beside } from "../../formats/paths.ts";
import { readSafetensors, safetensorsHeader } from "../../formats/safetensors.ts";
import { type ByteSource, readJson } from "../../formats/source.ts";
import { elementCount, readFinite } from "../../formats/stored-array.ts";
import { readTorch } from "../../formats/torch.ts";
import type { Fused } from "../../models/architectures/architecture.ts";
import { LANGUAGE_MODELS } from "../../models/architectures/index.ts";
import { llama } from "../../models/architectures/llama.ts";
import type { ModelConfig } from "../../models/config.ts";
import { fusedRows } from "../../models/files/checkpoint.ts";
import type { Model } from "../../models/model.ts";
import type { Adapter } from "./intervention.ts";
import { LORA_TARGETS } from "./settings.ts";

export const [PEFT_CONFIG, PEFT_WEIGHTS] = ["adapter_config.json", "adapter_model.safetensors"];
const MAX_PARAMETERS = 100e6;
const NAMES = LANGUAGE_MODELS.map(({ names }) => names);
const KEY = /^(?!.*vision_tower)(?:.*\.)?(?:layers|h)\.(\d{1,4})\.(.+)\.lora_([AB])(?:\.\w+)?\.weight$/;

const configSchema = z.object({
  peft_type: z.literal("LORA"),
  base_model_name_or_path: z.string().nullish(),
  lora_alpha: z.number().default(8),
  alpha_pattern: z.record(z.string().regex(/^\^?[\w.]+$/), z.number()).nullish(),
  use_rslora: z.boolean().nullish(),
  use_dora: z.literal(false).nullish(),
  layer_replication: z.null().optional(),
  alora_invocation_tokens: z.null().optional(),
});

/** One of a module that holds several maps. Splitting it takes the model. */
export type FusedAdapter = Omit<Adapter, "target"> & { module: Fused };

export async function readPeft(
  config: ByteSource,
  files: ByteSource[],
): Promise<{ adapters: Adapter[]; fused: FusedAdapter[]; modelName: string | null }> {
  const parsed = configSchema.safeParse(await readJson(config));
  if (!parsed.success) {
    const [field] = parsed.error.issues[0].path;
    throw new InputError(
      `${config.name} is not the config of a plain LoRA${field ? `, by its "${String(field)}"` : ""}. ` +
        "Merge the adapter into its model with PEFT, and open that.",
    );
  }
  const { lora_alpha, alpha_pattern, use_rslora, base_model_name_or_path } = parsed.data;
  const file = beside(config, PEFT_WEIGHTS, files) ?? beside(config, "adapter_model.bin", files);
  if (!file) throw new InputError(`${config.name} comes without ${PEFT_WEIGHTS}, its weights. Give the whole folder.`);
  const arrays = file.name.endsWith(".bin") ? await readTorch(file) : (await readSafetensors(file)).arrays;
  if (arrays.size === 0) throw new InputError(`${file.name} holds no weights. Save the adapter again.`);
  if (sum([...arrays.values()].map(({ shape }) => elementCount(shape))) > MAX_PARAMETERS)
    throw new InputError(
      `${file.name} has over ${MAX_PARAMETERS / 1e6} million weights, the limit. ` +
        "Merge it into its model with PEFT, and open that.",
    );

  const [adapters, fused]: [Adapter[], FusedAdapter[]] = [[], []];
  for (const key of arrays.keys()) {
    const [, layer, module, side] = KEY.exec(key) ?? [];
    const target = LORA_TARGETS.find((part) => module && NAMES.some(({ parts }) => parts[part] === module));
    const several = NAMES.flatMap((names) => names.fused ?? []).find(({ name }) => name === module);
    if (!target && !several) {
      throw new InputError(
        `${file.name} holds ${quoted(key)}, but Loupe applies LoRA only to the blocks' linear maps. ` +
          "Merge the adapter into its model with PEFT, and open that.",
      );
    }
    const [A, B] = ["A", "B"].map((own) => arrays.get(key.replace(`.lora_${side}`, `.lora_${own}`)));
    if (
      A?.shape.length !== 2 ||
      B?.shape.length !== 2 ||
      A.shape[0] !== B.shape[1] ||
      [...A.shape, ...B.shape].includes(0)
    )
      throw new InputError(
        `${file.name} holds ${quoted(key)} without a partner of the same rank. Save the adapter again.`,
      );
    if (side === "B") continue;
    const [rank] = A.shape;
    const path = key.slice(0, key.indexOf(".lora_A")).replace(/^base_model\.model\./, "");
    const own = Object.entries(alpha_pattern ?? {}).find(
      ([end]) => end === `^${path}` || `.${path}`.endsWith(`.${end}`),
    );
    const scale = (own?.[1] ?? lora_alpha) / (use_rslora ? Math.sqrt(rank) : rank);
    const adapter = { layer: Number(layer), rank, scale, A: await readFinite(A), B: await readFinite(B) };
    if (target) adapters.push({ ...adapter, target });
    else if (several) fused.push({ ...adapter, module: several });
  }
  return { adapters, fused, modelName: base_model_name_or_path || null };
}

/** One that does not fit the model comes back whole, as its first part, for the caller to refuse. */
export function splitFused({ module, B, ...rest }: FusedAdapter, config: ModelConfig): Adapter[] {
  const [{ rank }, rows] = [rest, fusedRows(module, config)];
  if (B.length !== rank * rows.flat().length) return [{ ...rest, target: module.parts[0], B }];
  return module.parts.map((target, i) => ({
    ...rest,
    target,
    B: concatFloats(rows[i].map((row) => B.subarray(row * rank, (row + 1) * rank))),
  }));
}

/** One block's adapters of some of a fused module's parts, as one of their ranks' sum. */
function joined(parts: Adapter[], module: Fused, config: ModelConfig): Omit<Adapter, "target"> {
  const [first] = parts;
  const [rank, rows] = [first.rank * parts.length, fusedRows(module, config)];
  const B = new Float32Array(rows.flat().length * rank);
  for (const [i, part] of parts.entries()) {
    const own = rows[module.parts.indexOf(part.target)];
    for (const [row, place] of own.entries())
      B.set(part.B.subarray(row * first.rank, (row + 1) * first.rank), place * rank + i * first.rank);
  }
  return { ...first, rank, A: concatFloats(parts.map(({ A }) => A)), B };
}

/** Loupe marks the weights, since PEFT warns of a field in the config that it does not know. */
export async function isOurPeft(weights: ByteSource): Promise<boolean> {
  return (await readSafetensors(weights).catch(() => undefined))?.metadata.loupe !== undefined;
}

/** By file name. `adapters` share one rank and scale, and every layer has the same targets. */
export function writePeft(adapters: Adapter[], { title, architecture, config }: Model): Record<string, Uint8Array> {
  const { root, names } = LANGUAGE_MODELS.find((known) => known.title === architecture) ?? llama;
  const layers = [...new Set(adapters.map(({ layer }) => layer))];
  const modules = layers.flatMap((layer) => {
    const own = adapters.filter((adapter) => adapter.layer === layer);
    const plain = own.flatMap((adapter) => {
      const module = names.parts[adapter.target];
      return module ? { ...adapter, module } : [];
    });
    const fused = (names.fused ?? []).flatMap((module) => {
      const parts = own.filter(({ target }) => module.parts.includes(target));
      return parts.length > 0 ? { ...joined(parts, module, config), module: module.name } : [];
    });
    return [...plain, ...fused];
  });
  const tensors = modules.flatMap(({ layer, module, rank, A, B }) => {
    const path = `base_model.model.${root}.${names.blocks}.${layer}.${module}`;
    return [
      { name: `${path}.lora_A.weight`, type: "F32" as const, shape: [rank, A.length / rank], values: A },
      { name: `${path}.lora_B.weight`, type: "F32" as const, shape: [B.length / rank, rank], values: B },
    ];
  });
  const [{ rank, scale }] = adapters;
  const larger = modules.filter((each) => each.rank !== rank);
  const json = {
    peft_type: "LORA",
    task_type: "CAUSAL_LM",
    base_model_name_or_path: title,
    inference_mode: true,
    r: rank,
    lora_alpha: scale * rank,
    lora_dropout: 0,
    bias: "none",
    fan_in_fan_out: names.transposed ?? false,
    target_modules: [...new Set(modules.map(({ module }) => module))],
    layers_to_transform: layers,
    layers_pattern: names.blocks,
    rank_pattern: Object.fromEntries(larger.map((each) => [each.module, each.rank])),
    alpha_pattern: Object.fromEntries(larger.map((each) => [each.module, scale * each.rank])),
  };
  return {
    [PEFT_CONFIG]: new TextEncoder().encode(`${JSON.stringify(json, null, 2)}\n`),
    [PEFT_WEIGHTS]: concatBytes([
      safetensorsHeader(tensors, { format: "pt", loupe: "1" }),
      ...tensors.map(({ values }) => bytesOf(values)),
    ]),
  };
}
