/** pyreft's folders: pyvene's config.json, and a state dict for each edit. */
import * as z from "zod";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { type PyveneFolder, readState, type State, writePyvene } from "../../formats/pyvene.ts";
import { orthogonalTensors, readOrthogonal } from "../../formats/torch-orthogonal.ts";
import type { NamedTensor } from "../../formats/torch-writer.ts";
import { hookOfComponent } from "../../models/hooks/pyvene.ts";
import { type Constant, type Edit, type Positions, parsePositions, positionsText, TERMS } from "./intervention.ts";
import { type Activation, KIND_TITLES, KINDS, type Kind, positionsSchema } from "./settings.ts";

const VERSION = 1;
const ROTATION = "rotate_layer";

/** What pyreft does not save. */
const notesSchema = z.object({ version: z.literal(VERSION), model: z.string(), positions: z.array(positionsSchema) });

export interface Answers {
  positions?: string;
  activation?: Activation;
  during?: Constant["during"];
}

const classOf = (kind: Kind): string => `${kind[0].toUpperCase()}${kind.slice(1)}Intervention`;

export async function readPyreft(
  folder: PyveneFolder,
  answers: Answers,
): Promise<{ edits: Edit[]; modelName: string | null; statesPositions: boolean }> {
  const { config, interventions } = folder;
  const places = interventions.map((saved) => {
    const name = saved.type.slice(saved.type.lastIndexOf(".") + 1);
    const kind = KINDS.find((known) => classOf(known) === name);
    if (!kind) {
      throw new InputError(
        `${config.name} names the intervention ${quoted(saved.type)}, ` +
          `but a ReFT is one of pyreft's ${listed(Object.values(KIND_TITLES))}. Give a folder that holds only those.`,
      );
    }
    const layer = /^blocks\.(\d+)\.hook_resid_post$/.exec(hookOfComponent(saved) ?? "")?.[1];
    if (layer !== undefined && saved.unit === "pos") return { kind, layer: Number(layer) };
    throw new InputError(
      `${config.name} intervenes on ${quoted(saved.component)}, by ${quoted(saved.unit)}, ` +
        "but Loupe applies a ReFT to tokens at block_output. Give one that was trained there.",
    );
  });

  const notes = folder.notes === undefined ? undefined : notesSchema.safeParse(folder.notes).data;
  if (folder.notes !== undefined && notes?.positions.length !== places.length)
    throw new InputError(
      `${config.name} has a "loupe" field that was edited, or written by a later Loupe. ` +
        "Update Loupe, or remove that field.",
    );
  const positions =
    notes && answers.positions === undefined
      ? notes.positions.map(parsePositions)
      : positionsOf(
          config.name,
          places.map(({ layer }) => layer),
          answers.positions,
        );

  const edits: Edit[] = [];
  for (const [i, { kind, layer }] of places.entries()) {
    const weights = await weightsOf(kind, await readState(folder, interventions[i]));
    edits.push({
      kind,
      layer,
      positions: positions[i],
      activation: TERMS[kind].reads ? answers.activation : undefined,
      ...weights,
    });
  }
  return { edits, modelName: notes?.model ?? null, statesPositions: notes !== undefined };
}

/** With untied weights, pyreft lists the layers twice: for the first tokens, and then for the last. */
function positionsOf(name: string, layers: number[], given?: string): Positions[] {
  const half = layers.length / 2;
  const isListedTwice = layers.slice(0, half).join() === layers.slice(half).join();
  if (isListedTwice && given === undefined) {
    throw new InputError(
      `${name} has two interventions for each layer, and pyreft does not save which tokens they edit. ` +
        'Give its "positions", such as "f1+l1".',
    );
  }
  const { first, last } = parsePositions(given ?? "l1");
  const isUntied = isListedTwice && first > 0 && last > 0;
  return layers.map((_, i) => (!isUntied ? { first, last } : i < half ? { first, last: 0 } : { first: 0, last }));
}

async function weightsOf(kind: Kind, state: State): Promise<Pick<Edit, "rank" | "R" | "W" | "b" | "c">> {
  const { isOrthonormal, reads, replaces } = TERMS[kind];
  const prefix = kind === "loreft" ? "" : "learned_source.";
  const sized = reads ? `${prefix}weight` : `${ROTATION}.parametrizations.weight.original`;
  const shape = state.arrays.get(sized)?.shape ?? [];
  const [rank, width] = reads ? shape : shape.toReversed();
  if (shape.length !== 2 || !(rank >= 1 && rank < width))
    throw new InputError(
      `${state.name} is no ${KIND_TITLES[kind]}: it lacks ${sized} of a rank below its width. ` +
        "Give the files that pyreft saved together.",
    );

  const W = reads ? await state.floats(sized, shape) : undefined;
  const b = await state.floats(reads ? `${prefix}bias` : "learned_source", [rank]);
  if (kind === "loreft") return { rank, W, b, R: turned(await state.floats(ROTATION, [width, rank]), rank) };
  if (isOrthonormal) return { rank, W, b, R: await readOrthogonal(state, ROTATION, rank, width) };
  const c = replaces && state.arrays.has("proj_layer.bias") ? await state.floats("proj_layer.bias", [rank]) : undefined;
  return { rank, W, b, c, R: await state.floats("proj_layer.weight", shape) };
}

/** By file name. */
export function writePyreft(edits: Edit[], model: string): Record<string, Uint8Array> {
  const interventions = edits.map((edit) => ({
    type: `pyreft.interventions.${classOf(edit.kind)}`,
    layer: edit.layer,
    component: "block_output",
    unit: "pos",
    units: 1,
    rank: edit.rank,
    interchangeDim: edit.R.length / edit.rank,
    hasConstantSource: true,
    tensors: tensorsOf(edit),
  }));
  return writePyvene(interventions, {
    version: VERSION,
    model,
    positions: edits.map(({ positions }) => positionsText(positions)),
  });
}

function tensorsOf({ kind, rank, R, W, b, c }: Edit): NamedTensor[] {
  const width = R.length / rank;
  const linear = (prefix: string, weight: Float32Array, bias?: Float32Array): NamedTensor[] => [
    { name: `${prefix}weight`, shape: [rank, width], values: weight },
    ...(bias ? [{ name: `${prefix}bias`, shape: [rank], values: bias }] : []),
  ];
  if (kind === "loreft" && W)
    return [...linear("", W, b), { name: ROTATION, shape: [width, rank], values: turned(R, width) }];
  return [
    ...["embed_dim", "interchange_dim"].map((name) => ({ name, shape: [], values: BigInt64Array.of(BigInt(width)) })),
    ...(TERMS[kind].isOrthonormal ? orthogonalTensors(ROTATION, R, width, rank) : linear("proj_layer.", R, c)),
    ...(W ? linear("learned_source.", W, b) : [{ name: "learned_source", shape: [rank], values: b }]),
  ];
}

/** [rows, cols] → [cols, rows] */
function turned(x: Float32Array, cols: number): Float32Array {
  const rows = x.length / cols;
  return Float32Array.from(range(x.length), (i) => x[(i % rows) * cols + Math.floor(i / rows)]);
}
