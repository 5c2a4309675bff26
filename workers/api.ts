/** What the page may ask of the engine's worker, through Comlink. Callbacks must be wrapped in `Comlink.proxy`. */
import type { ProxyMarked } from "comlink";
import type { Progress } from "../src/common/task.ts";
import type { DictionarySpec } from "../src/dictionaries/settings.ts";
import type { Choices, Findings } from "../src/experiments/intake/types.ts";
import type { Results } from "../src/experiments/run.ts";
import type { Method, Spec } from "../src/experiments/spec.ts";
import type { Prompt } from "../src/formats/prompts/prompts.ts";
import type { AlignmentPoint } from "../src/methods/alignment/result.ts";
import type { Evaluation } from "../src/methods/evaluation/result.ts";
import type { Fit } from "../src/methods/fit/result.ts";
import type { Subspace } from "../src/methods/line-up/settings.ts";
import type { SavedProbe } from "../src/methods/probes/settings.ts";
import type { SpeedResult } from "../src/methods/speed/measure.ts";
import type { SteeringMethod, SteeringResult, SweepResult } from "../src/methods/steering/result.ts";
import type { StudyResult } from "../src/methods/study/result.ts";
import type { Thresholds } from "../src/methods/study/settings.ts";
import type { CurvePoint, LiveRun } from "../src/methods/training/result.ts";
import type { ModelShape } from "../src/storage/catalogue.ts";
import type { LibraryItem } from "../src/storage/library-item.ts";
import type { BackendName } from "../src/tensor/backend.ts";
import type { SelfTest } from "../src/tensor/self-test/run.ts";
import type { OpenedFile } from "./library/opened.ts";
import type { SharingEngine } from "./library/sharing.ts";
import type { ActivationSetsEngine } from "./views/activation-sets.ts";
import type { Machine } from "./views/diagnostics.ts";
import type { Dropped, Made, Order } from "./views/dictionaries.ts";
import type { FeaturesEngine } from "./views/features.ts";
import type { GraphFiles } from "./views/graph-files.ts";
import type { ProbesEngine } from "./views/probes.ts";
import type { ReadPairs } from "./views/reft.ts";
import type { MadeSet } from "./views/set-training.ts";
import type { OpenedTraces } from "./views/traces.ts";

export interface BackendChoice {
  name: BackendName;
  /** A sentence for people: "This browser has no WebGPU, so Loupe runs on WebAssembly with 8 threads." */
  reason: string;
}

export interface Finished {
  result: StudyResult;
  /** The example's saved run, a `.loupe` file's, one found in this browser's storage, or one computed just now. */
  origin: "saved" | "file" | "stored" | "computed";
  /** How the run went when it was computed. `computedPrompts` leaves out those whose activations were stored. */
  run: { backend: string; seconds: number; prompts: number; computedPrompts: number };
}

/** What pressing Run would fetch first. */
export interface PendingDownload {
  /** "Gemma 3 270M" */
  title: string;
  /** Still to fetch. */
  bytes: number;
  /** Set when it would come from another host than the page's own. */
  host?: string;
}

/** Files to take into the library. `attempt` tells one look-up of an address from the next. */
export type Offer = Choices & { agreed?: boolean } & (
    | { files: { name: string; blob: Blob }[] }
    | { address: string; attempt: number; hub?: string; token?: string }
  );

/** Until an offer is `agreed`, nothing of it is downloaded. */
export type Examination =
  Findings | { kind: "download"; pending: PendingDownload[] } | { kind: "runs" } | { kind: "probe"; probe: SavedProbe };

export type Report = (progress: Progress) => void;
export type Warn = (message: string) => void;

/** The study's task and the library's can be under way together, and are cancelled apart. */
export type Channel =
  | Method
  | "library"
  | "labels"
  | "self-test"
  | "speed"
  | `features-${string}`
  | "toy"
  | "activation-set"
  | "graph-file";

/**
 * A call that takes `report` and `warn` is a task. It rejects with an error named InputError, DownloadError,
 * BackendError or, after `cancel`, AbortError. Finished work is kept either way, so calling it again goes on from there.
 */
export interface Engine {
  /** Picks the back end for later runs: the one named, or else the best here. Call it first. */
  chooseBackend(wanted?: BackendName): Promise<BackendChoice>;
  pendingDownloads(spec: Spec<"study" | "fit">): Promise<PendingDownload[]>;
  /** Of catalogue models and the site's files, by name. */
  pendingFor(names: string[]): Promise<PendingDownload[]>;
  cancel(channel: Channel): void;
  describeMachine(): Promise<Machine>;
  /** Runs the GPU's self-test afresh. Otherwise it runs once, inside the first task that needs the GPU. */
  testGpu(report: Report, warn: Warn): Promise<SelfTest>;
  /** Of an SAE, and of the catalogue's `model` if one is named. */
  measureSpeed(model: string | null, report: Report, warn: Warn): Promise<SpeedResult>;

