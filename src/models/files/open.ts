import type { Backend } from "../../tensor/backend.ts";
import type { AnyWeights, Checkpoint } from "../model.ts";
import type { ActivationSource } from "../source.ts";
import { type AnyTransformer, Transformer } from "../transformer.ts";
import { transformerSource } from "../transformer-source.ts";
import { type ModelFiles, titled } from "./find.ts";
import { readFolderModel } from "./folder-model.ts";
import { readGgufModel } from "./gguf-model.ts";

/** Of a GGUF file or a Hugging Face folder. It reads headers alone. */
export function readCheckpoint({ format, main, files }: ModelFiles): Promise<Checkpoint<AnyWeights>> {
  return format === "gguf" ? readGgufModel(main) : readFolderModel(main, files);
}

export async function openSource(
  files: ModelFiles,
  id: string,
  title: string,
  backend: () => Promise<Backend>,
): Promise<ActivationSource> {
  if (files.format === "onnx") return (await import("../onnx/source.ts")).openOnnx(files, id, title);
  const checkpoint = await readCheckpoint(files);
  const model = { ...checkpoint, id, title: titled(title, checkpoint.architecture) };
  return transformerSource(new Transformer(model, await backend()) as AnyTransformer);
}
