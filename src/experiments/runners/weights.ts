import { bytesOf, concatFloats, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import { counted } from "../../common/text.ts";
import { readSafetensors, safetensorsHeader } from "../../formats/safetensors.ts";
import { elementCount } from "../../formats/stored-array.ts";
import { blockLayout, dictionaryLayout, type Layout, modelLayout } from "../../methods/weights/layout.ts";
import { nested, numbersOf } from "../../methods/weights/numbers.ts";
import type { WeightsResult } from "../../methods/weights/result.ts";
import { DICTIONARY_ARRAYS, MODEL_ARRAYS } from "../../methods/weights/settings.ts";
import { processed } from "../../models/processing/processing.ts";
import type { Context } from "../context.ts";
import { dictionaryInput } from "../inputs/dictionary.ts";
import { eachOneToken, transformerOf } from "../inputs/transformer.ts";
import { checkIsPath, inFolder, saveFiles } from "../out/folder.ts";
import type { Spec } from "../spec.ts";

const [FILE, VERSION] = ["weights.safetensors", "1"];
/** About 80 MB of JSON. */
const MAX_IN_RESULT = 2 ** 22;

export async function runWeights(spec: Spec<"weights">, context: Context): Promise<WeightsResult> {
  const layouts = await layoutsOf(spec, context);
  const backend = await context.runtime.backend();
  const total = sum(layouts.map(({ shape }) => elementCount(shape)));
  let done = 0;
  async function* read(layout: Layout): AsyncGenerator<Float32Array> {
    for await (const values of numbersOf(backend, layout)) {
      context.signal.throwIfAborted();
      done += values.length;
      context.progress({ stage: "Reading the weights", done: 4 * done, total: 4 * total, unit: "bytes" });
      yield values;
    }
  }
  const arrays: WeightsResult["arrays"] = Object.fromEntries(layouts.map(({ name, shape }) => [name, { shape }]));

  if (spec.out !== undefined) {
    await checkOut(spec.out, context);
    async function* chunks(): AsyncGenerator<Uint8Array> {
      const shapes = layouts.map(({ name, shape }) => ({ name, shape, type: "F32" as const }));
      yield safetensorsHeader(shapes, { loupe_weights: VERSION });
      for (const layout of layouts) for await (const values of read(layout)) yield bytesOf(values);
    }
    const [file] = await saveFiles([{ name: FILE, chunks: chunks() }], spec.out, context);
    return { arrays, file };
  }
  if (total > MAX_IN_RESULT) {
    throw new InputError(
      `These arrays have ${counted(total, "number")}, ` +
        `but a result holds at most ${MAX_IN_RESULT.toLocaleString("en")}. ` +
        'Save them to a file (in a spec, give an "out"), or choose fewer layers, tokens or features.',
    );
  }
  for (const layout of layouts) {
    const pieces: Float32Array[] = [];
    for await (const values of read(layout)) pieces.push(values);
    arrays[layout.name].values = nested(concatFloats(pieces), layout.shape);
  }
  return { arrays, file: null };
}

/** A dictionary's own file may well have that name. */
async function checkOut(out: string, { files }: Context): Promise<void> {
  checkIsPath(out);
  const [earlier] = await files.open(inFolder(out, FILE)).catch(() => []);
  if (earlier && !(await readSafetensors(earlier).catch(() => undefined))?.metadata.loupe_weights)
    throw new InputError(`${earlier.name} exists, and this method did not write it. Remove it, or set another "out".`);
}

const isAmong = <Name extends string>(names: readonly Name[], name: string): name is Name =>
  names.some((each) => each === name);

/** A model or a dictionary is opened only if a name needs it. */
async function layoutsOf(spec: Spec<"weights">, context: Context): Promise<(Layout & { name: string })[]> {
  const modelOf = lazy(async () => {
    const { model, backend } = await transformerOf(spec.model, context);
    return processed(model, spec.processing, backend);
  });
  async function layoutOf(name: Spec<"weights">["names"][number]): Promise<Layout> {
    if (isAmong(DICTIONARY_ARRAYS, name)) {
      if (spec.dictionary === undefined) throw new InputError(`${name} is a dictionary's array. Give a "dictionary".`);
      const dictionary = await (await dictionaryInput(spec.dictionary, context.files.open)).load();
      return dictionaryLayout(dictionary, name, spec.features);
    }
    const model = await modelOf();
    if (!isAmong(MODEL_ARRAYS, name)) return blockLayout(model, name, spec.layers ?? range(model.config.layers.length));
    return modelLayout(model, name, spec.vocabulary && (await eachOneToken(model, spec.vocabulary, "The token")));
  }
  const layouts = [];
  for (const name of new Set(spec.names)) layouts.push({ name, ...(await layoutOf(name)) });
  return layouts;
}
