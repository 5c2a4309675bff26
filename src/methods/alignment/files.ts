/** A subspace in pyvene's folder. */
import * as z from "zod";
import { concatFloats, range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted, listed, quoted } from "../../common/text.ts";
import { folderOf } from "../../formats/paths.ts";
import { type PyveneFolder, readState, type State, writePyvene } from "../../formats/pyvene.ts";
import { orthogonalKeys, orthogonalTensors, readOrthogonal } from "../../formats/torch-orthogonal.ts";
import type { NamedTensor } from "../../formats/torch-writer.ts";
import { COMPONENT_SITES, COMPONENTS, componentOfHook, hookOfComponent } from "../../models/hooks/pyvene.ts";
import type { Model } from "../../models/model.ts";
import { namesAgree } from "../../models/names.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, matmul, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { exponentialLessIdentity } from "./exponential.ts";
import type { Subspace } from "./interchange.ts";
import { hasRank, KINDS, type Kind, type Position, positionSchema } from "./settings.ts";
import type { Place } from "./swapper.ts";

const CLASSES: Record<Kind, string> = {
  "low-rank": "LowRankRotatedSpaceIntervention",
  rotated: "RotatedSpaceIntervention",
  boundless: "BoundlessRotatedSpaceIntervention",
  mask: "SigmoidMaskIntervention",
  "rotated-mask": "SigmoidMaskRotatedSpaceIntervention",
};
const MODULE = "pyvene.models.interventions";
const GATES: Partial<Record<Kind, string>> = {
  boundless: "intervention_boundaries",
  mask: "mask",
  "rotated-mask": "masks",
};
const LAYER = "rotate_layer";

const notesSchema = z.object({ version: z.int(), model: z.string().optional(), position: positionSchema.optional() });
const VERSION = 1;

export interface SavedSubspace extends Pick<Subspace, "kind" | "hook" | "units" | "width"> {
  name: string;
  /** The rows of R that are swapped or masked; 0 without R. */
  rank: number;
  /** Only Loupe saves these two. */
  modelName?: string;
  position?: Position;
  /** Reads the weights. `dimensions`: the rows of R to swap, in place of the first `rank`. */
  load(backend: Backend, dimensions?: number[]): Promise<Subspace>;
}

const kindOf = (type: string): Kind | undefined => KINDS.find((kind) => type === `${MODULE}.${CLASSES[kind]}`);

export function holdsSubspace({ interventions }: PyveneFolder): boolean {
  return interventions.some(({ type }) => kindOf(type));
}

export async function readSubspace(folder: PyveneFolder): Promise<SavedSubspace> {
  const { config, interventions } = folder;
  const [saved] = interventions;
  const refusal = (fault: string, remedy: string): InputError => new InputError(`${config.name} ${fault}. ${remedy}.`);
  if (interventions.length > 1)
    throw refusal(
      `lists ${interventions.length} interventions, but one is evaluated at a time`,
      "Save each on its own",
    );
  const kind = kindOf(saved.type);
  if (!kind)
    throw refusal(`names the class ${quoted(saved.type)}`, `Give one of pyvene's ${listed(Object.values(CLASSES))}`);
  const hook = hookOfComponent(saved);
  if (!hook || saved.unit !== "pos") {
    const fault = hook ? `the unit ${quoted(saved.unit)}` : `the component ${quoted(saved.component)}`;
    throw refusal(`names ${fault}`, `Loupe swaps whole positions ("pos") of ${listed(COMPONENTS)}`);
  }
  if (saved.hasConstantSource) throw refusal("has a constant source", "Save it without source_representation");
  const notes = folder.notes === undefined ? undefined : notesSchema.safeParse(folder.notes).data;
  if (notes && notes.version > VERSION) throw refusal("was saved by a newer Loupe", "Update Loupe to open it");

  const state = await readState(folder, saved);
  const key = kind === "mask" ? "mask" : orthogonalKeys(LAYER).original;
  const [width, columns = 0] = state.arrays.get(key)?.shape ?? [];
  if (!width || (kind !== "mask" && !(columns >= 1 && columns <= width)))
    throw new InputError(`${state.name} lacks the ${key} of a ${CLASSES[kind]}. Save the folder again with pyvene.`);
  const rank = kind === "rotated" ? Math.min(columns, saved.interchangeDim ?? columns) : columns;
  if (kind === "rotated" && !(Number.isInteger(rank) && rank >= 1))
    throw refusal(`swaps ${rank} dimensions`, "Set its interchange_dim to at least 1");

  const place = { kind, hook, units: saved.units, width };
  async function load(backend: Backend, dimensions?: number[]): Promise<Subspace> {
    if (dimensions && !hasRank(place.kind)) throw refusal("learns which dimensions it swaps", 'Leave "dimensions" out');
    if (dimensions?.some((dimension) => dimension >= columns))
      throw refusal(`has the dimensions 0 to ${columns - 1}`, 'Give "dimensions" among those');
    const gate = GATES[place.kind];
    const [temperature] = gate ? await state.floats("temperature", []) : [1];
    if (!(temperature > 0))
      throw new InputError(`${state.name} has a temperature of ${temperature}. Set one above 0, and save it again.`);
    const R = columns > 0 ? await readRotation(backend, state, columns, width) : undefined;
    const rows = dimensions ? [...new Set(dimensions)] : range(rank);
    return {
      ...place,
      temperature,
      rotation: R && concatFloats(rows.map((row) => R.subarray(row * width, (row + 1) * width))),
      gate: gate === undefined ? undefined : await state.floats(gate, [place.kind === "boundless" ? 1 : width]),
    };
  }
  const name = folderOf(config.name) || config.name;
  return { ...place, name, rank, modelName: notes?.model, position: notes?.position, load };
}

