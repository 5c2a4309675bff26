/** Where a model of the library can go. */
import { go as goDictionaries } from "../dictionaries/draft.ts";
import { modelForm } from "../model/form.ts";
import { fitForm, NO_CHOICE } from "../probes/form.ts";
import { edit as editSteer, showPart } from "../steer/draft.ts";
import { usualModel } from "../steer/open.ts";
import { setSources } from "../study/state/editor.ts";
import { inProbes } from "./arrive.ts";
import type { Cargoes, Route } from "./cargo.ts";

export const MODEL_ROUTES: Route<Cargoes["model"]>[] = [
  {
    label: "Study",
    hint: "With two dictionaries that were trained on it",
    to: "study",
    go: ({ model }) => setSources({ model }),
  },
  {
    label: "Model",
    hint: "Its lenses, attention, patching and attribution",
    to: "model",
    go: ({ model }) => modelForm.go({ model }),
  },
  {
    label: "Steer a text",
    hint: "With the mean difference of some prompts",
    to: "steer/write",
    go({ model }) {
      showPart("write");
      editSteer({ model: model === usualModel() ? undefined : model, steer: [], vectors: [] });
    },
  },
  {
    label: "Train a dictionary",
    hint: "On its activations",
    to: "dictionaries/train",
    go: ({ model }) => goDictionaries({ part: "train", model, hook: "", from: undefined }),
  },
  {
    label: "Fit a probe",
    hint: "Which of its layers tell labels apart",
    to: "probes/fit",
    go: ({ model }) => inProbes(model, fitForm, { hook: "", dictionary: undefined, ...NO_CHOICE }),
  },
];
