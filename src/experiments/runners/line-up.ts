import { toRows } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { holdsSubspace, readSubspace, type SavedSubspace } from "../../methods/alignment/files.ts";
import { directionsOf, swapOf } from "../../methods/alignment/interchange.ts";
import { lineUp } from "../../methods/line-up/line-up.ts";
import type { LineUpResult } from "../../methods/line-up/result.ts";
import type { Subspace } from "../../methods/line-up/settings.ts";
import { hookOfLayer } from "../../methods/reft/intervention.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { Context } from "../context.ts";
import { EXAMPLE } from "../example.ts";
import { dictionaryInput } from "../inputs/dictionary.ts";
import { interventionInput } from "../inputs/intervention.ts";
import { pyveneInput } from "../inputs/pyvene.ts";
import type { Spec } from "../spec.ts";

export async function runLineUp(spec: Spec<"line-up">, context: Context): Promise<LineUpResult> {
  const { files, runtime } = context;
  const subspace = await subspaceIn(spec, context);
  const dictionaries: Dictionary[] = [];
  for (const named of spec.dictionaries ?? [EXAMPLE.coarse, EXAMPLE.fine])
    dictionaries.push(await (await dictionaryInput(named, spec.dictionaries ? files.open : files.example)).load());
  return lineUp(await runtime.backend(), subspace, dictionaries, spec, context);
}

async function subspaceIn({ subspace, part }: Spec<"line-up">, context: Context): Promise<Subspace> {
  if (typeof subspace !== "string") return subspace;
  const folder = await pyveneInput(subspace, context.files.open).catch(() => undefined);
  if (folder && holdsSubspace(folder)) return interchanged(await readSubspace(folder), await context.runtime.backend());
  // Its positions, of which loading may warn, play no part here.
  const { name, edits } = await (await interventionInput(subspace, { ...context, warn() {} })).load();
  if (edits.length === 0)
    throw new InputError(
      `${name} is a LoRA or a list of fixed vectors, which has no subspace at a hook. Choose a ReFT.`,
    );
  if (part >= edits.length)
    throw new InputError(`${name} has ${counted(edits.length, "edit")}. Give a "part" from 0 to ${edits.length - 1}.`);
  const { layer, rank, R } = edits[part];
  return { hook: hookOfLayer(layer), basis: toRows(R, R.length / rank) };
}

async function interchanged({ name, hook, units, width, load }: SavedSubspace, backend: Backend): Promise<Subspace> {
  if (units > 1)
    throw new InputError(
      `${name} joins the vectors of ${units} tokens, but a feature lies in one. Search at one position.`,
    );
  const directions = directionsOf(await swapOf(backend, await load(backend)), width);
  if (directions.length === 0) throw new InputError(`${name} swaps no dimension. Train it with a lower penalty.`);
  return { hook, basis: directions.map((direction) => [...direction]) };
}
