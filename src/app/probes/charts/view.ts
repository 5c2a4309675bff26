import type { Details, ProbeResult, Trial } from "../../../methods/probes/result.ts";
import type { SavedProbe } from "../../../methods/probes/settings.ts";
import { score } from "../../format.ts";

/** One of a result's probes, as its charts take it. */
export interface View {
  result: ProbeResult;
  trial: Trial;
  details: Details;
}

/** The text that is being scored token by token, which a chart marks and can change. */
export interface Picking {
  text?: string;
  onPick?(text: string): void;
}

export function layerOf(hook: string): number | undefined {
  const layer = /^blocks\.(\d+)\./.exec(hook)?.[1];
  return layer === undefined ? undefined : Number(layer);
}

/** "layer 12" for the residual stream; any other hook by its name. */
export function placeOf(hook: string): string {
  return /^blocks\.\d+\.hook_resid_post$/.test(hook) ? `layer ${layerOf(hook)}` : hook;
}

/** All that a probe reads. */
export function placesOf({ hook, before }: Pick<SavedProbe, "hook" | "before">): string {
  return before ? `${before.length + 1} hooks, from ${placeOf(before[0].hook)} to ${placeOf(hook)}` : placeOf(hook);
}

/** Of two classes, the positive one is blue, as positive scores are. */
export function lookOf(label: number, classes: string[]): number {
  return classes.length === 2 ? 1 - label : label;
}

/** An interval. A dash beside a minus would be hard to read. */
export const span = (bounds?: [number, number] | null): string =>
  bounds?.map(score).join(bounds[0] < 0 ? " to " : "–") ?? "";
