/** Where a set of prompts can go. */

import { proxy } from "comlink";
import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import { fileStem } from "../../formats/paths.ts";
import { go as goDictionaries } from "../dictionaries/draft.ts";
import { askEngine } from "../engine.ts";
import { go as goFeatures } from "../features/setup.ts";
import { refreshItems, useItems } from "../library/items.ts";
import { form as geometryForm, withText } from "../model/geometry/form.ts";
import { lensForm } from "../model/lens/form.ts";
import { replaceForm } from "../model/replace/form.ts";
import { datasetsForm } from "../probes/datasets/form.ts";
import { askProbes, hasProbes } from "../probes/files.ts";
import { fitForm, NO_CHOICE, savedForm, withTable } from "../probes/form.ts";
import { alignForm } from "../steer/align/form.ts";
import { edit as editSteer, showPart } from "../steer/draft.ts";
import { usualModel } from "../steer/open.ts";
import { takePairs } from "../steer/reft/dropped.ts";
import { reftForm } from "../steer/reft/form.ts";
import { fillWithPrompts } from "../study/state/editor.ts";
import { inModel, inProbes } from "./arrive.ts";
import type { Cargoes, Route } from "./cargo.ts";

type Prompts = Cargoes["prompts"];
type Rows = Exclude<Prompts["prompts"], string>;

async function rowsOf({ prompts }: Prompts): Promise<Rows> {
  return typeof prompts === "string" ? (await askEngine((engine) => engine.prompts(prompts))).prompts : prompts;
}

/** Forms name a file, so prompts that were typed, or that lie in a saved run, join the library as one. */
async function fileOf(cargo: Prompts): Promise<string> {
  const { prompts, title } = cargo;
  const isRun = useItems.getState().items?.some(({ kind, reference }) => kind === "run" && reference === prompts);
  if (typeof prompts === "string" && !isRun) return prompts;
  const rows = await rowsOf(cargo);
  if (rows.length === 0) throw new InputError("There are no prompts yet. Type some, one a line.");
  const files = [{ name: `${fileStem(title)}.json`, blob: new Blob([JSON.stringify(rows)]) }];
  const ignored = proxy(() => {});
  const { reference } = await askEngine((engine) => engine.keep({ files }, ignored, ignored));
  await refreshItems();
  return reference;
}

function toDictionaries(part: "compare" | "train" | "sets"): Route<Prompts>["go"] {
  return async (cargo) => goDictionaries({ part, data: cargo.isStudy ? "study" : await fileOf(cargo) });
}

async function steerBetween(cargo: Prompts): Promise<void> {
  const { model, contrast: { concept, baseline, hook = "" } = { concept: "", baseline: "" } } = cargo;
  const rows = await rowsOf(cargo);
  function lines(name: string): string {
    const texts = rows.filter(({ set }) => set === name).map(({ text }) => text);
    if (!texts.some((text) => /[\r\n]/.test(text))) return texts.join("\n");
    throw new InputError(
      `A prompt of ${quoted(name)} has several lines, but Steer takes one prompt a line. ` +
        'Carry the prompts to "Fit a probe" instead, and steer with its mean difference.',
    );
  }
  const vectors = [{ positive: lines(concept), negative: lines(baseline), hook, strength: 1 }];
  showPart("write");
  editSteer({ model: model === usualModel() ? undefined : model, steer: [], vectors, multiple: 1 });
}

/** None for prompts that are no plain table. */
async function columnsOf({ prompts }: Prompts): Promise<string[]> {
  if (typeof prompts !== "string") return [];
  const table = await askProbes((engine) => engine.describeTable(prompts, {})).catch(() => undefined);
  return table?.columns.map(({ name }) => name) ?? [];
}

const HELD_OUT = { most: 8, oneIn: 5 };

