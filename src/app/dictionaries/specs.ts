/** From the forms to specs. Each function throws an InputError for a form that makes none. */
import type { Order } from "../../../workers/views/dictionaries.ts";
import { InputError } from "../../common/errors.ts";
import { filledLines } from "../../common/text.ts";
import { pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE } from "../../experiments/example.ts";
import type { Spec } from "../../experiments/spec.ts";
import { toySchema } from "../../methods/data/settings.ts";
import { DEFAULT_MODEL } from "../../models/settings.ts";
import { parseReference } from "../../storage/library-item.ts";
import { checked } from "../run/checked.ts";
import { specOf } from "../study/setup/draft.ts";
import { editedSpec, useEditor } from "../study/state/editor.ts";
import { useStudy } from "../study/state/store.ts";
import { type Draft, useText } from "./draft.ts";
import { useDropped } from "./dropped.ts";
import { isTrained, METHOD_TITLES, type Method } from "./methods.ts";
import {
  DATA_OPTIONS,
  type OptionName,
  optionsOf,
  RARE_OPTIONS,
  SIZES,
  TOY_OPTIONS,
  type Typed,
  valuesOf,
} from "./options.ts";

/** Where the example's SAEs read, so that what is trained on that model can be compared with them. */
export const EXAMPLE_HOOK = "blocks.12.hook_resid_post";

/** With any edits that have not been run yet. */
export function studySetup(): Spec<"study"> {
  const [{ draft, edited }, { spec }] = [useEditor.getState(), useStudy.getState()];
  return draft && edited ? specOf(draft, spec) : spec;
}

export const modelOf = ({ model }: Draft): string => model ?? studySetup().model;

function dataOf(draft: Draft): object {
  const options = valuesOf(draft.options, DATA_OPTIONS);
  if (draft.data !== "activations") return { ...options, ...textOf(draft) };
  const [file] = useDropped.getState();
  if (!file) throw new InputError("No file of activations is chosen. Drop a .npy or safetensors file on this page.");
  return { ...options, activations: file.name };
}

/** The model, and the prompts that it reads. */
export function textOf(draft: Draft): object {
  // Left out, so that the example's form gives the example's spec.
  const model = modelOf(draft) === DEFAULT_MODEL ? undefined : modelOf(draft);
  if (draft.data === "study") return { model, ...promptsOf(studySetup()) };
  if (draft.data !== "text") return { model, prompts: draft.data };
  const lines = filledLines(useText.getState().text);
  if (lines.length === 0) throw new InputError("There is no text yet. Type or paste some: a few pages at the least.");
  return { model, prompts: lines.map((text) => ({ text, set: "text" })) };
}

function promptsOf({ prompts, columns, sheet }: Spec<"study">): object {
  return { prompts, columns, sheet };
}

export const EVALUATION_OPTIONS: OptionName[] = ["split", "lossTokens", ...DATA_OPTIONS];

export function evaluationSpec(draft: Draft): Spec<"evaluate"> {
  if (draft.compared.length === 0) throw new InputError("No dictionary is ticked. Tick one or more.");
  const options = valuesOf(draft.options, ["split", "lossTokens"]);
  return checked<"evaluate">({ method: "evaluate", ...dataOf(draft), ...options, dictionaries: draft.compared });
}

/** The inverse of `evaluationSpec`. Texts that a spec holds itself, and a toy, have no field. */
export function evaluationFieldsFrom(spec: Spec<"evaluate">): object {
  const { dictionaries, prompts, activations, model = DEFAULT_MODEL } = spec;
  const usual = new Map(
    Object.entries(checked<"evaluate">({ method: "evaluate", dictionaries, prompts: EXAMPLE.prompts })),
  );
  const changed = Object.entries(spec).filter(
    ([name, value]) => EVALUATION_OPTIONS.some((option) => option === name) && value !== usual.get(name),
  );
  const named = typeof prompts === "string" && prompts !== studySetup().prompts;
  return {
    compared: dictionaries,
    model,
    data: activations ? "activations" : named ? prompts : "study",
    options: Object.fromEntries(changed.map(([name, value]) => [name, String(value)])),
    hook: undefined,
    toy: undefined,
  };
}

