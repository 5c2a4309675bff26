/** What a result says of a trained intervention. */
import { concatFloats, rowLengths, sum, toRows } from "../../common/arrays.ts";
import { counted } from "../../common/text.ts";
import type { Backend } from "../../tensor/backend.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Example } from "./gradient.ts";
import { changeOf, uploadEdit } from "./hooks.ts";
import { type Edit, editedPositions, hookOfLayer, positionsText } from "./intervention.ts";
import type { Plan } from "./plan.ts";
import type { EditSummary } from "./result.ts";
import type { ReftSpec } from "./settings.ts";

/** `vectors`: some of those that it edits. */
export async function summaryOf(backend: Backend, edit: Edit, vectors: Float32Array[]): Promise<EditSummary> {
  const { kind, layer, rank, positions, R } = edit;
  const [h, dModel] = [concatFloats(vectors), vectors[0].length];
  const changes = await scope(() => changeOf(uploadEdit(backend, edit), Tensor.from(backend, h, dModel)).read());
  const [norm, change] = [h, changes].map((rows) => sum(rowLengths(rows, dModel)) / vectors.length);
  return {
    kind,
    layer,
    hook: hookOfLayer(layer),
    rank,
    positions: positionsText(positions),
    basis: toRows(R, dModel),
    norm,
    change,
  };
}

/** What is worth knowing before the work begins. */
export function cautionsOn(
  { edits, adapters }: Plan,
  examples: Example[],
  { steps, batchSize }: ReftSpec,
  layers: number,
): string[] {
  const isShort = ([{ promptLength }]: Example): boolean =>
    edits.some(({ positions }) => editedPositions(positions, promptLength).length < positions.first + positions.last);
  const short = examples.filter(isShort).length;
  const stepsPerEpoch = Math.ceil(examples.length / batchSize);
  const isTooLate = adapters.length === 0 && edits.every(({ layer }) => layer === layers - 1);
  return [
    ...(short > 0
      ? [
          `${counted(short, "prompt")} of ${examples.length} cannot give every position, ` +
            "since each end takes at most half of a prompt.",
        ]
      : []),
    ...(steps < stepsPerEpoch
      ? [`${counted(steps, "step")} reach only a part of the pairs. All of them take ${stepsPerEpoch}.`]
      : []),
    ...(isTooLate
      ? [
          "No block follows the last layer, so an edit there changes only the response's first token. " +
            "Choose an earlier one.",
        ]
      : []),
  ];
}
