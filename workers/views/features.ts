/** What the Features view asks of the engine. Questions without `report` read what is stored, and run nothing. */
import { transfer } from "comlink";
import { InputError } from "../../src/common/errors.ts";
import { type Task, UNWATCHED } from "../../src/common/task.ts";
import { type DictionarySpec, pathOf } from "../../src/dictionaries/settings.ts";
import { preprocessingOf } from "../../src/experiments/inputs/model.ts";
import { setPath } from "../../src/experiments/inputs/set.ts";
import { ifStored } from "../../src/experiments/runners/features/features.ts";
import { resolveMember } from "../../src/experiments/runners/features/member.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import type {
  Branch,
  CorpusFacts,
  DictionaryFacts,
  FeatureActivity,
  FeatureMap,
  Listed,
  LogitEffects,
  Near,
  TextCodes,
  TopInput,
} from "../../src/methods/features/result.ts";
import { isReference } from "../../src/storage/library-item.ts";
import type { PendingDownload, Report, Warn } from "../api.ts";
import { pendingFor } from "../session/pending.ts";
import { asTask, cancel, contextOf } from "../session/session.ts";
import { compute, forgetOpened, stored } from "./features-store.ts";
import { labelsEngine } from "./labels.ts";
import type { Picture } from "./pictures.ts";

type Setup = Spec<"features">;

export interface Overview {
  /** Narrowest first. `id` is the hash of a dictionary's files, under which its labels are stored. */
  chain: { spec: DictionarySpec; id: string; facts: DictionaryFacts }[];
  /** The chosen dictionary's place in it. */
  level: number;
  /** Null until the corpus is indexed. */
  corpus: CorpusFacts | null;
  /** Whether the corpus is of images. */
  isVisual: boolean;
}

/** A part is null until it has been computed. */
export interface FeaturePage {
  feature: number;
  activity: FeatureActivity | null;
  words: TopInput[] | null;
  vocabulary: TopInput[] | null;
  logits: LogitEffects | null;
  neighbours: Near[] | null;
  tree: Branch | null;
  /** For each level of the chain, the features named above, where that dictionary has an index. */
  listed: Listed[][];
}

/**
 * What to compute: the index, the map, the vocabulary's top tokens, what a feature's page takes from the weights, or a
 * text's features. "fetch" only downloads the dictionary.
 */
export type Job =
  | { is: "index" | "map" | "vocabulary" }
  | { is: "fetch" }
  | { is: "page"; feature: number }
  | { is: "text"; text: string };

/** All of it, so that no other layer has to be asked about. */
async function fetchSet(layer: DictionarySpec | undefined, task: Task): Promise<null> {
  for (const file of await contextOf(task).files.open(setPath(layer))) await file.read(0, 1);
  return null;
}

function branchesOf(branch: Branch): Branch[] {
  return [branch, ...branch.children.flatMap(branchesOf)];
}

export const featuresEngine = {
  async overview(spec: Setup): Promise<Overview> {
    forgetOpened();
    const features = await stored(spec);
    return {
      chain: features.chain.map(({ spec, contentId, facts }) => ({ spec, id: contentId, facts })),
      level: features.chain.indexOf(features.own),
      corpus: (await ifStored(features.index()))?.corpus ?? null,
      isVisual: (await features.corpus()).images !== undefined,
    };
  },

  async page(spec: Setup, feature: number): Promise<FeaturePage> {
    const features = await stored(spec);
    features.check(feature);
    const [index, logits, near, tree, tokens] = await Promise.all([
      ifStored(features.index()),
      ifStored(features.logits([feature])),
      ifStored(features.nearest([feature])),
      ifStored(features.tree(feature)),
      ifStored(features.vocabulary([feature])),
    ]);
    const neighbours = near?.[0] ?? null;
    const listed: Listed[][] = [];
    for (const [level, member] of features.chain.entries()) {
      const named = (tree ? branchesOf(tree) : []).flatMap((branch) => (branch.level === level ? branch.feature : []));
      if (member === features.own) named.push(...(neighbours ?? []).map(([other]) => other));
      const own = named.length > 0 ? await ifStored(features.index(member)) : null;
      listed.push(own ? named.map((each) => own.listed(each)) : []);
    }
    return {
      feature,
      activity: index?.activity(feature) ?? null,
      words: index?.words(feature) ?? null,
      vocabulary: tokens?.[0] ?? null,
      logits: logits?.[0] ?? null,
      neighbours,
      tree,
      listed,
    };
  },

  /** One of the corpus's images, by the name that an example gives. */
  async picture(spec: Setup, name: string): Promise<Picture> {
    const image = (await (await stored(spec)).corpus()).images?.get(name);
    if (!image) throw new InputError(`The corpus no longer has ${name}. Choose it again.`);
    const { pictureOf } = await import("./pictures.ts");
    const picture = await pictureOf(image, await preprocessingOf(spec.model, contextOf(UNWATCHED).files));
    return transfer(picture, [picture.bitmap]);
  },

  /** `first`, then those that fire on `text` in their examples. */
  async search(spec: Setup, first: number[], text: string | null, limit: number): Promise<Listed[]> {
    const index = await ifStored((await stored(spec)).index());
    const found = new Set([...first, ...(index && text !== null ? index.search(text, limit) : [])]);
    return [...found].slice(0, limit).map((feature) => index?.listed(feature) ?? { feature, max: 0, tokens: [] });
  },

  async map(spec: Setup): Promise<(FeatureMap & { densities: number[] | null }) | null> {
    const features = await stored(spec);
    const [map, index] = [await ifStored(features.map()), await ifStored(features.index())];
    return map && { ...map, densities: index && map.features.map((feature) => index.density(feature)) };
  },

  async savedText(spec: Setup, text: string): Promise<TextCodes | null> {
    return ifStored((await stored(spec)).readAndKeep(text));
  },

  async pendingDownloads(spec: Setup, job: Job): Promise<PendingDownload[]> {
    if (job.is === "fetch") return pendingFor([setPath(spec.dictionary)]);
    const features = await stored(spec);
    const dictionaries = (job.is === "page" ? features.chain : [features.own]).map((member) => pathOf(member.spec));
    const needsModel = job.is === "page" ? !(await ifStored(features.logits([job.feature]))) : job.is !== "map";
    return pendingFor(needsModel ? [spec.model, ...dictionaries] : dictionaries);
  },

  /** Only a text's features are returned; all else is stored. It takes over from a job of its kind. */
  run(spec: Setup, job: Job, report: Report, warn: Warn): Promise<TextCodes | null> {
    cancel(`features-${job.is}`);
    if (job.is === "fetch") return asTask("features-fetch", report, warn, (task) => fetchSet(spec.dictionary, task));
    return asTask(`features-${job.is}`, report, warn, (task) =>
      compute(spec, task, async (features) => {
        if (job.is === "text") return features.read(job.text);
        if (job.is === "page") {
          features.check(job.feature);
          await features.nearest([job.feature]);
          await features.tree(job.feature);
          await features.logits([job.feature]);
        } else await features[job.is]();
        return null;
      }),
    );
  },

  /** Only for the library's, since opening any other may download it. */
  partsOf: async (dictionary: DictionarySpec): Promise<DictionaryFacts["partsOf"]> =>
    isReference(pathOf(dictionary)) ? (await resolveMember(dictionary, contextOf(UNWATCHED))).facts.partsOf : undefined,

  ...labelsEngine,
};

export type FeaturesEngine = typeof featuresEngine;
