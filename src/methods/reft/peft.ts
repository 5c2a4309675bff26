/** PEFT's LoRA folders: adapter_config.json, and lora_A and lora_B for each module in adapter_model.safetensors. */
import * as z from "zod";
import { bytesOf, concatBytes, concatFloats, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import { beside } from "../../formats/paths.ts";
import { readSafetensors, safetensorsHeader } from "../../formats/safetensors.ts";
import { type ByteSource, readJson } from "../../formats/source.ts";
import { elementCount, readFinite } from "../../formats/stored-array.ts";
import { readTorch } from "../../formats/torch.ts";
import type { Names } from "../../models/architectures/architecture.ts";
import { gptNeo } from "../../models/architectures/gpt-neo.ts";
import { gptNeox } from "../../models/architectures/gpt-neox.ts";
import { gpt2 } from "../../models/architectures/gpt2.ts";
import { LLAMA_NAMES } from "../../models/architectures/llama.ts";
import { fusedRow } from "../../models/checkpoint.ts";
import type { Model } from "../../models/model.ts";
import type { Adapter } from "./intervention.ts";
import { LORA_TARGETS, type LoraTarget } from "./settings.ts";

export const [PEFT_CONFIG, PEFT_WEIGHTS] = ["adapter_config.json", "adapter_model.safetensors"];
const MAX_PARAMETERS = 100e6;
const QKV = ["q", "k", "v"] as const;
const KEY = /^(?!.*vision_tower)(?:.*\.)?(?:layers|h)\.(\d{1,4})\.(.+)\.lora_([AB])(?:\.\w+)?\.weight$/;

/** `root`: a causal language model's attribute that holds its blocks. */
const FAMILIES: { architecture?: string; root: string; names: Names }[] = [
  { root: "model", names: LLAMA_NAMES },
  { architecture: gpt2.title, root: "transformer", names: gpt2.names },
  { architecture: gptNeo.title, root: "transformer", names: gptNeo.names },
  { architecture: gptNeox.title, root: "gpt_neox", names: gptNeox.names },
];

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

/** One of a module that holds q, k and v together. Splitting it takes the model. */
export type FusedAdapter = Omit<Adapter, "target"> & Pick<NonNullable<Names["qkv"]>, "order">;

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
    const target = LORA_TARGETS.find((part) => module && FAMILIES.some(({ names }) => names.parts[part] === module));
    const order = FAMILIES.find(({ names }) => module && names.qkv?.name === module)?.names.qkv?.order;
    if (!target && !order) {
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
    else if (order) fused.push({ ...adapter, order });
  }
  return { adapters, fused, modelName: base_model_name_or_path || null };
}

export function splitFused({ order, B, ...rest }: FusedAdapter, dHead: number): Adapter[] {
  const [{ rank }, rows] = [rest, Math.floor(B.length / rest.rank / 3)];
  return QKV.map((target, third) => {
    const own = range(rows).map((i) => fusedRow(order, third, i, rows, dHead));
    return { ...rest, target, B: concatFloats(own.map((row) => B.subarray(row * rank, (row + 1) * rank))) };
  });
}

/** One block's adapters of q, k or v as one of their ranks' sum. */
function joined(parts: Adapter[], order: FusedAdapter["order"], dHead: number): Omit<Adapter, "target"> {
  const [first] = parts;
  const [rank, rows] = [first.rank * parts.length, first.B.length / first.rank];
  const B = new Float32Array(3 * rows * rank);
  for (const [i, part] of parts.entries()) {
    const third = (QKV as readonly LoraTarget[]).indexOf(part.target);
    for (const row of range(rows))
      B.set(
        part.B.subarray(row * first.rank, (row + 1) * first.rank),
        fusedRow(order, third, row, rows, dHead) * rank + i * first.rank,
      );
  }
  return { ...first, rank, A: concatFloats(parts.map(({ A }) => A)), B };
}

/** Loupe marks the weights, since PEFT warns of a field in the config that it does not know. */
export async function isOurPeft(weights: ByteSource): Promise<boolean> {
  return (await readSafetensors(weights).catch(() => undefined))?.metadata.loupe !== undefined;
}

/** By file name. `adapters` share one rank and scale, and every layer has the same targets. */
export function writePeft(adapters: Adapter[], { title, architecture, config }: Model): Record<string, Uint8Array> {
  const { root, names } = FAMILIES.find((family) => family.architecture === architecture) ?? FAMILIES[0];
  const layers = [...new Set(adapters.map(({ layer }) => layer))];
  const modules = layers.flatMap((layer) => {
    const own = adapters.filter((adapter) => adapter.layer === layer);
    const fused = own.filter(({ target }) => !names.parts[target]);
    const plain = own.flatMap((adapter) =>
      fused.includes(adapter) ? [] : { ...adapter, module: String(names.parts[adapter.target]) },
    );
    return names.qkv && fused.length > 0
      ? [...plain, { ...joined(fused, names.qkv.order, config.dHead), module: names.qkv.name }]
      : plain;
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
    ...{ peft_type: "LORA", task_type: "CAUSAL_LM", base_model_name_or_path: title, inference_mode: true },
    ...{ r: rank, lora_alpha: scale * rank, lora_dropout: 0, bias: "none", fan_in_fan_out: names.transposed ?? false },
    ...{
      target_modules: [...new Set(modules.map(({ module }) => module))],
      layers_to_transform: layers,
      layers_pattern: names.blocks,
    },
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
