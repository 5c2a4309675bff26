import { InputError } from "../common/errors.ts";
import type { HookPoint } from "../models/hooks/hooks.ts";
import type { ActivationSource } from "../models/source.ts";
import type { Dictionary } from "./dictionary.ts";

type Side = "reads" | "writes";
type Sized = Pick<Dictionary, "name" | "dIn" | "dOut" | "modelName">;
type Placed = Sized & Pick<Dictionary, "hook" | "hookOut" | "isTranscoder">;

const REMEDY = "Choose the model that it was trained on, or a dictionary made for this model.";

/** The hook of a model at which a dictionary reads or writes. Refuses one that was made for another model. */
export function hookOf(dictionary: Placed, model: Pick<ActivationSource, "title" | "hook">, side: Side): string {
  const [name, field] =
    side === "reads" || !dictionary.isTranscoder ? [dictionary.hook, "hook"] : [dictionary.hookOut, "hookOut"];
  if (name === null) {
    throw new InputError(
      `${dictionary.name} does not say at which hook it ${side}. Name the dictionary as {"path": …, "${field}": …}.`,
    );
  }
  let hook: HookPoint;
  try {
    hook = model.hook(name);
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    throw new InputError(
      `${dictionary.name} ${side} vectors of width ${widthOf(dictionary, side)} at ${name}. ${cause.message}`,
      { cause },
    );
  }
  if (hook.width !== null) checkWidth(dictionary, side, hook.width, model.title, name);
  return hook.name;
}

export function checkWidth(dictionary: Sized, side: Side, width: number, model: string, hook: string): void {
  if (width === widthOf(dictionary, side)) return;
  const trained = dictionary.modelName ? ` It was trained on ${dictionary.modelName}.` : "";
  throw new InputError(
    `${dictionary.name} ${side} vectors of width ${widthOf(dictionary, side)}, ` +
      `but ${model} has width ${width} at ${hook}.${trained} ${REMEDY}`,
  );
}

function widthOf({ dIn, dOut }: Sized, side: Side): number {
  return side === "reads" ? dIn : dOut;
}

/** The warning for a file of crosslayer-transcoder, of whose hooks those among `unanswered` were assumed. */
export function assumedHooks(read: Pick<Dictionary, "hook" | "hookOut">, unanswered: unknown[]): string[] {
  const open = (["hook", "hookOut"] as const).filter((field) => unanswered.includes(field));
  if (open.length === 0) return [];
  const sites = open.map(
    (field) => `${field === "hook" ? "read" : "write"} ${read[field]?.replace(/^blocks\.\d+\./, "")}`,
  );
  return [
    `Its files name no hooks, so it is taken to ${sites.join(" and ")}, as crosslayer-transcoder trains it. ` +
      `If it was trained elsewhere, give "${open.join('" and "')}".`,
  ];
}
