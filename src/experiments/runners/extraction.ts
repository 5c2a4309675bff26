import { range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { breathe } from "../../common/task.ts";
import { counted, gigabytes, quoted } from "../../common/text.ts";
import { isClutter } from "../../formats/paths.ts";
import { readParquetRecords } from "../../formats/prompts/parquet.ts";
import { extract } from "../../methods/extraction/extract.ts";
import { INDEX_PATH, PREFIX, RESERVED_COLUMNS } from "../../methods/extraction/format.ts";
import type { ExtractResult } from "../../methods/extraction/result.ts";
import { type Contents, writeActivationSet } from "../../methods/extraction/write.ts";
import { isAddress } from "../../storage/remote/address.ts";
import { type Context, creator } from "../context.ts";
import { layersOf } from "../inputs/layers.ts";
import { promptsInput } from "../inputs/prompts.ts";
import { promptOf, transformerOf } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

/** All are open at once while they fill. */
const MAX_SHARDS = 800;

/** `maxBytes`: of the activations, where they are not written to a disk. */
export async function runExtract(
  spec: Spec<"extract">,
  context: Context,
  maxBytes = Number.POSITIVE_INFINITY,
): Promise<ExtractResult> {
  const { out } = spec;
  if (isAddress(out)) throw new InputError(`${out} is an address, but only a folder can be written. Give a path.`);
  const create = creator(context.files);
  const earlier = await replaceable(out, context);
  const given = await promptsInput(spec, context);
  if (given.length === 0) throw new InputError('"prompts" is empty. Give a prompt file, or a list of {text, set}.');
  if (spec.metadata && !given[0].metadata)
    throw new InputError('These prompts are not a table, and so have no more columns. Leave "metadata" out.');
  const taken = Object.keys(given[0].metadata ?? {}).find((column) => RESERVED_COLUMNS.includes(column));
  if (taken) throw new InputError(`The index has a column ${taken} of its own. Rename yours, or leave it out.`);

  const transformer = await transformerOf(spec.model, context);
  const { model, config } = transformer;
  const layers = layersOf(model, spec.layers ?? range(config.layers.length));
  const prompts: Contents["prompts"] = [];
  for (const prompt of given) {
    await breathe();
    context.signal.throwIfAborted();
    const { tokens, labels } = await promptOf(model, prompt, `The prompt ${quoted(prompt.text)}`);
    prompts.push({ ...prompt, tokens, pieces: labels });
  }
  const ids = prompts.map(({ tokens }) => tokens);
  const tokens = sum(ids.map(({ length }) => length));
  const bytes = (spec.pooling === "all" ? tokens : prompts.length) * layers.length * config.dModel * 4;
  if (bytes > maxBytes) {
    throw new InputError(
      `These activations take ${gigabytes(bytes)}, but the page saves at most ${maxBytes / 1e9} GB. ` +
        "Choose fewer layers or one vector for each prompt, or use the loupe command.",
    );
  }
  if (bytes / spec.shardBytes > MAX_SHARDS)
    throw new InputError(
      `That makes over ${MAX_SHARDS} shards, the limit. Raise "shardBytes", or choose fewer layers.`,
    );

  const settings = { ...spec, logits: Math.min(spec.logits, config.dVocab) };
  const contents = {
    ...settings,
    prompts,
    layers,
    width: config.dModel,
    model: { name: model.title, sha256: model.id },
  };
  const files = await writeActivationSet(contents, extract(transformer, ids, layers, settings, context), out, create);
  const stale = earlier.filter((name) => !files.some(({ path }) => name.endsWith(path)));
  if (stale.length > 0)
    context.warn(
      `${out} still has ${counted(stale.length, "shard")} of an earlier run, such as ${stale[0]}. They are not read.`,
    );
  return { out, prompts: prompts.length, tokens, layers, width: config.dModel, files };
}

/** The shards at `out`. Only a data set that Loupe wrote is replaced, since a slip in `out` could name anything. */
async function replaceable(out: string, { files }: Context): Promise<string[]> {
  // A run that was killed leaves only drafts, which end in ~ and an id.
  const there = (await files.open(out).catch(() => [])).filter(
    ({ name }) => !isClutter(name) && !/~[\da-f-]{36}$/.test(name),
  );
  if (there.length === 0) return [];
  const [index] = await files.open(`${out}/${INDEX_PATH}`).catch(() => []);
  const read = index && (await readParquetRecords(index).catch(() => undefined));
  if (read?.notes.get(`${PREFIX}provenance`)?.includes('"extraction_backend":"loupe"'))
    return there.map(({ name }) => name).filter((name) => name.endsWith(".safetensors"));
  throw new InputError(`${out} exists, and is no data set that Loupe wrote. Remove it, or set another "out".`);
}
