/**
 * A study and a selection as a URL fragment: `v=1&cosine=0.4&select=c446-f8013&prompts=…`.
 * Version 1 leaves out whatever equals the example's spec, so a change to that spec needs a new version.
 */
import { deflateSync, Inflate, strFromU8, strToU8 } from "fflate";
import { InputError } from "../../common/errors.ts";
import { pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE, EXAMPLE_SPEC } from "../../experiments/example.ts";
import { parseSpec, type Spec } from "../../experiments/spec.ts";
import { isModelName } from "../../storage/catalogue.ts";
import { isReference } from "../../storage/library-item.ts";
import type { Target } from "../study/target.ts";
import { type Fields, VIEW_NAMES, type View } from "./view.ts";

export interface PageLink {
  spec: Spec<"study">;
  selection: Target | null;
  /** A `.loupe` file by its name in the library, whose results are shown. */
  from?: string;
  /** The study, when left out. */
  view?: View;
  /** That view's own. */
  state?: Fields;
}

const VERSION = 1;
const TEXT_FIELDS = ["model", "concept", "baseline", "control", "coarse", "fine", "pooling"] as const;
const MAX_PROMPT_BYTES = 32e6;
const DAMAGED = "This link is damaged, perhaps cut short when it was copied. Ask for the whole link again.";

export function encodeLink({ spec, selection, from, view = "study", state }: PageLink): string {
  const fields = new URLSearchParams();
  if (from) fields.set("from", from);
  if (view !== "study") fields.set("view", view);
  for (const [name, value] of Object.entries(state ?? {})) fields.set(`${view}.${name}`, value);
  for (const field of TEXT_FIELDS) {
    // A dictionary with answers is an object.
    const value = spec[field] ?? "";
    if (spec[field] !== EXAMPLE_SPEC[field])
      fields.set(field, typeof value === "string" ? value : JSON.stringify(value));
  }
  if (spec.seed !== EXAMPLE_SPEC.seed) fields.set("seed", String(spec.seed));
  const defaults = new Map(Object.entries(EXAMPLE_SPEC.thresholds));
  for (const [name, value] of Object.entries(spec.thresholds)) {
    if (value !== defaults.get(name)) fields.set(name, String(value));
  }
  if (selection) fields.set("select", encodeTarget(selection));
  if (typeof spec.prompts !== "string") fields.set("prompts", pack(spec.prompts));
  else if (spec.prompts !== EXAMPLE.prompts) fields.set("file", spec.prompts);
  return fields.size === 0 ? "" : `v=${VERSION}&${fields}`;
}

/** Throws an InputError for a fragment that it cannot read whole. */
export function decodeLink(fragment: string): PageLink {
  if (fragment === "") return { spec: EXAMPLE_SPEC, selection: null };
  const fields = new URLSearchParams(fragment);
  const version = Number(fields.get("v"));
  if (version > VERSION) {
    throw new InputError(
      `This link was made by a newer Loupe (link format ${version}; this one reads ${VERSION}). ` +
        "Open it on the site that made it, or update this one.",
    );
  }
  if (version !== VERSION) throw new InputError(DAMAGED);
  const from = fields.get("from");
  for (const name of ["v", "from"]) fields.delete(name);

  if (from !== null && !isReference(from)) throw new InputError(DAMAGED);

  const thresholds: Record<string, unknown> = { ...EXAMPLE_SPEC.thresholds };
  const raw: Record<string, unknown> = { ...EXAMPLE_SPEC, thresholds };
  let selection: Target | null = null;
  const view = VIEW_NAMES.find((known) => known === fields.get("view"));
  const prefix = `${view ?? "study"}.`;
  const state: [string, string][] = [];
  for (const [name, value] of fields) {
    if (name === "select") selection = decodeTarget(value);
    else if (name === "prompts") raw.prompts = unpack(value);
    else if (name === "view" && view) continue;
    else if (name.startsWith(prefix)) state.push([name.slice(prefix.length), value]);
    else if (name === "file") raw.prompts = value;
    else if ((name === "coarse" || name === "fine") && value.startsWith("{")) raw[name] = toJson(value);
    else if (name === "seed") raw.seed = toNumber(value);
    else if (name === "control" && value === "") delete raw.control;
    else if (TEXT_FIELDS.some((field) => field === name)) raw[name] = value;
    else if (Object.hasOwn(thresholds, name)) thresholds[name] = toNumber(value);
    else throw new InputError(DAMAGED);
  }

  const spec = parseSpec(raw, "This link");
  if (spec.method !== "study") throw new InputError(DAMAGED);
  // Opening a link must never make the page fetch an address of the link's choosing.
  const names = [
    spec.model,
    ...[spec.coarse, spec.fine].flatMap((named) => (named ? pathOf(named) : [])),
    ...(typeof spec.prompts === "string" ? [spec.prompts] : []),
  ];
  const isOurs = (name: string): boolean =>
    isModelName(name) || isReference(name) || Object.values(EXAMPLE).some((path) => path === name);
  if (!names.every(isOurs))
    throw new InputError("This link names a file that this site lacks. Open it on the site that made it.");
  return {
    spec,
    selection,
    ...(from && { from }),
    ...(view && { view }),
    ...(state.length > 0 && { state: Object.fromEntries(state) }),
  };
}

function toJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError(DAMAGED);
  }
}

function toNumber(text: string): number {
  if (text.trim() === "" || Number.isNaN(Number(text))) throw new InputError(DAMAGED);
  return Number(text);
}

function encodeTarget({ coarse, fine }: Target): string {
  return [coarse !== undefined && `c${coarse}`, fine !== undefined && `f${fine}`].filter(Boolean).join("-");
}

function decodeTarget(text: string): Target {
  const match = /^(?:c(\d{1,9})(?:-f(\d{1,9}))?|f(\d{1,9}))$/.exec(text);
  if (!match) throw new InputError(DAMAGED);
  const [coarse, fine] = [match[1], match[2] ?? match[3]];
  return { ...(coarse && { coarse: Number(coarse) }), ...(fine && { fine: Number(fine) }) };
}

/** The address is rewritten on every selection, and the prompts rarely change. */
const packed = new WeakMap<object, string>();

/** JSON, deflated, in URL-safe base64. */
function pack(prompts: object): string {
  const text =
    packed.get(prompts) ??
    btoa(strFromU8(deflateSync(strToU8(JSON.stringify(prompts))), true))
      .replaceAll("+", "-")
      .replaceAll("/", "_")
      .replaceAll("=", "");
  packed.set(prompts, text);
  return text;
}

function unpack(text: string): unknown[] {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  let json = "";
  let size = 0;
  const inflate = new Inflate((chunk, final) => {
    size += chunk.length;
    if (size > MAX_PROMPT_BYTES) {
      throw new InputError(`This link holds over ${MAX_PROMPT_BYTES / 1e6} MB of prompts. Ask for them as a file.`);
    }
    json += decoder.decode(chunk, { stream: !final });
  });
  try {
    const deflated = strToU8(atob(text.replaceAll("-", "+").replaceAll("_", "/")), true);
    // In slices, so that the limit is met before the memory is spent.
    for (let at = 0; at < deflated.length; at += 4096) {
      inflate.push(deflated.subarray(at, at + 4096), at + 4096 >= deflated.length);
    }
    const prompts: unknown = JSON.parse(json);
    if (Array.isArray(prompts)) return prompts;
  } catch (error) {
    if (error instanceof InputError) throw error;
  }
  throw new InputError(DAMAGED);
}
