/** From files or an address to a library item, asking only what they leave open. */
import type { Examination, Offer } from "../../../workers/api.ts";
import type { Answers } from "../../dictionaries/settings.ts";
import type { Spec } from "../../experiments/spec.ts";
import { PRESETS, type PresetName } from "../../methods/study/presets.ts";
import type { LibraryItem } from "../../storage/library-item.ts";
import { isAddress } from "../../storage/remote/address.ts";
import { takeIfLabels } from "../features/dropped-labels.ts";
import { takeAsCorpus } from "../features/open.ts";
import { takeIfGraph } from "../model/graph/dropped.ts";
import { askToPersist } from "../persist.ts";
import { showView, useView } from "../shell/view.ts";
import { currentModel, fillWithPrompts, setSources } from "../study/state/editor.ts";
import { refresh, useStudy } from "../study/state/study.ts";
import type { NamedBlob } from "../ui/dropped.ts";
import { save } from "../ui/save.ts";
import { type Ask, closeDialog, show, useDialog, working } from "./dialog.ts";
import { useHub } from "./hub.ts";
import { dictionarySpecOf, refreshItems, useItems } from "./items.ts";
import { modelOfItem } from "./trained-on.ts";

/** Nothing but activations comes as a bare .npy file, so it leads to the Dictionaries view from any other. */
const areArrays = (files: NamedBlob[]): boolean => files.length === 1 && /\.npy$/i.test(files[0].name);
const mayBeTraces = (files: NamedBlob[]): boolean => files.length === 1 && /\.safetensors$/i.test(files[0].name);

export async function offerFiles(files: NamedBlob[]): Promise<void> {
  closeDialog();
  if ((await takeIfLabels(files)) || (await takeIfGraph(files))) return;
  if (mayBeTraces(files) && (await (await import("../model/geometry/dropped.ts")).takeIfTraces(files))) return;
  if (
    (useView.getState() === "dictionaries" || areArrays(files)) &&
    (await (await import("../dictionaries/dropped.ts")).takeIfActivations(files))
  )
    return;
  if (useView.getState() === "steer" && (await (await import("../steer/reft/dropped.ts")).takeIfPairs(files))) return;
  show({ is: "reading" });
  return examine({ files });
}

export function offerAddress(address: string, pick?: string): Promise<void> {
  return examine({ ...addressed(address), pick });
}

/** A gated repository lists its files to anyone, so a token may have been given since. */
export function agreeTo(offer: Offer): Promise<void> {
  return examine({ ...withLatestToken(offer), agreed: true });
}

function withLatestToken(offer: Offer): Offer {
  const { token } = useHub.getState();
  return "address" in offer && offer.token !== token ? { ...offer, token, attempt: Math.random() } : offer;
}

function addressed(address: string): Offer {
  const trimmed = address.trim();
  return {
    address: /^[\w.-]+\/[\w.-]+/.test(trimmed) ? `hf://${trimmed}` : trimmed,
    attempt: Math.random(),
    ...useHub.getState(),
  };
}

/** Goes straight on where there is nothing to ask. */
export function examine(offer: Offer): Promise<void> {
  return working(async (ask) => {
    const examination = await ask<Examination>((engine, report, warn) => engine.examine(offer, report, warn));
    if (examination.kind === "runs") {
      await kept(offer, ask);
      closeDialog();
      return showView("library");
    }
    if (examination.kind === "probe") {
      closeDialog();
      return (await import("../probes/files.ts")).openProbe(examination.probe);
    }
    const isClear =
      "missing" in examination ? examination.missing.length + examination.guessed.length === 0 : "facts" in examination;
    if (isClear) await keepAndGoOn(offer, ask);
    else show({ is: "examined", offer, examination });
  });
}

export function keep(offer: Offer): Promise<void> {
  askToPersist();
  return working((ask) => keepAndGoOn(offer, ask));
}

async function kept(offer: Offer, ask: Ask): Promise<LibraryItem> {
  const item = await ask((engine, report, warn) => engine.keep(offer, report, warn));
  await refreshItems();
  // A link may have been waiting for these very files.
  if (useStudy.getState().fault) void refresh();
  return item;
}