/** [columns × width] */
async function readRotation(backend: Backend, state: State, columns: number, width: number): Promise<Float32Array> {
  if (columns < width) return readOrthogonal(state, LAYER, columns, width);
  const keys = orthogonalKeys(LAYER);
  const [X, base] = [await state.floats(keys.original, [width, width]), await state.floats(keys.base, [width, width])];
  // The weight is base · exp(A), with A = tril(X) − tril(X)ᵀ; so R, its transpose, is exp(−A) · baseᵀ.
  const negated = X.map((_, at) => {
    const [i, j] = [Math.floor(at / width), at % width];
    return i === j ? 0 : i > j ? -X[at] : X[j * width + i];
  });
  return scope(() => {
    const B = Tensor.from(backend, base, width);
    return add(transpose(B), matmul(exponentialLessIdentity(backend, negated, width), B)).read();
  });
}

export function checkSubspaceFits(saved: SavedSubspace, { title }: Model, place: Place, anyModel: boolean): void {
  if (saved.width !== saved.units * place.width) {
    throw new InputError(
      `${saved.name} lies in ` +
        `${saved.width} dimensions${saved.units > 1 ? ` of ${counted(saved.units, "position")}` : ""}, ` +
        `but ${place.hook} of ${title} has ${place.width}. Choose the model that it was trained on.`,
    );
  }
  if (anyModel || namesAgree(saved.modelName ?? title, title)) return;
  throw new InputError(
    `${saved.name} was trained on ${quoted(saved.modelName ?? "")}, but the model is ${title}. ` +
      'Choose that model; or, if they are the same, allow any model ("anyModel": true).',
  );
}

/** pyvene's name for a hook at which a subspace is to be saved. */
export function componentFor(model: Model, hook: string): { layer: number; component: string } {
  const found = componentOfHook(model, hook);
  if (found) return found;
  throw new InputError(
    `pyvene has no name for ${hook}, so a subspace there cannot be saved. ` +
      `Leave "out" out, or choose a block's ${COMPONENT_SITES.join(", ")}.`,
  );
}

/** By file name. */
export function writeSubspace(subspace: Subspace, model: Model, position: Position): Record<string, Uint8Array> {
  return subspaceFiles(subspace, componentFor(model, subspace.hook), { model: model.title, position });
}

export function subspaceFiles(
  subspace: Subspace,
  component: { layer: number; component: string },
  notes: { model?: string; position: Position },
): Record<string, Uint8Array> {
  const { kind, units, width, rotation, gate, temperature } = subspace;
  const rank = (rotation?.length ?? 0) / width;
  const interchangeDim = kind === "rotated" ? rank : width;
  const whole = (name: string, shape: number[], values: number[]): NamedTensor => ({
    name,
    shape,
    values: BigInt64Array.from(values, BigInt),
  });
  const tensors = [whole("embed_dim", [], [width]), whole("interchange_dim", [], [interchangeDim])];
  if (rotation) tensors.push(...orthogonalTensors(LAYER, rotation, width, kind === "low-rank" ? rank : width));
  if (kind === "boundless") tensors.push(whole("intervention_population", [width], range(width)));
  const gateName = GATES[kind];
  if (gate && gateName) {
    tensors.push(
      { name: gateName, shape: [gate.length], values: gate },
      { name: "temperature", shape: [], values: Float32Array.of(temperature) },
    );
  }
  const representation = {
    type: `${MODULE}.${CLASSES[kind]}`,
    ...component,
    unit: "pos",
    units,
    interchangeDim,
    rank: kind === "low-rank" ? rank : null,
    hasConstantSource: false,
  };
  return writePyvene([{ ...representation, tensors }], { version: VERSION, ...notes });
}
