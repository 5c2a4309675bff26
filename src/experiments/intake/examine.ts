/** Reads enough of some files to say what they are, and refuses bad ones before anything is stored. */
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import type { DictionaryFiles } from "../../dictionaries/find.ts";
import { loadDictionary, readDictionary } from "../../dictionaries/load.ts";
import { wholeSet } from "../../dictionaries/sets/find.ts";
import { holdsAllLayers } from "../../dictionaries/sets/load.ts";
import type { Answers } from "../../dictionaries/settings.ts";
import { isImage } from "../../formats/image.ts";
import { baseName, commonFolder, folderOf, within } from "../../formats/paths.ts";
import { previewIfUnclear, readPrompts } from "../../formats/prompts/prompts.ts";
import { type ByteSource, bytesSource } from "../../formats/source.ts";
import { algorithmTitle } from "../../methods/decomposition/settings.ts";
import { isLens, LENS_WEIGHTS, type LensFiles, lensFiles, readTunedLens } from "../../methods/lens/files.ts";
import { type ModelFiles, nameOf, titled } from "../../models/files/find.ts";
import { readCheckpoint } from "../../models/files/open.ts";
import { examineIntervention } from "./examine-intervention.ts";
import { examineSet } from "./examine-set.ts";
import { examineSubspace } from "./examine-subspace.ts";
import type { Sorted } from "./sort.ts";
import type { Choices, Findings } from "./types.ts";
import { checkFinite, questionsOf, ruleTitle, shortName } from "./weights.ts";

export interface Examined {
  findings: Findings;
  /** The files to store. It reads all weights first, since NaN can lie anywhere in them. */
  verify(task: Task): Promise<ByteSource[]>;
}

export async function examine(sorted: Sorted, { answers = {}, table }: Choices): Promise<Examined> {
  if (sorted.kind === "several") return unfinished({ kind: "several", paths: sorted.paths, sets: sorted.sets });
  if (sorted.kind === "set") return examineSet(sorted.found, answers);
  if (sorted.kind === "intervention") {
    const { details, sources } =
      (await examineSubspace(sorted.needed)) ?? (await examineIntervention(sorted.path, sorted.needed));
    return { findings: details, verify: async () => sources };
  }
  if (sorted.kind === "model") return examineModel(sorted.found);
  if (sorted.kind === "dictionary") {
    const { weights, configs } = sorted.found;
    if (await isLens(weights, configs)) return examineLens(lensFiles(weights, configs));
    if (await holdsAllLayers(sorted.found)) return examineSet(wholeSet(sorted.found), answers);
    return examineDictionary(sorted.found, answers);
  }

  const files = sorted.needed;
  if (files.length === 0)
    throw new InputError("That folder is empty. Choose one with a dictionary, a model, prompts or images.");
  const name = files.length === 1 ? baseName(files[0].name) : baseName(commonFolder(files)) || `${files.length} files`;
  const previews = files.length === 1 && !table && !isImage(name) ? await previewIfUnclear(files[0]) : null;
  if (previews) return unfinished({ kind: "unclear-table", name, previews });

  const prompts = await readPrompts(files, table);
  const images = prompts.flatMap(({ image }) => image ?? []);
  const facts = [
    counted(prompts.length, images.length > 0 ? "image" : "prompt"),
    counted(new Set(prompts.map(({ set }) => set)).size, "set"),
  ];
  // Text is kept as it was read, so that the choice of columns is not needed again.
  const kept =
    images.length > 0 ? images : [bytesSource("prompts.json", new TextEncoder().encode(JSON.stringify(prompts)))];
  return { findings: { kind: "prompts", name, facts, isVisual: images.length > 0 }, verify: async () => kept };
}

async function examineModel(files: ModelFiles): Promise<Examined> {
  const name = baseName(nameOf(files));
  if (files.format === "onnx") {
    const { reads, outputs, dispose } = await (await import("../../models/onnx/source.ts")).openOnnx(files, "", name);
    dispose();
    const facts = ["ONNX", `reads ${reads}`, `outputs ${outputs.slice(0, 6).join(", ")}`];
    return { findings: { kind: "model", name, facts, isVisual: reads === "images" }, verify: async () => files.files };
  }
  const { architecture, config, weights, tokenizer, chatTemplate } = await readCheckpoint(files);
  const classes = config.encoder?.head?.names.length;
  const kind = config.encoder ? ["encoder", ...(classes ? [counted(classes, "class")] : [])] : [];
  const abilities = [...kind, ...(tokenizer ? [] : ["no tokenizer"]), ...(chatTemplate ? ["chat template"] : [])];
  const ends =
    "ln_embed" in weights
      ? [weights.ln_embed, ...Object.values(weights.head ?? {})]
      : [weights.ln_final, weights.unembed];
  const layers = [...ends, ...weights.blocks.flatMap((block) => Object.values(block))];
  return {
    findings: {
      kind: "model",
      name: titled(name, architecture),
      facts: [architecture, counted(config.layers.length, "layer"), `width ${config.dModel}`, ...abilities],
    },
    async verify(task) {
      const floats = [...new Set([weights.embed, ...layers.map(({ w }) => w)])].filter(
        ({ dtype }) => !dtype.startsWith("q"),
      );
      await checkFinite(floats, task);
      return files.files;
    },
  };
}

async function examineLens(files: LensFiles): Promise<Examined> {
  const { modelName, layers, dModel, translators } = await readTunedLens(files);
  const folder = folderOf(files.weights.name);
  const name = shortName(folder) || (modelName ? `Lens for ${baseName(modelName)}` : files.weights.name);
  const facts = ["tuned lens", counted(layers, "layer"), `width ${dModel}`, ...(modelName ? [`for ${modelName}`] : [])];
  return {
    findings: { kind: "lens", name, facts },
    async verify() {
      await translators();
      // Its export must have the name that tuned-lens looks for.
      const path = within(folder, LENS_WEIGHTS);
      return [files.weights.name === path ? files.weights : { ...files.weights, name: path }, files.config];
    },
  };
}

async function examineDictionary(files: DictionaryFiles, answers: Answers): Promise<Examined> {
  const reading = await readDictionary(files, answers);
  const { dictionary, missing } = reading;
  const facts = factsOf(dictionary, !missing.some((field) => field !== "inputScale" && field !== "gamma"));
  return {
    findings: { kind: "dictionary", name: shortName(files.name), answers, facts, ...questionsOf(reading) },
    async verify(task) {
      const { W_enc, W_dec, W_skip, glu } = missing.length > 0 ? await loadDictionary(files, answers) : dictionary;
      await checkFinite([W_enc, W_dec, ...(W_skip ? [W_skip] : []), ...(glu ? [glu.W] : [])], task);
      return [files.weights, ...files.configs];
    },
  };
}

function factsOf(
  { library, activation, isTranscoder, dSae, dIn, W_dec, planes, modelName, hook, provenance }: Dictionary,
  knowsRule: boolean,
): string[] {
  const rule = knowsRule ? `${ruleTitle(activation)} ` : "";
  const said = [...(hook ? [hook] : []), ...(modelName ? [`for ${modelName}`] : [])];
  return [
    algorithmTitle(provenance) ?? `${rule}${isTranscoder ? "transcoder" : "SAE"}`,
    library,
    counted(dSae, "feature"),
    `width ${dIn}`,
    planes ? counted(planes.bits.shape[0], "bit plane") : W_dec.dtype.toUpperCase(),
    ...said,
  ];
}

function unfinished(findings: Findings): Examined {
  return {
    findings,
    verify: () => Promise.reject(new InputError("These files can be read in several ways. Choose one first.")),
  };
}