function makingSpec(method: Method, typed: Typed, fields: object): Order["spec"] {
  const options = valuesOf(typed, optionsOf(method, [...SIZES, ...RARE_OPTIONS]));
  if (isTrained(method)) return checked<"train">({ method: "train", ...options, ...fields, architecture: method });
  if (Object.values(options).some(Array.isArray))
    throw new InputError(`${METHOD_TITLES[method]} takes one width and one seed at a time. Give one of each.`);
  return checked<"decompose">({ method: "decompose", ...options, ...fields, algorithm: method });
}

/** The engine takes a name for a folder, and several dictionaries get names below it. */
export const asFolder = (name: string): string => name.replaceAll(/[\\/:]+/g, " ").trim();

export function dataTitle(draft: Draft): string {
  const data = new Map([
    ["study", "the study’s prompts"],
    ["text", "my text"],
    [EXAMPLE.capitals, "capitals"],
    ["activations", useDropped.getState()[0]?.name ?? "activations"],
  ]);
  return data.get(draft.data) ?? parseReference(draft.data).label;
}

export const usualName = (draft: Draft): string => `${METHOD_TITLES[draft.method]} on ${dataTitle(draft)}`;

/** Undefined leaves it to the engine: a file's own, a fine-tuned dictionary's, or the middle of the model. */
function hooksOf(typed: string, isExampleModel: boolean): string | string[] | undefined {
  const hooks = typed.split(/,?\s+/).filter(Boolean);
  return hooks.length > 1 ? hooks : (hooks[0] ?? (isExampleModel ? EXAMPLE_HOOK : undefined));
}

export function readsExampleHook(draft: Draft): boolean {
  return draft.data !== "activations" && modelOf(draft) === DEFAULT_MODEL && !(isTrained(draft.method) && draft.from);
}

export function trainingOrder(draft: Draft): Order {
  const fields = {
    ...dataOf(draft),
    ...(isTrained(draft.method) && { from: draft.from }),
    hook: hooksOf(draft.hook, readsExampleHook(draft)),
    out: asFolder(draft.name) || asFolder(usualName(draft)),
  };
  return { spec: makingSpec(draft.method, draft.options, fields) };
}

/** The worker chooses the widths, once it has counted the tokens. */
export function pairOrder(): Order {
  const study = editedSpec();
  const fields = { ...promptsOf(study), model: study.model, hook: hooksOf("", study.model === DEFAULT_MODEL) };
  const out = asFolder(`TopK for ${study.concept}`);
  return {
    isPair: true,
    spec: checked<"train">({ method: "train", ...fields, out, architecture: "topk", k: 8, steps: 600 }),
  };
}

/** More would not fit the picture of them. */
const MOST_TRUE_FEATURES = 1024;

export function toyOf(draft: Draft): ReturnType<typeof toySchema.parse> {
  const toy = toySchema.parse(valuesOf(draft.toy, TOY_OPTIONS));
  if (toy.features <= MOST_TRUE_FEATURES) return toy;
  throw new InputError(
    `The page draws at most ${MOST_TRUE_FEATURES} true features. Lower them, or use the loupe command.`,
  );
}

/** What the toy's empty fields stand for. A method that can have more features than dimensions gets enough of them. */
export function toySizes(draft: Draft): Typed {
  const { features, width, active } = toyOf(draft);
  const method = draft.toyMethod;
  const isOvercomplete = isTrained(method) || method === "k-means" || method === "dictionary-learning";
  const k = Math.ceil(active) + 1;
  const wide = method === "groupmax" ? k * Math.ceil((2 * features) / k) : 2 * features;
  return { width: `${isOvercomplete ? wide : width}`, k: `${k}` };
}

export function toyOrder(draft: Draft): Order {
  const typed = { ...toySizes(draft), ...draft.toyOptions };
  return { spec: makingSpec(draft.toyMethod, typed, { toy: toyOf(draft), out: METHOD_TITLES[draft.toyMethod] }) };
}

/** The models and dictionaries that a spec reads, any of which may have to be downloaded. */
export function weightsOf(spec: Spec<"train" | "train-transcoders" | "decompose" | "evaluate">): string[] {
  const named = spec.method === "evaluate" ? spec.dictionaries : "from" in spec && spec.from ? [spec.from] : [];
  const prompts = typeof spec.prompts === "string" && parseReference(spec.prompts).id ? [spec.prompts] : [];
  return [...(spec.prompts === undefined ? [] : [spec.model ?? DEFAULT_MODEL]), ...prompts, ...named.map(pathOf)];
}
