/** Each dictionary's labels, as the engine stores them, and what features are called. */
import { proxy } from "comlink";
import { group } from "d3-array";
import { create } from "zustand";
import type { Overview } from "../../../workers/views/features.ts";
import { messageOf } from "../../common/errors.ts";
import { type DictionarySpec, pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE } from "../../experiments/example.ts";
import { type Label, ORIGINS } from "../../methods/labels/label.ts";
import { readingsFor } from "../study/readings.ts";
import { featureName } from "../study/target.ts";
import { askFeatures } from "./engine.ts";
import { warn } from "./jobs.ts";
import { SIDES, sideOf } from "./setup.ts";

export type Member = Overview["chain"][number];

export interface Known {
  /** A feature's labels are in the order of ORIGINS. The map may be huge, so it is changed in place. */
  byFeature: Map<number, Label[]>;
  neuronpediaId?: string;
}

export const useLabels = create<Record<string, Known | undefined>>(() => ({}));

/** A label that was put, or else a change to many. */
interface Change {
  id: string;
  label?: Label;
}

let channel: BroadcastChannel | undefined;

/** A label is stored whole, so a tab that showed an old one would write over another tab's note. */
function otherTabs(): BroadcastChannel {
  channel ??= Object.assign(new BroadcastChannel("loupe/labels"), {
    onmessage({ data: { id, label } }: MessageEvent<Change>) {
      if (!useLabels.getState()[id]) return;
      if (label) show(id, label);
      else void loadLabels(id);
    },
  });
  return channel;
}

export async function loadLabels(id: string): Promise<void> {
  otherTabs();
  try {
    const { labels, neuronpediaId } = await askFeatures((engine) => engine.labels(id));
    useLabels.setState({ [id]: { byFeature: group(labels, ({ feature }) => feature), neuronpediaId } });
  } catch (error) {
    warn(`The labels could not be read. ${messageOf(error)}`);
  }
}

/** After many have changed in the store. */
export function reloadLabels(id: string): Promise<void> {
  otherTabs().postMessage({ id } satisfies Change);
  return loadLabels(id);
}

function show(id: string, label: Label): void {
  const known = useLabels.getState()[id] ?? { byFeature: new Map<number, Label[]>() };
  const labels = (known.byFeature.get(label.feature) ?? []).filter(({ origin }) => origin !== label.origin);
  if (label.text || label.note) labels.push(label);
  labels.sort((a, b) => ORIGINS.indexOf(a.origin) - ORIGINS.indexOf(b.origin));
  known.byFeature.set(label.feature, labels);
  useLabels.setState({ [id]: { ...known } });
}

export function putLabel(id: string, label: Label): void {
  show(id, label);
  otherTabs().postMessage({ id, label } satisfies Change);
  askFeatures((engine) => engine.putLabel(id, label, proxy(warn))).catch((error) =>
    warn(`The label was not saved. ${messageOf(error)}`),
  );
}

const readings = readingsFor({});

/** The model-labelled reading that comes with the example. */
export function readingOf({ spec }: Pick<Member, "spec">, feature: number): string | undefined {
  const side = SIDES.find((each) => EXAMPLE[each] === pathOf(spec));
  return side && readings(side, feature);
}

/** The one that lists show. `source` is absent for what a person typed. */
export function bestLabel(
  known: Known | undefined,
  member: Pick<Member, "spec">,
  feature: number,
): { text: string; source?: string } | undefined {
  const label = known?.byFeature.get(feature)?.find(({ text }) => text);
  const text = label?.text ?? readingOf(member, feature);
  const source = { typed: undefined, model: "model-labelled", neuronpedia: "Neuronpedia" }[label?.origin ?? "model"];
  return text ? { text, source } : undefined;
}

/** Of a feature of a set's layer, as a graph calls it. */
export function nameInLayer(spec: DictionarySpec, feature: number): string | undefined {
  return typeof spec === "object" && spec.layer !== undefined ? `L${spec.layer} #${feature}` : undefined;
}

/** "C-446" and "F-8013" in the study's dictionaries, "L3 #247" in a set's layer, and else by width: "16K-27". */
export function nameOf(
  { spec, facts: { features } }: Pick<Member, "spec"> & { facts: { features: number } },
  feature: number,
): string {
  const side = sideOf(spec);
  if (side) return featureName(side, feature);
  return nameInLayer(spec, feature) ?? `${features < 1000 ? features : `${Math.floor(features / 1000)}K`}-${feature}`;
}
