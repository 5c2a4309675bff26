/** What must hold for many prompts' activations to fit one array per hook. */
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { counted, quoted } from "../../common/text.ts";
import { specialsOf } from "../../models/model.ts";
import { type ActivationSource, type Activations, type Item, ownPass } from "../../models/source.ts";

/** How many of each prompt's first rows, and of its last, stand for BOS, [CLS] or [SEP]. */
export type Specials = [first: number, last: number];

export interface Shapes {
  /** [hooks] */
  widths: number[];
  /** Of every prompt, where there is not a row per token. */
  fixedRows?: number;
  specials: Specials;
}

const rowCount = ({ values, width }: Activations): number => values.length / width;

/** By the names that the pass knows. */
export function distinctHooks(source: ActivationSource, hooks: string[]): string[] {
  const found = hooks.map((hook) => source.hook(hook));
  for (const [i, { name, width }] of found.entries()) {
    if (ownPass(source) && width === null) {
      throw new InputError(
        `The width of ${name} depends on a prompt's length, so prompts fit no one array. ` +
          'Read it with the method "activations".',
      );
    }
    const first = found.findIndex((other) => other.name === name);
    if (first < i)
      throw new InputError(`${quoted(hooks[first])} and ${quoted(hooks[i])} are the same hook. Name it once.`);
  }
  return found.map(({ name }) => name);
}

/** An ONNX model tells only by being run. */
export async function shapesOf(
  source: ActivationSource,
  hooks: string[],
  items: Item[],
  { signal }: Task,
): Promise<Shapes> {
  const model = ownPass(source)?.model;
  if (model) {
    const widths = hooks.map((hook) => source.hook(hook).width ?? 0);
    const specials = await specialsOf(model);
    return { widths, specials: [specials.slice(0, 1).length, specials.slice(1).length] };
  }
  const longest = items.reduce((a, b) => (b.tokens.length > a.tokens.length ? b : a));
  const probes = (await source.computeAll([longest], hooks, signal)).flat();
  const counts = probes.map(rowCount);
  const odd = counts.findIndex((count) => count !== counts[0]);
  if (odd >= 0) {
    throw new InputError(
      `${hooks[0]} has ${counted(counts[0], "row")} where ${hooks[odd]} has ${counts[odd]}. Use one at a time.`,
    );
  }
  const { rows } = await source.content(longest, counts[0]);
  return {
    widths: probes.map(({ width }) => width),
    fixedRows: counts[0] === longest.tokens.length ? undefined : counts[0],
    specials: [rows[0] ?? 0, counts[0] - 1 - (rows.at(-1) ?? counts[0] - 1)],
  };
}

/** `what` begins the message. */
export function checkShape(found: Activations, [rows, width]: number[], hook: string, what: () => string): void {
  if (found.width === width && rowCount(found) === rows) return;
  throw new InputError(
    `${what()} gives another shape at ${hook} than the others do, so they fit no one array. Choose another output.`,
  );
}
