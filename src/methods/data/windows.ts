/** A text as windows that the model can read, and the vectors that their tokens go into. */
import { range } from "../../common/arrays.ts";
import { specialsOf, tokenizerOf } from "../../models/model.ts";
import { type ActivationSource, ownPass } from "../../models/source.ts";
import type { Targets } from "./pool.ts";
import { segmentNumbers } from "./segments.ts";
import type { Granularity } from "./settings.ts";

export interface Window {
  /** With its own BOS, or [CLS] and [SEP]. */
  tokens: Uint32Array;
  /** [rows] */
  targets: Targets;
}

/** A text's own tokens, and those that go before and after each window of them. */
export interface Framed {
  before: number[];
  body: number[];
  after: number[];
}

export async function frame(source: ActivationSource, text: string, what: string): Promise<Framed> {
  const model = ownPass(source)?.model;
  if (model) {
    const specials = await specialsOf(model);
    const body = (await tokenizerOf(model)).encode(text).filter((token) => !specials.includes(token));
    return { before: specials.slice(0, 1), body, after: specials.slice(1) };
  }
  const [{ tokens: specials }, { tokens }] = [
    await source.prepare({ text: "" }, what),
    await source.prepare({ text }, what),
  ];
  const differs = specials.findIndex((token, i) => token !== tokens[i]);
  const lead = differs < 0 ? specials.length : differs;
  const after = specials.slice(lead);
  const body = tokens.slice(lead, tokens.length - after.length).filter((token) => !specials.includes(token));
  return { before: specials.slice(0, lead), body, after };
}

/** [tokens]: tokens with the same number, if it is not −1, make one vector. */
export async function groupsOf(
  source: ActivationSource,
  text: string,
  { body }: Framed,
  granularity: Granularity,
): Promise<number[]> {
  if (granularity === "text") return body.map(() => 0);
  if (granularity !== "word" && granularity !== "sentence") return range(body.length);
  const { pieces } = await source.content({ tokens: body }, body.length);
  return segmentNumbers(text, pieces, granularity, async (part) => (await frame(source, part, "A text")).body.length);
}

/**
 * Runs of windows that share no group with another run. A window ends between two groups, unless a single group fills
 * it. Each run's targets count from 0.
 */
export function cutWindows({ before, body, after }: Framed, groups: number[], contextSize: number): Window[][] {
  const room = Math.max(1, contextSize - before.length - after.length);
  const outside = (specials: number[]): number[] => specials.map(() => -1);
  const runs: Window[][] = [];
  let targets = new Map<number, number>();
  for (let start = 0, end = 0; start < body.length; start = end) {
    end = Math.min(body.length, start + room);
    let border = end;
    while (border > start && groups[border] >= 0 && groups[border - 1] === groups[border]) border--;
    if (border > start) end = border;

    if (!targets.has(groups[start])) {
      runs.push([]);
      targets = new Map();
    }
    const inner = groups.slice(start, end).map((group) => {
      if (group >= 0 && !targets.has(group)) targets.set(group, targets.size);
      return targets.get(group) ?? -1;
    });
    runs[runs.length - 1].push({
      tokens: Uint32Array.from([...before, ...body.slice(start, end), ...after]),
      targets: Int32Array.from([...outside(before), ...inner, ...outside(after)]),
    });
  }
  return runs;
}