  /**
   * The study, if its measurements are stored here or are the example's; else null. "saved" means the example's
   * result file as it is. It runs no model and fetches no weights, and takes milliseconds when only the thresholds
   * differ from the last call's. `from` names a `.loupe` file, whose study comes first.
   */
  reopen(spec: Spec<"study">, from?: string): Promise<Finished | "saved" | null>;
  run(spec: Spec<"study">, report: Report, warn: Warn): Promise<Finished>;
  /** The example's saved run under other thresholds, for the Guide. */
  exampleStudy(thresholds: Thresholds): Promise<StudyResult>;
  /** Of the site's or the library's file. Images come as their names. */
  prompts(path: string): Promise<{ prompts: Prompt[]; isVisual: boolean }>;

  features(): Promise<FeaturesEngine & ProxyMarked>;
  /** A task on its method's channel. A sweep calls `show` with its texts so far, after every token. */
  steer(
    spec: Spec<SteeringMethod>,
    report: Report,
    warn: Warn,
    show: (sofar: SweepResult) => void,
  ): Promise<SteeringResult>;
  storedSteering(spec: Spec<SteeringMethod>): Promise<SteeringResult | null>;

  /** A task on the channel "toy" or "train". Its dictionaries go into the library, unless they are a toy's. */
  makeDictionaries(
    order: Order,
    dropped: Dropped,
    report: Report,
    warn: Warn,
    show: (runs: LiveRun[]) => void,
  ): Promise<Made>;
  /** A task on its method's channel. The set goes into the library, with `out` for its name. */
  makeSet(
    spec: Spec<"train-transcoders">,
    report: Report,
    warn: Warn,
    show: (curve: CurvePoint[]) => void,
  ): Promise<MadeSet>;
  /** A task on its method's channel. The result is stored, and its `out` is the new item of the library. */
  trainReft(
    spec: Spec<"reft">,
    name: string | undefined,
    report: Report,
    warn: Warn,
    show: (loss: number[]) => void,
  ): Promise<Results["reft"]>;
  /** The same. */
  searchSubspace(
    spec: Spec<"align">,
    report: Report,
    warn: Warn,
    show: (curve: AlignmentPoint[]) => void,
  ): Promise<Results["align"]>;
  keepCounterfactuals(file: { name: string; blob: Blob }): Promise<LibraryItem>;
  keepAsDictionary(subspace: Subspace, warn: Warn): Promise<{ item: LibraryItem; rank: number }>;
  keepAsSubspace(dictionary: DictionarySpec, feature: number, warn: Warn): Promise<LibraryItem>;
  readPairs(file: { name: string; blob: Blob }, isHeldOut: boolean): Promise<ReadPairs>;
  /** Null where it could only be known by a download. */
  modelShape(model: string): Promise<ModelShape | null>;
  evaluate(spec: Spec<"evaluate">, dropped: Dropped, report: Report, warn: Warn): Promise<Evaluation>;
  storedEvaluation(spec: Spec<"evaluate">): Promise<Evaluation | null>;

  /** A task on its method's channel. The result is stored. */
  runExperiment(spec: Spec, report: Report, warn: Warn): Promise<Results[Method]>;
  storedResult(spec: Spec): Promise<Results[Method] | null>;
  /** A task on that method's channel: the file of its `out`. A sampling takes only the steps that are not stored. */
  writtenFile(spec: Spec<"geometry" | "weights">, report: Report, warn: Warn): Promise<Blob>;
  openTraces(name: string, file: Blob): Promise<OpenedTraces>;

  graphFiles(): Promise<GraphFiles & ProxyMarked>;
  probes(): Promise<ProbesEngine & ProxyMarked>;
  activationSets(): Promise<ActivationSetsEngine & ProxyMarked>;

  sharing(): Promise<SharingEngine & ProxyMarked>;
  describeFile(from: string): Promise<OpenedFile>;
  /** None replaces a label that is here already. */
  addFileLabels(from: string, warn: Warn): Promise<{ added: number; passedOver: number }>;

  /** Says what some files are, and stores nothing in the library. */
  examine(offer: Offer, report: Report, warn: Warn): Promise<Examination>;
  /** Several `.loupe` files are all kept, and the last is returned. */
  keep(offer: Offer, report: Report, warn: Warn): Promise<LibraryItem>;
  fit(spec: Spec<"fit">, report: Report, warn: Warn): Promise<Fit>;
  exportItem(id: string, report: Report, warn: Warn): Promise<{ name: string; blob: Blob }>;
  /** A message, if a newer Loupe has stored anything here; or any labels. */
  newerRecords(only?: "labels"): Promise<string | undefined>;
  /** With what the site offers. */
  listLibrary(): Promise<LibraryItem[]>;
  /** Why what is new is not stored, once storage has failed. */
  storageFault(): Promise<string | undefined>;
  /** Of an item that the site offers. */
  downloadItem(id: string, report: Report, warn: Warn): Promise<void>;
  updateItem(id: string, change: Partial<Pick<LibraryItem, "name" | "answers">>): Promise<void>;
  deleteItem(id: string): Promise<void>;
  clearCaches(): Promise<void>;
}
