import { readFloats } from "../../formats/stored-array.ts";
import { rowsIn } from "../../methods/data/dataset.ts";
import { recovered } from "../../methods/data/toy.ts";
import { checkSettings, decompose } from "../../methods/decomposition/decompose.ts";
import type { DecompositionResult } from "../../methods/decomposition/result.ts";
import { reconstructionMetrics } from "../../methods/evaluation/reconstruction.ts";
import type { Context } from "../context.ts";
import { datasetInput } from "../inputs/dataset.ts";
import { checkDictionaryOut, saveDictionary } from "../out/dictionary.ts";
import type { Spec } from "../spec.ts";

export async function runDecompose(spec: Spec<"decompose">, context: Context): Promise<DecompositionResult> {
  const { algorithm, out } = spec;
  checkSettings(spec);
  const data = await datasetInput(spec, context);
  await checkDictionaryOut(out, context);
  const [dataset, backend] = [await data.load(), await context.runtime.backend()];
  const { dictionary, rows, ...found } = await decompose(backend, dataset, spec, out, context);

  const heldOutRows = rowsIn(dataset.heldOut);
  const split = heldOutRows > 0 ? dataset.heldOut : dataset.train;
  const metrics = await reconstructionMetrics(backend, dictionary, split, 0, context);
  // The fit check expects no more of it than this.
  const provenance = dictionary.provenance && {
    ...dictionary.provenance,
    varianceExplained: metrics.varianceExplained,
  };
  const { format } = await saveDictionary({ ...dictionary, provenance }, out, context);
  return {
    metrics,
    algorithm,
    hook: dictionary.hook,
    features: dictionary.dSae,
    out,
    format,
    ...found,
    data: { model: dataset.model, rows, heldOutRows },
    cosines: dataset.truth && recovered(dataset.truth, await readFloats(dictionary.W_dec), dictionary.dIn).cosines,
  };
}
