/** A set of Lorsas or MOLTs as Llamascopium loads them: a folder for each layer. */
import { bytesOf } from "../../common/arrays.ts";
import { safetensorsHeader } from "../../formats/safetensors.ts";
import { readFloats } from "../../formats/stored-array.ts";
import { type ExportedFile, jsonFile, WEIGHTS_FILE } from "../export.ts";
import { type Precision, toBf16 } from "../sets/write.ts";
import { LOG_THRESHOLD, SIBLING_VERSION } from "./llamascopium.ts";
import { type Written, whole } from "./matrices.ts";
import type { Sibling } from "./sibling.ts";

/** What is a Lorsa's or a MOLT's own. */
export interface Contents {
  config: object;
  arrays: Record<string, Written>;
}

/** A threshold is saved as its logarithm, so it cannot be 0. */
const LEAST_THRESHOLD = 1e-30;

/** `precision` is that of the weight matrices, and `first` the first layer's block. */
export function siblingFiles<Layer extends Sibling>(
  layers: Layer[],
  contentsOf: (layer: Layer) => Contents,
  precision: Precision = "f32",
  first = 0,
): ExportedFile[] {
  return layers.flatMap((sibling, i) => {
    const layer = first + i;
    const { dModel, dSae, activation, modelName, provenance } = sibling;
    const own = contentsOf(sibling);
    const config = {
      ...own.config,
      d_model: dModel,
      hook_point_in: sibling.hook,
      hook_point_out: sibling.hookOut,
      // Llamascopium rounds the product down.
      expansion_factor: Math.floor(dModel * (dSae / dModel)) === dSae ? dSae / dModel : (dSae + 0.5) / dModel,
      use_decoder_bias: true,
      norm_activation: "inference",
      act_fn: activation.kind,
      ...(activation.kind === "topk" && { top_k: activation.k }),
      sparsity_include_decoder_norm: !!activation.weighed,
      loupe: { version: SIBLING_VERSION, model_name: modelName, provenance },
    };
    const arrays = {
      ...own.arrays,
      b_D: whole(sibling.b_D),
      ...(activation.kind === "jumprelu" && {
        [LOG_THRESHOLD]: whole(activation.threshold.map((value) => Math.log(Math.max(value, LEAST_THRESHOLD)))),
      }),
    };
    return [
      { name: `layer_${layer}/${WEIGHTS_FILE}`, chunks: safetensors(arrays, precision) },
      jsonFile(`layer_${layer}/config.json`, config),
    ];
  });
}

async function* safetensors(arrays: Record<string, Written>, precision: Precision): AsyncGenerator<Uint8Array> {
  const isShort = ({ values }: Written): boolean => precision === "bf16" && !(values instanceof Float32Array);
  yield safetensorsHeader(
    Object.entries(arrays).map(([name, array]) => ({
      name,
      type: isShort(array) ? "BF16" : "F32",
      shape: array.shape,
    })),
  );
  for (const array of Object.values(arrays)) {
    const values = array.values instanceof Float32Array ? array.values : await readFloats(array.values);
    yield bytesOf(isShort(array) ? toBf16(values) : values);
  }
}
