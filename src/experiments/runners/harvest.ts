import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import type { Prompt } from "../../formats/prompts/prompts.ts";
import type { Create } from "../../formats/sink.ts";
import type { ByteSource } from "../../formats/source.ts";
import { type Harvest, harvest } from "../../methods/harvest/harvest.ts";
import { type HarvestResult, markOf, marksHarvest, saveHarvest } from "../../methods/harvest/harvest-file.ts";
import { isAddress } from "../../storage/remote/address.ts";
import { type Context, creator } from "../context.ts";
import { modelInput } from "../inputs/model.ts";
import { promptsInput } from "../inputs/prompts.ts";
import type { Spec } from "../spec.ts";

/** A harvest whose inputs have been found. */
export interface ResolvedHarvest {
  modelId: string;
  prompts: Prompt[];
  /** Of all the prompts, or of some. The model runs as its values are read. */
  harvest(prompts?: Prompt[]): Promise<Harvest>;
  /** Writes a harvest of all the prompts to the spec's `out`. */
  save(harvest: Harvest, create: Create): Promise<HarvestResult>;
}

export async function resolveHarvest(spec: Spec<"harvest">, context: Context): Promise<ResolvedHarvest> {
  const { hooks, bos, out } = spec;
  const all = await promptsInput(spec, context);
  if (all.length === 0) throw new InputError('"prompts" is empty. Give a prompt file, or a list of {text, set}.');
  const model = await modelInput(spec.model, context);
  return {
    modelId: model.id,
    prompts: all,
    async harvest(some = all) {
      const prompts = some.map(({ text, image }) => ({ text, image, what: `The prompt ${quoted(text)}` }));
      return harvest({ source: await model.load(), hooks, prompts, bos }, context.store, context);
    },
    save: (whole, create) =>
      saveHarvest(whole, { modelId: model.id, bos, sets: all.map(({ set }) => set) }, out, create),
  };
}

/** Replaces an earlier harvest at `out`, but no other file: a slip in `out` could name a model's weights. */
export async function outputOf({ out }: Spec<"harvest">, { files }: Context): Promise<Create> {
  if (isAddress(out)) throw new InputError(`${out} is an address, but only a file can be written. Give a path.`);
  const create = creator(files);
  const find = (path: string): Promise<ByteSource[] | undefined> => files.open(path).catch(() => undefined);
  const [mark] = (await find(markOf(out))) ?? [];
  if (mark && (await marksHarvest(mark))) return create;
  return async (path) => {
    if (await find(path)) throw new InputError(`${path} exists, and is no harvest. Remove it, or set another "out".`);
    return create(path);
  };
}

export async function runHarvest(spec: Spec<"harvest">, context: Context): Promise<HarvestResult> {
  const create = await outputOf(spec, context);
  const resolved = await resolveHarvest(spec, context);
  return resolved.save(await resolved.harvest(), create);
}
