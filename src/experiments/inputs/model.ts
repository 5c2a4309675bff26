import { InputError } from "../../common/errors.ts";
import { baseName } from "../../formats/paths.ts";
import { type ByteSource, readJson } from "../../formats/source.ts";
import { type ModelFiles, nameOf, onnxCompanions, pickModel } from "../../models/files/find.ts";
import type { ActivationSource } from "../../models/source.ts";
import { isModelName, MODELS } from "../../storage/catalogue.ts";
import { isAddress } from "../../storage/remote/address.ts";
import type { Context, Files } from "../context.ts";
import { contentId, type Input, withNeighbours } from "./input.ts";

export async function modelInput(name: string, context: Context): Promise<Input<ActivationSource>> {
  const input = (id: string, title: string, find: () => Promise<ModelFiles>): Input<ActivationSource> => ({
    id,
    load() {
      context.progress({ stage: "Loading the model", done: 0, total: 1, unit: "steps" });
      return context.runtime.source(id, async () =>
        (await import("../../models/files/open.ts")).openSource(await find(), id, title, context.runtime.backend),
      );
    },
  });
  if (isModelName(name)) {
    return input(MODELS[name].sha256, MODELS[name].title, async () =>
      pickModel(name, [await context.files.model(name)]),
    );
  }
  const opened = await context.files.open(name).catch((cause: unknown) => {
    if (isAddress(name) || !/^[\w.-]+$/.test(name)) throw cause;
    throw new InputError(
      `There is no model "${name}". ` +
        `Use ${Object.keys(MODELS).join(", ")}, or the path of a GGUF file, a Hugging Face folder or an ONNX file.`,
      { cause },
    );
  });
  const found = await findModel(name, opened, context.files.open);
  return input(await contentId(found.files), baseName(nameOf(found)), async () => found);
}

/** How a vision model takes an image. The model itself is not loaded. */
export async function preprocessingOf(name: string, { open }: Files): Promise<{ json: unknown; file: string }> {
  const { files } = await findModel(name, await open(name), open);
  const found = files.find((file) => baseName(file.name) === "preprocessor_config.json");
  if (!found)
    throw new InputError(`${baseName(name)} comes without its preprocessor_config.json. Add it with that file.`);
  return { json: await readJson(found), file: found.name };
}

export async function findModel(path: string, opened: ByteSource[], open: Files["open"]): Promise<ModelFiles> {
  const found = pickModel(path, opened);
  return found.format === "onnx"
    ? pickModel(path, await withNeighbours(path, opened, onnxCompanions(found.main), open))
    : found;
}
