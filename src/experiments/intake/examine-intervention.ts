/** What a trained intervention's files are, for the library. They are small, so all of them are read at once. */
import { counted, listed } from "../../common/text.ts";
import { baseName, folderOf } from "../../formats/paths.ts";
import type { ByteSource } from "../../formats/source.ts";
import { interventionFiles, readIntervention } from "../../methods/reft/files.ts";
import { positionsText } from "../../methods/reft/intervention.ts";
import { KIND_TITLES } from "../../methods/reft/settings.ts";
import type { ItemDetails } from "../../storage/library-item.ts";

const distinct = <Value>(values: Value[]): Value[] => [...new Set(values)];

export async function examineIntervention(
  path: string,
  files: ByteSource[],
): Promise<{ details: ItemDetails & { kind: "intervention" }; sources: ByteSource[] }> {
  const sources = await interventionFiles(path, files);
  const { edits, adapters, fused, constants, modelName, dModel, statesPositions } = await readIntervention(
    path,
    sources,
  );
  const nameOr = (facts: string[]): string => baseName(folderOf(sources[0].name)).replace(/\.zip$/i, "") || facts[0];
  if (constants) {
    const hooks = distinct(constants.map(({ hook }) => hook));
    const facts = [
      counted(constants.length, "fixed vector"),
      hooks.length > 2 ? `at ${counted(hooks.length, "hook")}` : listed(hooks),
    ];
    return {
      details: {
        kind: "intervention",
        name: nameOr(facts),
        facts,
        edits: { layers: [], statesPositions, isFixed: true },
      },
      sources,
    };
  }
  const parts = [...edits, ...adapters, ...fused];
  const kinds = [
    ...distinct(edits.map(({ kind }) => KIND_TITLES[kind])),
    ...(parts.length > edits.length ? ["LoRA"] : []),
  ];
  const layers = distinct(parts.map(({ layer }) => layer)).sort((a, b) => a - b);
  const positions = distinct(edits.map((edit) => positionsText(edit.positions)));
  const facts = [
    kinds.join(" + "),
    layers.length > 3 ? counted(layers.length, "layer") : `layer${layers.length > 1 ? "s" : ""} ${listed(layers)}`,
    `rank ${listed(distinct(parts.map(({ rank }) => rank)))}`,
    ...(edits.length > 0 ? [statesPositions ? `at ${listed(positions)}` : "positions unknown", `width ${dModel}`] : []),
    ...(modelName ? [`for ${modelName}`] : []),
  ];
  const details = { name: nameOr(facts), facts, edits: { layers: edits.map(({ layer }) => layer), statesPositions } };
  return { details: { kind: "intervention", ...details }, sources };
}
