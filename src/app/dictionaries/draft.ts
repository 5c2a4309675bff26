/** What the view's forms hold. It is kept in the address, but for typed text, which stays in this browser. */
import * as z from "zod";
import { create } from "zustand";
import { setSchema } from "../../dictionaries/sets/settings.ts";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { EVALUATION_EXAMPLE } from "../../experiments/examples/evaluation.ts";
import { SET_ACTIVATIONS, SET_ARCHITECTURES } from "../../methods/set-training/settings.ts";
import { recall, remember } from "../remembered.ts";
import { formOf } from "../shell/form.ts";
import { METHODS } from "./methods.ts";
import { OPTION_NAMES } from "./options.ts";
import { SET_OPTION_NAMES } from "./sets/options.ts";

const method = z.enum(METHODS).default("topk");
/** As they were typed. One that is left out takes the engine's default. */
const options = z.partialRecord(z.enum(OPTION_NAMES), z.string());

const draftSchema = z.object({
  part: z.enum(["compare", "toy", "train", "sets"]).default("compare"),
  /** "study", "text", "activations", the capitals, or prompts in the library. */
  data: z.string().min(1).default("study"),
  /** The study's, when left out. */
  model: z.string().min(1).optional(),
  hook: z.string().default(""),
  compared: z.array(dictionarySchema).default([...EVALUATION_EXAMPLE.spec.dictionaries]),
  fidelity: z.enum(["variance", "loss"]).default("variance"),
  /** The dictionary that is marked in all charts. */
  chosen: z.string().optional(),
  name: z.string().default(""),
  method,
  from: dictionarySchema.optional(),
  options: options.default({}),
  toy: options.default({}),
  toyMethod: method,
  toyOptions: options.default({}),
  /** Of a set. */
  architecture: z.enum(SET_ARCHITECTURES).default("per-layer"),
  activation: z.enum(SET_ACTIVATIONS).optional(),
  setOptions: z.partialRecord(z.enum(SET_OPTION_NAMES), z.string()).default({}),
  setFrom: setSchema.optional(),
  setName: z.string().default(""),
});

export type Draft = z.infer<typeof draftSchema>;

export const form = formOf("dictionaries", draftSchema);

export const { get: currentDraft, use: useDraft, edit, bind } = form;

/** A step that Back undoes. */
export function go(change: Partial<Draft>): void {
  form.go({ chosen: undefined, ...change });
}

const TEXT = "training-text/1";

export const useText = create(() => ({ text: recall("localStorage", TEXT, z.string()) ?? "", isKept: true }));

export function setText(text: string): void {
  const isKept = remember("localStorage", TEXT, text);
  if (!isKept) remember("localStorage", TEXT, undefined);
  useText.setState({ text, isKept });
}
