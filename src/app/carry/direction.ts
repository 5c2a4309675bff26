/** Where a feature, a probe's direction or a learned subspace can go. */
import { proxy } from "comlink";
import { maxIndex } from "d3-array";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import { pathOf } from "../../dictionaries/settings.ts";
import type { Subspace } from "../../methods/line-up/settings.ts";
import { askEngine } from "../engine.ts";
import { openFeature } from "../features/open.ts";
import { refreshItems } from "../library/items.ts";
import { lensForm } from "../model/lens/form.ts";
import { form as patchForm } from "../model/patch/form.ts";
import { type StepDraft, stepOf } from "../model/steps/draft.ts";
import { showView } from "../shell/view.ts";
import { alignForm, takeSubspace } from "../steer/align/form.ts";
import { edit as editSteer, showPart } from "../steer/draft.ts";
import { addToSteering, steersOthers, steerWith } from "../steer/open.ts";
import { sideOf } from "../steer/specs.ts";
import { select } from "../study/state/focus.ts";
import { useStudy } from "../study/state/study.ts";
import type { Side } from "../study/target.ts";
import { inModel } from "./arrive.ts";
import type { Cargoes, Route } from "./cargo.ts";

type Feature = Cargoes["feature"];

/** Which of the dictionaries of the study on show it belongs to, if either. */
function studySide({ model, row }: Feature): Side | undefined {
  const { spec } = useStudy.getState().shown ?? {};
  return spec?.model === model ? sideOf(spec, row) : undefined;
}

function isListed(cargo: Feature): boolean {
  const side = studySide(cargo);
  return !!side && !!useStudy.getState().shown?.result[side].some(({ index }) => index === cargo.row.feature);
}

/** It ends on the token where the feature peaks, so that the next token is what a change there moves. */
function upToPeak({ example }: Feature): { text?: string } {
  return example ? { text: example.pieces.slice(0, maxIndex(example.activations) + 1).join("") } : {};
}

const lastToken = (step: Partial<StepDraft>): StepDraft[] => [stepOf({ ...step, positions: "-1" })];

function underLens(model: string, step: Partial<StepDraft>): void {
  inModel(model, lensForm, { task: "read", interventions: lastToken(step), compare: "", grid: "difference" });
}

/** What cannot be stored stays until a reload, which the library says. */
const unheeded = proxy(() => {});

async function swapAlong({ model, row: { dictionary, feature } }: Feature): Promise<void> {
  const pending = await askEngine((engine) => engine.pendingFor([pathOf(dictionary)]));
  if (pending.length > 0) {
    throw new InputError(
      "Its dictionary has not been downloaded yet. " +
        "Run something that uses it first, such as the study or a steered text.",
    );
  }
  const { reference } = await askEngine((engine) => engine.keepAsSubspace(dictionary, feature, unheeded));
  await refreshItems();
  takeSubspace(reference);
  alignForm.edit({ model, position: "" });
}

export const FEATURE_ROUTES: Route<Feature>[] = [
  {
    label: "Study",
    hint: "Select it in the charts",
    to: "study",
    fits: isListed,
    go(cargo) {
      showView("study");
      select({ [studySide(cargo) ?? "coarse"]: cargo.row.feature });
    },
  },
  {
    label: "Features",
    hint: "What it fires on, and what it promotes",
    to: "features",
    go: ({ model, row }) => openFeature(row.dictionary, row.feature, model),
  },
  {
    label: "Steer a text",
    hint: "Add it while the model writes",
    to: "steer/write",
    go: ({ model, row }) => steerWith(row, model),
  },
  {
    label: "Add to the steering",
    hint: "Beside the directions that are there",
    to: "steer/write",
    fits: ({ model, row }) => steersOthers(row, model),
    go: ({ row }) => addToSteering(row),
  },
  {
    label: "Coarse plus fine",
    hint: "As its side’s arm in the steering comparison",
    to: "steer/compare",
    fits: (cargo) => studySide(cargo) !== undefined,
    go(cargo) {
      showPart("compare");
      editSteer({ [`${studySide(cargo)}Features`]: String(cargo.row.feature), point: undefined });
    },
  },
  {
    label: "Lenses",
    hint: "Add it to the last token, and read the later layers",
    to: "model/lens/read",
    go: ({ model, row: { dictionary, feature, strength } }) =>
      underLens(model, { kind: "add", dictionary, feature, amount: strength }),
  },
  {
    label: "Interventions",
    hint: "Zero its direction, or swap along it",
    to: "model/patch/intervene",
    go(cargo) {
      const { dictionary, feature } = cargo.row;
      const steps = lastToken({ kind: "zero", dictionary, feature });
      inModel(cargo.model, patchForm, { tool: "intervene", steps, ...upToPeak(cargo) });
    },
  },
  {
    label: "Alignment search",
    hint: "Score a swap along it on many pairs, beside random directions",
    to: "steer/align",
    go: swapAlong,
  },
];

/** The basis goes into the address. Four digits keep that short, and turn a row by under 0.03°. */
function zeroing({ hook, basis }: Cargoes["subspace"]): Partial<StepDraft> {
  const directions = basis.map((row) => row.map((value) => toDigits(value, 4)).join(" ")).join("\n");
  return { kind: "zero", site: "named", names: hook, directions };
}

const MOST_NUMBERS = 32_768;
const fitsAddress = ({ basis }: Cargoes["subspace"]): boolean => basis.length * basis[0].length <= MOST_NUMBERS;

async function asDictionary({ hook, basis }: Subspace): Promise<{ dictionary: string; rank: number }> {
  const { item, rank } = await askEngine((engine) => engine.keepAsDictionary({ hook, basis }, unheeded));
  await refreshItems();
  return { dictionary: item.reference, rank };
}

/** Steer gives each direction a row of its form, and more would bury its button. */
const MOST_ROWS = 4;

export const SUBSPACE_ROUTES: Route<Cargoes["subspace"]>[] = [
  {
    label: "Steer a text",
    hint: "Remove it while the model writes, or add its directions",
    to: "steer/write",
    fits: ({ basis }) => basis.length <= MOST_ROWS,
    async go(cargo) {
      const { dictionary, rank } = await asDictionary(cargo);
      steerWith(
        range(rank).map((feature) => ({ dictionary, feature, mode: "ablate" as const, strength: 1 })),
        cargo.model,
      );
    },
  },
  {
    label: "Features",
    hint: "Which tokens lie furthest along each of its directions",
    to: "features",
    go: async (cargo) => openFeature((await asDictionary(cargo)).dictionary, 0, cargo.model),
  },
  {
    label: "Lenses",
    hint: "Zero it at the last token, and read the later layers",
    to: "model/lens/read",
    fits: fitsAddress,
    go: (cargo) => underLens(cargo.model, zeroing(cargo)),
  },
  {
    label: "Interventions",
    hint: "Zero it, or swap within it, on any prompt",
    to: "model/patch/intervene",
    fits: fitsAddress,
    go: (cargo) => inModel(cargo.model, patchForm, { tool: "intervene", steps: lastToken(zeroing(cargo)) }),
  },
];
