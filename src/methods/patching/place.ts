/** Where an intervention acts: a hook, and within its activations [tokens, width] some heads and coordinates. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import { findHook, type HookPoint } from "../../models/hooks/hooks.ts";
import type { Model } from "../../models/model.ts";

export interface Site extends HookPoint {
  /** −1 outside the blocks. */
  layer: number;
  /** How many lie side by side in a row, if it has any. */
  heads?: number;
  /** For scores and patterns, whose coordinates are key positions: how many of them a token sees. */
  window?: number;
}

/** What is left out means all. */
export interface Place {
  heads?: number[];
  /** Within each chosen head; without heads, within the row. Key positions always count within a head. */
  coordinates?: number[];
}

export function siteOf(model: Model, given: string): Site {
  const { name, width } = findHook(model, given);
  const { nHeads, dHead, dModel, layers } = model.config;
  const layer = Number(/^blocks\.(\d+)/.exec(name)?.[1] ?? -1);
  if (width === null) return { name, width, layer, heads: nHeads, window: layers[layer].window };
  if (/\.hook_(attn_in|[qkv]_input|result)$/.test(name)) return { name, width, layer, heads: width / dModel };
  return { name, width, layer, heads: /\.hook_(rot_)?[qkvz](_normed)?$/.test(name) ? width / dHead : undefined };
}

/** One hook in every block, by its name within a block. */
export function sitesOf(model: Model, site: string): Site[] {
  if (site.startsWith("blocks."))
    throw new InputError(`The site ${site} names a block, but every block is patched in turn. Leave "blocks.L." out.`);
  return range(model.config.layers.length).map((layer) => siteOf(model, `blocks.${layer}.${site}`));
}

/** The number of a site's heads, of which `chosen` must be some. */
export function checkHeads({ name, heads }: Site, chosen: number[] = []): number {
  if (heads === undefined) {
    throw new InputError(
      `${name} is not divided into heads. ` +
        "Choose a hook that is, such as attn.hook_z, attn.hook_q or attn.hook_pattern.",
    );
  }
  const absent = chosen.find((head) => head >= heads);
  if (absent === undefined) return heads;
  const why = /hook_(rot_)?[kv]/.test(name) ? ", since several query heads may share their keys and values" : "";
  throw new InputError(
    `${name} has no head ${absent}: it has ${counted(heads, "head")}${why}. ` +
      `Choose ${heads > 1 ? `from 0 to ${heads - 1}` : "head 0"}.`,
  );
}

/** The runs of a row of `cols` that coordinates count within: where the chosen ones start, and their width. */
export function unitsOf(site: Site, { heads }: Place, cols: number): { starts: number[]; width: number } {
  const count = heads || site.width === null ? (site.heads ?? 1) : 1;
  const width = cols / count;
  return { starts: (heads ?? range(count)).map((unit) => unit * width), width };
}

/** The chosen columns in the row of the token at `position`. A key that the token cannot see is never one. */
export function columnsOf(site: Site, place: Place, cols: number, position: number): number[] {
  const { starts, width } = unitsOf(site, place, cols);
  const { window } = site;
  const chosen = place.coordinates ?? range(width);
  const within = window ? chosen.filter((key) => key <= position && key > position - window) : chosen;
  const columns: number[] = [];
  for (const start of starts) for (const coordinate of within) columns.push(start + coordinate);
  return columns;
}
