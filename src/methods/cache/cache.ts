/** TransformerLens's run_with_cache, as data. */
import type * as z from "zod";
import { allFinite, sum, toRows } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { counted, quoted } from "../../common/text.ts";
import { allHooks, findHook, type Hook, lastHook } from "../../models/hooks/hooks.ts";
import { expandHooks, isPattern } from "../../models/hooks/patterns.ts";
import { pack } from "../../models/pass/batch.ts";
import { checkFinite, runWithCache } from "../../models/pass/cache.ts";
import { classLogits, eachLogits, finalHook, tokenLosses } from "../../models/pass/logits.ts";
import { positionIn } from "../../models/positions.ts";
import { type AnyTransformer, isEncoder } from "../../models/transformer.ts";
import { transformerSource } from "../../models/transformer-source.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { CacheResult } from "./result.ts";
import type { cacheSpec } from "./settings.ts";

/** In one result, which as JSON is then some 400 MB. */
const MAX_NUMBERS = 20e6;

export async function cacheRun(
  transformer: AnyTransformer,
  tokens: number[],
  spec: z.infer<typeof cacheSpec>,
  task: Task,
): Promise<Omit<CacheResult, "tokens" | "labels">> {
  const { model, config, backend } = transformer;
  const { reached, end } = stretchOf(transformer, spec);
  const widthOf = (hook: string): number => findHook(model, hook).width ?? config.nHeads * tokens.length;
  function reachable(given: string): string[] {
    const source = { ...transformerSource(transformer), hookNames: () => allHooks(model) };
    const found = expandHooks(source, [given]).filter((hook) => reached.includes(hook));
    if (found.length > 0) return found;
    throw new InputError(
      `This run never reaches ${quoted(given)}: it goes from ${reached[0]} to ${reached.at(-1)}. ` +
        'Change "startAt" or "stopAt".',
    );
  }
  function checked(rows: number[][], width: number, what: string): Float32Array {
    const odd = rows.find((row) => row.length !== width) ?? rows[0];
    if (rows.length === tokens.length && odd.length === width) return Float32Array.from(rows.flat());
    throw new InputError(
      `${what} has ${counted(rows.length, "row")} of ${odd.length}. ` +
        `Give ${counted(tokens.length, "row")} of ${width}, one for each token.`,
    );
  }

  const matches = Object.fromEntries(spec.hooks.map((given) => [given, reachable(given)]));
  const asked = new Set(Object.values(matches).flat());
  const positions = spec.logits.map((position) => positionIn(tokens, position));
  const numbers =
    (spec.gradient ? 2 : 1) * tokens.length * sum([...asked].map(widthOf)) + positions.length * config.dVocab;
  if (numbers > MAX_NUMBERS) {
    throw new InputError(
      `The result would hold ${counted(numbers, "number")}, but the limit is ${MAX_NUMBERS.toLocaleString("en")}. ` +
        "Ask for fewer hooks or logits, or use the method harvest.",
    );
  }

  const hooks = new Map<string, Hook>();
  for (const [given, rows] of Object.entries(spec.replace)) {
    if (isPattern(given)) throw new InputError(`"replace" has the pattern ${quoted(given)}. Name each hook in full.`);
    const [hook] = reachable(given);
    if (hooks.has(hook)) throw new InputError(`"replace" names ${hook} twice. Keep one of the two.`);
    const values = checked(rows, widthOf(hook), `The replacement for ${given}`);
    hooks.set(hook, ({ cols }) => Tensor.from(backend, values, cols));
  }

  const predicts = spec.loss || positions.length > 0;
  const names = [...new Set([...asked, ...(predicts || spec.stopAt !== undefined ? [end] : [])])];
  if (names.length === 0)
    throw new InputError('The spec asks for nothing. Give "hooks", "loss", "logits" or "stopAt".');
  const startAt = spec.startAt && {
    layer: spec.startAt.layer,
    resid: Tensor.from(backend, checked(spec.startAt.resid, config.dModel, "startAt.resid"), config.dModel),
  };
  task.progress({ stage: "Running the model", done: 0, total: 1, unit: "steps" });
  const options = { hooks, startAt, stopAt: lastHook(names), signal: task.signal };
  const { cache } = await runWithCache(transformer, pack([tokens]), names, options).finally(() =>
    startAt?.resid.dispose(),
  );

  function finite(values: Float32Array, hook: string): Float32Array {
    if (hooks.size === 0 && !startAt) checkFinite(transformer, values, hook);
    else if (!allFinite(values))
      throw new InputError(`With the given rows, the numbers overflowed at ${hook}. Give smaller ones.`);
    return values;
  }
  const activations: CacheResult["activations"] = {};
  for (const [hook, { values, width }] of cache) {
    finite(values, hook);
    if (asked.has(hook)) activations[hook] = toRows(values, width);
  }
  const last = cache.get(end)?.values ?? new Float32Array();
  const logits: number[][] = [];
  const rows = isEncoder(transformer)
    ? positions.map(() => classLogits(transformer, last))
    : eachLogits(transformer, last, positions, task);
  for await (const row of rows) logits.push([...finite(row, "its logits")]);
  const loss = spec.loss && !isEncoder(transformer) && (await tokenLosses(transformer, last, tokens, task));
  if (loss) finite(Float32Array.from(loss), "its logits");
  return {
    activations,
    matches,
    logits,
    ...(spec.stopAt !== undefined && { resid: toRows(last, config.dModel) }),
    ...(loss && { loss }),
  };
}

/** The hooks that a run passes, and the last of them. */
function stretchOf(
  { model, config }: AnyTransformer,
  { startAt, stopAt, loss, logits }: z.infer<typeof cacheSpec>,
): { reached: string[]; end: string } {
  const blocks = config.layers.length;
  if (Math.max(startAt?.layer ?? 0, stopAt ?? 0) > blocks)
    throw new InputError(
      `${model.title} has ${counted(blocks, "block")}. Start and stop at a layer from 0 to ${blocks}.`,
    );
  if (stopAt !== undefined && stopAt < (startAt?.layer ?? 0))
    throw new InputError('The run would stop before it starts. Give a "stopAt" that is at least startAt.layer.');
  if (stopAt !== undefined && (loss || logits.length > 0))
    throw new InputError('A run that stops at a layer has no logits and no loss. Leave out "stopAt", or those.');
  const inputOf = (layer: number): string => (layer < blocks ? `blocks.${layer}.hook_resid_pre` : "ln_final.hook_in");
  const [all, end] = [allHooks(model), stopAt === undefined ? finalHook(config) : inputOf(stopAt)];
  return { reached: all.slice(startAt ? all.indexOf(inputOf(startAt.layer)) : 0, all.indexOf(end) + 1), end };
}
