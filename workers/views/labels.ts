/** The Features view's labels: reading, writing, importing, and asking an endpoint for one. */
import { UNWATCHED } from "../../src/common/task.ts";
import type { DictionarySpec } from "../../src/dictionaries/settings.ts";
import { dictionaryInput } from "../../src/experiments/inputs/dictionary.ts";
import { ifStored } from "../../src/experiments/runners/features/features.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { blobSource } from "../../src/formats/source.ts";
import { explain, type Labeller } from "../../src/methods/labels/explain.ts";
import { type Labelled, readLabels, writeLabels } from "../../src/methods/labels/files.ts";
import type { Label, Labels } from "../../src/methods/labels/label.ts";
import { addLabels, putLabel, removeLabels, storedLabels } from "../../src/methods/labels/stored.ts";
import { exclusively } from "../../src/storage/locks.ts";
import type { Report, Warn } from "../api.ts";
import { asShortTask, asTask, contextOf, store } from "../session/session.ts";
import { stored } from "./features-store.ts";

type Setup = Spec<"features">;

let labelling: Promise<unknown> = Promise.resolve();

/** A change reads a record and writes it back, so all tabs' take turns. */
function changeLabels<Result>(warn: Warn, change: () => Promise<Result>): Promise<Result> {
  const result = labelling.then(() => asShortTask("labels", warn, () => exclusively("labels", change)));
  labelling = result.catch(() => {});
  return result;
}

async function labelled(spec: Setup): Promise<Labelled> {
  const { contentId: id, facts } = (await stored(spec)).own;
  const neuronpediaId = facts.neuronpediaId ?? (await storedLabels(store, id)).neuronpediaId ?? null;
  return { id, features: facts.features, neuronpediaId };
}

export const labelsEngine = {
  /** Under which a dictionary's labels are stored. It reads no weights. */
  idOf: async (dictionary: DictionarySpec): Promise<string> =>
    (await dictionaryInput(dictionary, contextOf(UNWATCHED).files.open)).id,

  labels: (id: string): Promise<Labels> => labelling.then(() => storedLabels(store, id)),

  putLabel: (id: string, label: Label, warn: Warn): Promise<void> =>
    changeLabels(warn, () => putLabel(store, id, label)),

  removeImported: (id: string, warn: Warn): Promise<void> =>
    changeLabels(warn, () => removeLabels(store, id, "neuronpedia")),

  importLabels(
    spec: Setup,
    files: { name: string; blob: Blob }[],
    report: Report,
    warn: Warn,
  ): ReturnType<typeof addLabels> {
    return asTask("features-import", report, warn, async (task) => {
      const dictionary = await labelled(spec);
      const sources = files.map(({ name, blob }) => blobSource(name, blob));
      const labels = await readLabels(sources, dictionary, task);
      task.signal.throwIfAborted();
      return changeLabels(warn, () => addLabels(store, dictionary.id, labels));
    });
  },

  async exportLabels(spec: Setup): Promise<string> {
    const dictionary = await labelled(spec);
    return writeLabels(dictionary, await labelsEngine.labels(dictionary.id));
  },

  explain(spec: Setup, feature: number, labeller: Labeller, report: Report, warn: Warn): Promise<Label> {
    return asTask("features-explain", report, warn, async (task) => {
      const features = await stored(spec);
      const [index, tokens] = [await features.index(), await ifStored(features.vocabulary([feature]))];
      const inputs = { words: index.words(feature), vocabulary: tokens?.[0] ?? [] };
      return explain(
        labeller,
        { feature, activity: index.activity(feature), silent: index.silentOn(feature), ...inputs },
        task,
      );
    });
  },
};
