/** Where one prompt can go. What belonged to the prompt that it replaces, such as an answer or a chosen token, is cleared. */

import { go as goFeatures } from "../features/setup.ts";
import { activationsForm } from "../model/activations/form.ts";
import { form as attentionForm } from "../model/attention/form.ts";
import { form as attributeForm } from "../model/attribute/form.ts";
import { componentsForm } from "../model/components/form.ts";
import { form as graphForm } from "../model/graph/form.ts";
import { lensForm } from "../model/lens/form.ts";
import { form as patchForm } from "../model/patch/form.ts";
import { stepOf } from "../model/steps/draft.ts";
import { probesForm } from "../probes/form.ts";
import { edit as editSteer, showPart } from "../steer/draft.ts";
import { usualModel } from "../steer/open.ts";
import { reftForm } from "../steer/reft/form.ts";
import { inModel } from "./arrive.ts";
import type { Cargoes, Route } from "./cargo.ts";

/** The Features and Steer views follow the study's model unless they are given another. */
const unlessUsual = (model: string): string | undefined => (model === usualModel() ? undefined : model);

export const PROMPT_ROUTES: Route<Cargoes["prompt"]>[] = [
  {
    label: "Features",
    hint: "Which features fire on each token",
    to: "features",
    go: ({ model, text }) => goFeatures({ model: unlessUsual(model), text, token: undefined }),
  },
  {
    label: "Steer a text",
    hint: "Continue it, with and without steering",
    to: "steer/write",
    go({ model, text }) {
      showPart("write");
      editSteer({ model: unlessUsual(model), text });
    },
  },
  {
    label: "ReFT",
    hint: "Continue it, with and without trained interventions",
    to: "steer/reft",
    go: ({ text }) => reftForm.go({ task: "write", rows: reftForm.get().rows.map((row) => ({ ...row, text })) }),
  },
  {
    label: "Lenses",
    hint: "What each layer would predict",
    to: "model/lens/read",
    go: ({ model, text, next = "" }) =>
      inModel(model, lensForm, {
        task: "read",
        text,
        target: next,
        foil: "",
        compare: "",
        interventions: [],
        aim: "target",
        others: "",
        grid: "first",
        depth: undefined,
        column: undefined,
      }),
  },
  {
    label: "Attention",
    hint: "Where each head looks",
    to: "model/attention",
    go: ({ model, text }) => inModel(model, attentionForm, { tab: "patterns", text, query: undefined }),
  },
  {
    label: "Activations",
    hint: "The numbers at any hook, and their gradients",
    to: "model/activations",
    go: ({ model, text, next = "" }) => inModel(model, activationsForm, { text, answer: next, foil: "" }),
  },
  {
    label: "Components",
    hint: "What each layer and head adds to the answer",
    to: "model/components",
    go: ({ model, text, next = "" }) =>
      inModel(model, componentsForm, { text, answer: next, picked: undefined, foil: "", position: -1 }),
  },
  {
    label: "Patching",
    hint: "As the clean prompt; then change a word in its copy",
    to: "model/patch/activations",
    go: ({ model, text, next = "" }) =>
      inModel(model, patchForm, {
        tool: "activations",
        clean: text,
        corrupt: text,
        answer: next,
        foil: "",
        positions: "",
        cell: undefined,
      }),
  },
  {
    label: "Interventions",
    hint: "Change its activations by hand",
    to: "model/patch/intervene",
    go({ model, text }) {
      // The example's swap counts the tokens of its own prompt.
      const isExample = JSON.stringify(patchForm.get().steps) === JSON.stringify(patchForm.read().draft.steps);
      const steps = [stepOf({ site: "hook_mlp_out", positions: "-1" })];
      inModel(model, patchForm, { tool: "intervene", text, ...(isExample && { steps }) });
    },
  },
  {
    label: "Attribution",
    hint: "Which tokens or features the answer depends on",
    to: "model/attribute",
    go: ({ model, text, next = "" }) =>
      inModel(model, attributeForm, { text, explain: "token", target: next, place: undefined, feature: undefined }),
  },
  {
    label: "Graph",
    hint: "The path through transcoders to the answer",
    to: "model/graph",
    go: ({ model, text, next = "" }) => inModel(model, graphForm, { text, target: next, file: undefined }),
  },
  {
    label: "Probes",
    hint: "Score each token with the probe on show",
    to: "probes",
    go: ({ text }) => probesForm.go({ text, part: probesForm.get().part === "saved" ? "saved" : "fit" }),
  },
];