/** A table with responses is trained on as it is. Of any other, each prompt's response is the name of its set. */
async function teach(cargo: Prompts): Promise<void> {
  const { model, prompts, contrast, title } = cargo;
  const own = { name: "", ...(model && { model }) };
  const columns = await columnsOf(cargo);
  if (typeof prompts === "string" && columns.includes("response"))
    return reftForm.go({ ...own, task: "train", file: prompts, heldOut: [], prefers: columns.includes("rejected") });
  const pairs = (await rowsOf(cargo))
    .filter(({ set }) => !contrast || set === contrast.concept || set === contrast.baseline)
    .map(({ text, set }) => ({ text, response: ` ${set}` }));
  if (new Set(pairs.map(({ response }) => response)).size < 2) {
    throw new InputError(
      `${title} has one set and no responses, so there is nothing to teach. Give its table a column named response.`,
    );
  }
  const stride = Math.max(HELD_OUT.oneIn, Math.ceil(pairs.length / HELD_OUT.most));
  const isHeldOut = (place: number): boolean => place % stride === stride - 1;
  const blob = new Blob([JSON.stringify(pairs.filter((_, place) => !isHeldOut(place)))]);
  await takePairs([{ name: `${fileStem(title)}, with sets as responses.json`, blob }], "pairs");
  reftForm.edit({ ...own, heldOut: pairs.filter((_, place) => isHeldOut(place)) });
}

const areCounterfactuals = ({ prompts }: Prompts): boolean =>
  !!useItems.getState().items?.find(({ reference }) => reference === prompts)?.areCounterfactuals;

export const PROMPTS_ROUTES: Route<Prompts>[] = [
  {
    label: "Study",
    hint: "Find the features that tell its sets apart",
    to: "study",
    async go(cargo) {
      const reference = await fileOf(cargo);
      const item = useItems.getState().items?.find((each) => each.reference === reference);
      await fillWithPrompts(item ?? { name: cargo.title, reference, bytes: 0 });
    },
  },
  {
    label: "Features",
    hint: "As the corpus that examples come from",
    to: "features",
    go: async (cargo) => goFeatures({ corpus: cargo.isStudy ? undefined : await fileOf(cargo) }),
  },
  {
    label: "Steer a text",
    hint: "With the mean difference of its two sets",
    to: "steer/write",
    fits: ({ contrast }) => contrast?.hook !== undefined,
    go: steerBetween,
  },
  { label: "ReFT", hint: "Teach the model their responses, or else their sets’ names", to: "steer/reft", go: teach },
  {
    label: "Alignment search",
    hint: "As its pairs",
    to: "steer/align",
    fits: areCounterfactuals,
    go: async (cargo) => alignForm.go({ pairs: await fileOf(cargo) }),
  },
  {
    label: "Fit a probe",
    hint: "Where its sets can be told apart, and along which direction",
    to: "probes/fit",
    async go(cargo) {
      const { model, contrast, isStudy } = cargo;
      inProbes(model, fitForm, {
        ...withTable(await fileOf(cargo)),
        ...NO_CHOICE,
        dictionary: undefined,
        hook: "",
        ...(contrast && { positive: contrast.concept, against: contrast.baseline }),
        // A steering vector comes as the very probe that has its direction.
        ...(contrast && !isStudy && { kind: "mean-difference", hook: contrast.hook ?? "", standardize: false }),
      });
    },
  },
  {
    label: "Saved probes",
    hint: "Score each of them",
    to: "probes/saved",
    fits: hasProbes,
    go: async (cargo) => inProbes(cargo.model, savedForm, { table: await fileOf(cargo), textColumn: "" }),
  },
  {
    label: "Data sets",
    hint: "Save their activations, to probe without the model",
    to: "probes/datasets",
    async go(cargo) {
      datasetsForm.go({ prompts: await fileOf(cargo), ...(cargo.model && { model: cargo.model }) });
    },
  },
  { label: "Compare dictionaries", hint: "As the data", to: "dictionaries/compare", go: toDictionaries("compare") },
  { label: "Train a dictionary", hint: "As the data", to: "dictionaries/train", go: toDictionaries("train") },
  { label: "Train transcoders", hint: "As the data", to: "dictionaries/sets", go: toDictionaries("sets") },
  {
    label: "Train a lens",
    hint: "Or evaluate one on them",
    to: "model/lens/train",
    go: async (cargo) => inModel(cargo.model, lensForm, { task: "train", prompts: await fileOf(cargo) }),
  },
  {
    label: "Replacement",
    hint: "How well transcoders stand in on them",
    to: "model/replace",
    go: async (cargo) => inModel(cargo.model, replaceForm, { prompts: await fileOf(cargo), set: undefined }),
  },
  {
    label: "Loss geometry",
    hint: "How a head’s loss responds to each set",
    to: "model/geometry",
    async go(cargo) {
      const heads = { ...geometryForm.get().heads, ...withText(await fileOf(cargo)) };
      geometryForm.go({ subject: "heads", heads: { ...heads, ...(cargo.model && { model: cargo.model }) } });
    },
  },
];
