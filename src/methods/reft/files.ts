/** A trained intervention's folder: pyreft's or pyvene's files, PEFT's, or both side by side. */
import { InputError } from "../../common/errors.ts";
import { counted, quoted } from "../../common/text.ts";
import { baseName, beside, folderOf, isClutter, outermost } from "../../formats/paths.ts";
import { isPyveneConfig, PYVENE_CONFIG, readPyvene } from "../../formats/pyvene.ts";
import type { ByteSource } from "../../formats/source.ts";
import { readTorch } from "../../formats/torch.ts";
import { findHook } from "../../models/hooks/hooks.ts";
import type { Model } from "../../models/model.ts";
import { namesAgree } from "../../models/names.ts";
import { holdsConstants, readConstants } from "./fixed.ts";
import type { Intervention } from "./intervention.ts";
import { type FusedAdapter, PEFT_CONFIG, readPeft, splitFused, writePeft } from "./peft.ts";
import { widthsOf } from "./plan.ts";
import { type Answers, readPyreft, writePyreft } from "./pyreft.ts";

/** What pyvene's `include_model` writes: the model's weights that were trained too. */
const MODEL_WEIGHTS = "pytorch_model.bin";

export interface SavedIntervention extends Intervention {
  name: string;
  /** As its files give it; null if they do not. */
  modelName: string | null;
  /** The width that its edits read; null for LoRA alone. */
  dModel: number | null;
  /** False for a folder of pyreft's own, which does not say what tokens it edits. */
  statesPositions: boolean;
  fused: FusedAdapter[];
}

async function isInterventionConfig(file: ByteSource): Promise<boolean> {
  if (isClutter(file.name)) return false;
  return baseName(file.name) === PEFT_CONFIG || (baseName(file.name) === PYVENE_CONFIG && (await isPyveneConfig(file)));
}

/**
 * The one folder among `files` that holds an intervention: its configs, and the files beside them that it may read.
 * Those within it, such as a trainer's checkpoints, are passed over.
 */
export async function interventionFiles(path: string, files: ByteSource[]): Promise<ByteSource[]> {
  const holders = new Set<string>();
  for (const file of files) if (await isInterventionConfig(file)) holders.add(folderOf(file.name));
  const isPart = ({ name }: ByteSource): boolean =>
    /^(intkey_.*\.bin|adapter_\w+\.\w+)$/.test(baseName(name)) && !isClutter(name);
  // Weights beside a config that is damaged: reading that says what is wrong with it.
  if (holders.size === 0) for (const { name } of files.filter(isPart)) holders.add(folderOf(name));
  const folders = outermost([...holders]);
  if (folders.length > 1)
    throw new InputError(
      `${path} holds ${folders.length} saved interventions, ` +
        `such as ${folders.slice(0, 5).join(", ")}. Name one of them.`,
    );
  const own = files.filter(
    (file) =>
      folders.includes(folderOf(file.name)) &&
      (isPart(file) || [PYVENE_CONFIG, MODEL_WEIGHTS].includes(baseName(file.name))),
  );
  // pyvene saves no weights for an intervention that has none.
  const isWhole =
    own.length > 1 ||
    (own.length === 1 && (await isPyveneConfig(own[0])) && holdsConstants(await readPyvene(own[0], [])));
  if (isWhole && own.some(({ name }) => name.endsWith(".json"))) return own;
  throw new InputError(
    own.length > 0
      ? `${own[0].name} is only a part of an intervention. Give its whole folder, with its config and its weights.`
      : `${path} holds no trained intervention. ` +
          `Name a folder or zip with pyreft's ${PYVENE_CONFIG} or PEFT's ${PEFT_CONFIG}, and their weights.`,
  );
}

