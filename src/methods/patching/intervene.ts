/** A list of interventions on one prompt, beside the same prompt left alone. */
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { generateAll, type Sampling } from "../../models/generate.ts";
import { distribution, likeliest } from "../../models/sample.ts";
import type { Transformer } from "../../models/transformer.ts";
import { Collector, type Reading } from "./collect.ts";
import { compile, type Setting, type Step } from "./compile.ts";
import { type Edit, hooksOf } from "./edit.ts";
import type { NamedPrompt } from "./prompt.ts";

export interface Plan extends Sampling {
  prompt: NamedPrompt;
  steps: Step[];
  mode: "parallel" | "serial";
  top: number;
  seed: number;
}

export interface Intervened {
  next: { token: number; before: number; after: number }[];
  divergence: number;
  /** The new tokens. */
  before: number[];
  after: number[];
  collected: { intervention: number; hook: string; from: NamedPrompt; readings: Reading[] }[];
}

/** The two texts share their passes. */
const [BEFORE, AFTER] = [0, 1];

export async function intervene(transformer: Transformer, plan: Plan, task: Task): Promise<Intervened> {
  const { prompt, maxTokens, seed, top } = plan;
  const { edits, collected } = await compileAll(transformer, plan, AFTER, task);
  const texts = [BEFORE, AFTER].map(() => ({ prompt: prompt.tokens, seed }));
  const remedy = "Use smaller amounts and vectors, and set no norm's scale to 0.";
  const options = { ...plan, maxTokens: Math.max(1, maxTokens), hooks: hooksOf(edits), remedy, signal: task.signal };
  const written: number[][] = [[], []];
  const logits: Float32Array[] = [];
  let done = 0;
  for await (const step of generateAll(transformer, texts, options)) {
    for (const { sequence, token, logits: own } of step) {
      logits[sequence] ??= own;
      if (maxTokens > 0) written[sequence].push(token);
    }
    task.progress({ stage: "Writing", done: ++done, total: options.maxTokens, unit: "tokens" });
  }

  const [before, after] = logits.map((each) => distribution(each));
  const next = [...new Set(logits.flatMap((each) => likeliest(each, top)))]
    .map((token) => ({ token, before: before[token], after: after[token] }))
    .sort((a, b) => Math.max(b.before, b.after) - Math.max(a.before, a.after));
  const divergence = before.reduce(
    (total, p, token) =>
      p > 0 ? total + p * (Math.log(p) - Math.log(Math.max(after[token], Number.MIN_VALUE))) : total,
    0,
  );
  return { next, divergence, before: written[BEFORE], after: written[AFTER], collected: await collected() };
}

/** Those of a single pass over `prompt` alone, in parallel. None of `steps` may collect, or act on new tokens. */
export async function editsOn(
  transformer: Transformer,
  plan: Pick<Plan, "prompt" | "steps" | "seed">,
  task: Task,
): Promise<Edit[]> {
  return (await compileAll(transformer, { ...plan, mode: "parallel", maxTokens: 0 }, 0, task)).edits;
}

/**
 * The edits that act on the prompt's own run, which is the batch's `sequence`. In series, all before a step with a
 * source are used up on that source.
 */
async function compileAll(
  transformer: Transformer,
  { prompt, steps, mode, maxTokens, seed }: Pick<Plan, "prompt" | "steps" | "mode" | "maxTokens" | "seed">,
  sequence: number,
  task: Task,
): Promise<{ edits: Edit[]; collected(): Promise<Intervened["collected"]> }> {
  const collector = new Collector();
  const readers: (() => Promise<Intervened["collected"][number]>)[] = [];
  let edits: Edit[] = [];
  for (const [index, step] of steps.entries()) {
    task.progress({ stage: "Preparing the interventions", done: index, total: steps.length, unit: "steps" });
    const later = mode === "serial" ? steps.slice(index + 1).find(({ source }) => source)?.source : undefined;
    checkMoment(step, index, later, maxTokens);
    const target = later ?? prompt;
    const onSource = mode === "serial" && step.source ? edits : [];
    // The last new token is never read.
    const more = later ? 0 : Math.max(0, maxTokens - 1);
    const collect: Setting["collect"] = (edit) => {
      const keys = target.tokens.length + (step.during === "prompt" ? 0 : more);
      const { change, readings } = collector.reader(edit, keys);
      readers.push(async () => ({
        intervention: index,
        hook: edit.site.name,
        from: target,
        readings: await readings(),
      }));
      return change;
    };
    const setting = {
      index,
      target,
      sequence: later ? 0 : sequence,
      more,
      onSource,
      seed,
      signal: task.signal,
      collect,
    };
    const own = await compile(transformer, step, setting);
    edits = onSource === edits ? own : [...edits, ...own];
  }
  return { edits, collected: () => Promise.all(readers.map((read) => read())) };
}

function checkMoment({ during }: Step, index: number, later: NamedPrompt | undefined, maxTokens: number): void {
  if (later && during !== "prompt") {
    throw new InputError(
      `In series, intervention ${index + 1} acts on ${later.title}, after which nothing is written. ` +
        "Let it act on the prompt alone.",
    );
  }
  if (during === "generation" && maxTokens < 2) {
    throw new InputError(
      `Intervention ${index + 1} acts on new tokens, and first changes the second of them. ` +
        "Write at least 2 new tokens.",
    );
  }
}
