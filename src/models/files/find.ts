/** Picks a model's files out of a folder, by their names alone. */
import { InputError } from "../../common/errors.ts";
import { baseName, folderOf, isClutter } from "../../formats/paths.ts";
import type { ByteSource } from "../../formats/source.ts";

export interface ModelFiles {
  format: "gguf" | "folder" | "onnx";
  /** The .gguf, the config.json or the .onnx. */
  main: ByteSource;
  /** All that loading it may read, `main` included. */
  files: ByteSource[];
}

const FOLDER_CONFIGS = /^((generation_|tokenizer_)?config\.json|tokenizer\.json|chat_template\.jinja)$/;
/** Read only where there is no tokenizer.json. */
const VOCABULARIES = /^(vocab\.(txt|json)|merges\.txt|added_tokens\.json)$/;
/** A folder often holds the same weights in both formats. Only the first that it has is read, or downloaded. */
const FOLDER_WEIGHTS = [
  /^model(-\d+-of-\d+)?\.safetensors(\.index\.json)?$/,
  /^pytorch_model(-\d+-of-\d+)?\.bin(\.index\.json)?$/,
];
const ONNX_CONFIGS = ["tokenizer.json", "preprocessor_config.json", "config.json"];

/** Each model among the files. */
export function modelsAmong(all: ByteSource[]): ModelFiles[] {
  const files = all.filter(({ name }) => !isClutter(name));
  return files.flatMap((main): ModelFiles[] => {
    if (/\.gguf$/i.test(main.name)) return [{ format: "gguf", main, files: [main] }];
    if (/\.onnx$/i.test(main.name)) {
      const others = onnxCompanions(main).flatMap((path) => files.find(({ name }) => name === path) ?? []);
      return [{ format: "onnx", main, files: [main, ...others] }];
    }
    if (baseName(main.name) !== "config.json") return [];
    const here = files.filter(({ name }) => folderOf(name) === folderOf(main.name));
    const weights = FOLDER_WEIGHTS.find((pattern) => here.some(({ name }) => pattern.test(baseName(name))));
    const hasTokenizer = here.some(({ name }) => baseName(name) === "tokenizer.json");
    const wanted = [FOLDER_CONFIGS, weights, hasTokenizer ? undefined : VOCABULARIES];
    const parts = here.filter(({ name }) => wanted.some((pattern) => pattern?.test(baseName(name))));
    return weights ? [{ format: "folder", main, files: parts }] : [];
  });
}

export function pickModel(path: string, files: ByteSource[]): ModelFiles {
  const all = modelsAmong(files);
  // A Hugging Face folder often holds conversions of itself too.
  const folders = all.filter(({ format }) => format === "folder");
  const found = folders.length > 0 ? folders : all;
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    throw new InputError(
      `${path} holds ${found.length} models, such as ${found.slice(0, 5).map(nameOf).join(", ")}. Name one of them.`,
    );
  }
  if (files.length === 1 && !/\.(safetensors|json|bin)$/.test(path)) return { format: "gguf", main: files[0], files };
  throw new InputError(
    `${path} holds no model. Name a .gguf or .onnx file, or a folder with config.json and model.safetensors.`,
  );
}

export function nameOf({ format, main }: ModelFiles): string {
  return (format === "folder" && folderOf(main.name)) || main.name;
}

/** A folder's files that came without it have no name but their config's, and so go by their architecture. */
export function titled(name: string, architecture: string): string {
  return name === "config.json" ? `${architecture} model` : name;
}

/** Where an ONNX model's external weights and configs may lie. The hub keeps configs above an `onnx` folder. */
export function onnxCompanions({ name }: ByteSource): string[] {
  const here = name.slice(0, -baseName(name).length);
  const folders = /(^|\/)onnx\/$/.test(here) ? [here, here.slice(0, -"onnx/".length)] : [here];
  return [
    `${name}.data`,
    `${name}_data`,
    ...folders.flatMap((folder) => ONNX_CONFIGS.map((config) => folder + config)),
  ];
}
