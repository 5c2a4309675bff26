/** The slow part of a study: runs the model and both dictionaries over prompts, each of which stands alone. */
import { concatFloats } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { type Dictionary, featureBlocks } from "../../dictionaries/dictionary.ts";
import { encode } from "../../dictionaries/encode.ts";
import { checkWidth, hookOf } from "../../dictionaries/hooks.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { type ActivationSource, type Item, sizeOf } from "../../models/source.ts";
import type { Store } from "../../storage/store.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import { type NamedInput, prepareAll, rowsOf, StoredActivations } from "../activations/stored.ts";
import type { Level, MeasuredPrompt, Measurements } from "./measurements.ts";

interface Encoders extends Record<Level, Dictionary> {
  source: ActivationSource;
  backend: Backend;
}

/** Of all a study's prompts, or of a run of them. */
export interface EncodedPrompts extends Pick<Measurements, "codes"> {
  model: string;
  hook: string;
  /** `tokens` counts BOS. */
  prompts: { pieces: MeasuredPrompt["pieces"]; tokens: number }[];
  run: Omit<Measurements["run"], "prompts">;
}

interface PreparedPrompt extends Pick<MeasuredPrompt, "pieces"> {
  item: Item;
  /** What messages call it. */
  what: string;
  /** Those of its rows that the study uses. They and `pieces` are known once it has been run. */
  rows?: number[];
}

export async function encodePrompts(
  encoders: Encoders,
  inputs: NamedInput[],
  store: Store,
  task: Task,
): Promise<EncodedPrompts> {
  const started = performance.now();
  const { source, backend } = encoders;
  const hook = sharedHook(encoders);
  const items = await prepareAll(source, inputs, task);
  const prepared = items.map((item, i): PreparedPrompt => ({ item, what: inputs[i].what, pieces: [] }));
  const activations = new StoredActivations(source, hook, store, task);
  const computedPrompts = await activations.harvest(items);
  const codes = {
    coarse: await encodeLevel(encoders, "coarse", activations, prepared, task),
    fine: await encodeLevel(encoders, "fine", activations, prepared, task),
  };
  return {
    model: source.title,
    hook,
    codes,
    prompts: prepared.map(({ pieces, item }) => ({ pieces, tokens: item.tokens.length })),
    run: { backend: backend.description, seconds: (performance.now() - started) / 1000, computedPrompts },
  };
}

function sharedHook({ source, coarse, fine }: Encoders): string {
  const [reads] = (["reads", "writes"] as const).map((side) => {
    const [coarseHook, fineHook] = [hookOf(coarse, source, side), hookOf(fine, source, side)];
    if (coarseHook === fineHook) return coarseHook;
    throw new InputError(
      `${coarse.name} ${side} at ${coarseHook}, but ${fine.name} ${side} at ${fineHook}. ` +
        "A study needs two dictionaries on the same hook.",
    );
  });
  return reads;
}

/** [rows, features], for the rows that are about the prompts' content. */
async function encodeLevel(
  { source, backend, ...inputs }: Encoders,
  level: Level,
  activations: StoredActivations,
  prompts: PreparedPrompt[],
  task: Task,
): Promise<SparseRows> {
  const dictionary = inputs[level];
  const total = prompts.length * featureBlocks(dictionary).length;
  let done = 0;
  const codes = await encode(backend, dictionary, async function* () {
    for (const group of groupByTokens(prompts, ({ item }) => sizeOf(item), BATCH_TOKENS)) {
      task.signal.throwIfAborted();
      task.progress({ stage: `Finding the ${level} features`, done, total, unit: "steps" });
      const rows: Float32Array[][] = [];
      for (const [i, read] of (await activations.read(group.map(({ item }) => item))).entries()) {
        const prompt = group[i];
        checkWidth(dictionary, "reads", read.width, source.title, dictionary.hook ?? "");
        if (!prompt.rows) Object.assign(prompt, await source.content(prompt.item, read.values.length / read.width));
        if (!prompt.rows?.length)
          throw new InputError(`${prompt.what} has no token but BOS, which a study leaves out. Remove it.`);
        rows.push(rowsOf(read, prompt.rows));
      }
      yield concatFloats(rows.flat());
      done += group.length;
    }
  });
  if (codes.values.some((value) => value < 0)) {
    throw new InputError(
      `${dictionary.name} gives negative features here, for which selectivity has no meaning. ` +
        "Check its hook, or choose another.",
    );
  }
  return codes;
}