export async function readIntervention(
  path: string,
  all: ByteSource[],
  answers: Answers = {},
): Promise<SavedIntervention> {
  const files = await interventionFiles(path, all);
  const [config, peftConfig, trainedToo] = [PYVENE_CONFIG, PEFT_CONFIG, MODEL_WEIGHTS].map((name) =>
    beside(files[0], name, files),
  );
  const holds = (start: string): ByteSource | undefined => files.find(({ name }) => baseName(name).startsWith(start));
  for (const [weights, name, found] of [
    [holds("intkey_"), PYVENE_CONFIG, config],
    [holds("adapter_model"), PEFT_CONFIG, peftConfig],
  ] as const)
    if (weights && !found) throw new InputError(`${weights.name} comes without its ${name}. Give the whole folder.`);

  // A model's own config.json may lie beside an adapter.
  const isReft = config && (!peftConfig || holds("intkey_") || (await isPyveneConfig(config)));
  const folder = isReft ? await readPyvene(config, files) : undefined;
  const constants = folder && holdsConstants(folder) ? await readConstants(folder, answers.during) : undefined;
  if (constants && (answers.positions ?? answers.activation))
    throw new InputError(
      `${path} holds fixed vectors, which take no "positions" or "activation". To say where they act, give "during".`,
    );
  if (!constants && answers.during)
    throw new InputError(`${path} was trained, and acts where it was. Leave out "during", which is for fixed vectors.`);
  const reft = folder && !constants ? await readPyreft(folder, answers) : undefined;
  const lora = peftConfig && (await readPeft(peftConfig, files));
  if (trainedToo && !lora && (await readTorch(trainedToo)).size > 0) {
    throw new InputError(
      `${trainedToo.name} holds weights of the model that were trained with this ReFT. If they are a LoRA, ` +
        "save it to the same folder with PEFT's save_pretrained; to use the ReFT alone, remove that file.",
    );
  }
  const [first] = reft?.edits ?? [];
  return {
    name: folderOf(files[0].name) || path,
    edits: reft?.edits ?? [],
    adapters: lora?.adapters ?? [],
    fused: lora?.fused ?? [],
    constants,
    modelName: reft?.modelName ?? lora?.modelName ?? null,
    dModel: first ? first.R.length / first.rank : null,
    statesPositions: reft?.statesPositions ?? true,
  };
}

/** The intervention as that model takes it. */
export function fitted(saved: SavedIntervention, model: Model, anyModel = false): Intervention {
  const { title, config, weights } = model;
  const { name, modelName, edits, strength } = saved;
  const adapters = [...saved.adapters, ...saved.fused.flatMap((each) => splitFused(each, config))];
  const misfit = (theirs: string, ours: string): InputError =>
    new InputError(
      `${name} ${theirs}, but ${title} ${ours}. ` +
        `Choose ${modelName ? quoted(modelName) : "the model that it was trained on"}, or train one for this model.`,
    );
  for (const { R, rank } of edits)
    if (R.length !== rank * config.dModel)
      throw misfit(`edits vectors of width ${R.length / rank}`, `has width ${config.dModel}`);
  for (const { target, rank, A, B } of adapters) {
    const { dIn, dOut } = widthsOf(config, target);
    if (target === "gate" && !weights.blocks[0].gate) throw misfit("adapts the MLP's gate", "has none");
    if (A.length !== rank * dIn || B.length !== rank * dOut)
      throw misfit(
        `adapts "${target}" from width ${A.length / rank} to ${B.length / rank}`,
        `has it from ${dIn} to ${dOut}`,
      );
  }
  for (const { layer } of [...edits, ...adapters])
    if (layer >= config.layers.length)
      throw misfit(`changes layer ${layer}`, `has ${counted(config.layers.length, "layer")}`);
  const constants = saved.constants?.map((constant) => {
    const layer = Number(constant.hook.split(".")[1]);
    if (layer >= config.layers.length)
      throw misfit(`changes layer ${layer}`, `has ${counted(config.layers.length, "layer")}`);
    const { name: hook, width } = findHook(model, constant.hook);
    if (constant.vector && constant.vector.length !== width)
      throw misfit(`has a vector of width ${constant.vector.length} for ${hook}`, `has width ${width} there`);
    return { ...constant, hook };
  });
  if (anyModel || namesAgree(modelName ?? title, title)) return { edits, adapters, constants, strength };
  throw new InputError(
    `${name} was trained on ${quoted(modelName ?? "")}, but the model is ${title}. ` +
      'Choose that model; or, if they are the same, allow any model ("anyModel": true).',
  );
}

/** By file name, each config before its weights. */
export function writeIntervention({ edits, adapters }: Intervention, model: Model): Record<string, Uint8Array> {
  return {
    ...(edits.length > 0 && writePyreft(edits, model.title)),
    ...(adapters.length > 0 && writePeft(adapters, model)),
  };
}
