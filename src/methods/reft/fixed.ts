/** pyvene's interventions that learn nothing, such as ITI's (Li et al. 2023): a constant vector, or zeros. */
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { type PyveneFolder, readState, type SavedIntervention } from "../../formats/pyvene.ts";
import { elementCount } from "../../formats/stored-array.ts";
import { COMPONENTS, hookOfComponent } from "../../models/hooks/pyvene.ts";
import type { Constant } from "./intervention.ts";

const SOURCE = "source_representation";

const CLASSES = new Map([
  ["AdditionIntervention", { replaces: false, times: 1 }],
  ["SubtractionIntervention", { replaces: false, times: -1 }],
  ["VanillaIntervention", { replaces: true, times: 1 }],
  ["ZeroIntervention", { replaces: true, times: 0 }],
]);

const classOf = ({ type }: SavedIntervention): string => type.slice(type.lastIndexOf(".") + 1);

export function holdsConstants({ interventions }: PyveneFolder): boolean {
  return interventions.some((saved) => CLASSES.has(classOf(saved)));
}

export async function readConstants(
  folder: PyveneFolder,
  during: Constant["during"] = "generation",
): Promise<Constant[]> {
  const { name } = folder.config;
  const constants: Constant[] = [];
  for (const saved of folder.interventions) {
    const [kind, hook] = [CLASSES.get(classOf(saved)), hookOfComponent(saved)];
    if (!kind) {
      throw new InputError(
        `${name} mixes ${quoted(classOf(saved))} with fixed interventions. ` +
          `Save a folder with only ${listed([...CLASSES.keys()])}.`,
      );
    }
    if (saved.unit !== "pos") {
      throw new InputError(
        `${name} intervenes by ${quoted(saved.unit)}, and pyvene does not save which heads it means. ` +
          "Save a vector for all heads at attention_value_output, with zeros for those to leave alone.",
      );
    }
    if (!hook) {
      throw new InputError(
        `${name} intervenes on ${quoted(saved.component)}, which Loupe has no hook for. ` +
          `Save it at one of ${listed(COMPONENTS)}.`,
      );
    }
    const vector = kind.times === 0 ? undefined : (await vectorOf(folder, saved)).map((x) => kind.times * x);
    constants.push({ hook, during, vector, replaces: kind.replaces, dimensions: saved.interchangeDim ?? undefined });
  }
  return constants;
}

async function vectorOf(folder: PyveneFolder, saved: SavedIntervention): Promise<Float32Array> {
  if (!saved.hasConstantSource) {
    throw new InputError(
      `${folder.config.name}'s ${classOf(saved)} takes its vector from another prompt, which pyvene does not save. ` +
        "Save it with a source_representation, or give that prompt as a source under Interventions.",
    );
  }
  const state = await readState(folder, saved);
  const shape = state.arrays.get(SOURCE)?.shape ?? [];
  if (elementCount(shape.slice(0, -1)) === 1) return state.floats(SOURCE, shape);
  throw new InputError(
    `${state.name} holds its ${SOURCE} as [${shape.join(", ")}], ` +
      "which fits only the prompts that it was made for. Save one vector.",
  );
}