async function keepAndGoOn(offer: Offer, ask: Ask): Promise<void> {
  const item = await kept(offer, ask);
  if (item.kind === "run") return (await import("../sharing/open.ts")).openFile(item.reference).then(closeDialog);
  if (item.kind === "dictionary") return fitOrAsk(item, modelOfItem(item) ?? currentModel(), false, ask);
  if (item.kind === "set") return show({ is: "kept", item, model: currentModel() });
  if (item.kind === "model") return show({ is: "kept", item, model: item.reference });
  closeDialog();
  if (item.kind === "lens") return (await import("../model/lens/form.ts")).takeLens(item.reference);
  if (item.kind === "subspace") return (await import("../steer/align/form.ts")).takeSubspace(item.reference);
  if (item.kind === "intervention") return (await import("../steer/reft/form.ts")).writeWith(item.reference);
  if (useView.getState() === "model") {
    (await import("../model/lens/form.ts")).takeText(item.reference);
    (await import("../model/geometry/form.ts")).takeText(item.reference);
  }
  if (useView.getState() === "study") await fillWithPrompts(item);
  if (useView.getState() === "features") takeAsCorpus(item.reference);
  if (useView.getState() === "dictionaries") (await import("../dictionaries/draft.ts")).edit({ data: item.reference });
}

export function checkFit(
  item: LibraryItem,
  model = modelOfItem(item) ?? currentModel(),
  agreed = false,
): Promise<void> {
  return working((ask) => fitOrAsk(item, model, agreed, ask));
}

export function changeAnswers(item: LibraryItem, change: Answers, model: string): Promise<void> {
  return working(async (ask) => {
    const answers = { ...item.answers, ...change };
    await ask((engine) => engine.updateItem(item.id, { answers }));
    await refreshItems();
    if (item.kind === "set") show({ is: "kept", item: { ...item, answers }, model });
    else await fitOrAsk({ ...item, answers }, model, false, ask);
  });
}

async function fitOrAsk(item: LibraryItem, model: string, agreed: boolean, ask: Ask): Promise<void> {
  show({ is: "kept", item, model });
  const items = useItems.getState().items ?? [];
  const isVisual = items.some((other) => other.reference === model && other.isVisual);
  const images = isVisual ? items.find((other) => other.kind === "prompts" && other.isVisual)?.reference : undefined;
  const spec: Spec<"fit"> = { method: "fit", model, dictionary: dictionarySpecOf(item), prompts: images };
  const pending = agreed ? [] : await ask((engine) => engine.pendingDownloads(spec));
  if (pending.length > 0) return show({ is: "kept", item, model, pending });
  show({ is: "kept", item, model, fit: await ask((engine, report, warn) => engine.fit(spec, report, warn)) });
}

const presetOffers = new Map<string, Offer>();

export function sizePreset(preset: PresetName): Promise<void> {
  return working(async (ask) => {
    const { model, coarse, fine } = PRESETS[preset];
    const pending = [];
    for (const [title, address] of Object.entries({
      "the model": model,
      "the coarse SAE": coarse,
      "the fine SAE": fine,
    })) {
      if (!isAddress(address)) continue;
      const offer = addressed(address);
      presetOffers.set(address, offer);
      const examination = await ask<Examination>((engine, report, warn) => engine.examine(offer, report, warn));
      if (examination.kind === "download")
        pending.push(...examination.pending.map((download) => ({ ...download, title })));
    }
    show({ is: "preset", preset, pending });
  });
}

export function fetchPreset(preset: PresetName): Promise<void> {
  askToPersist();
  return working(async (ask) => {
    const { model, coarse, fine } = PRESETS[preset];
    const item = (address: string): Promise<LibraryItem> =>
      kept(withLatestToken(presetOffers.get(address) ?? addressed(address)), ask);
    const sources = {
      model: isAddress(model) ? (await item(model)).reference : model,
      coarse: dictionarySpecOf(await item(coarse)),
      fine: dictionarySpecOf(await item(fine)),
    };
    closeDialog();
    await setSources(sources);
  });
}

export function downloadItem({ id }: LibraryItem): Promise<void> {
  show({ is: "downloading" });
  return working(async (ask) => {
    await ask((engine, report, warn) => engine.downloadItem(id, report, warn));
    await refreshItems();
    if (useStudy.getState().fault) void refresh();
    // A warning says that it could not be stored, and must be read.
    if (useDialog.getState().warnings.length === 0) closeDialog();
  });
}

export function exportItem({ id }: LibraryItem): Promise<void> {
  show({ is: "exporting" });
  return working(async (ask) => {
    const { name, blob } = await ask((engine, report, warn) => engine.exportItem(id, report, warn));
    save(name, blob);
    // A warning says what another library would make of the file, and must be read.
    if (useDialog.getState().warnings.length === 0) closeDialog();
  });
}
