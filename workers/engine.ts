/** The engine's worker: everything that the page computes happens here, off its main thread. */
import { expose, proxy } from "comlink";
import { UNWATCHED } from "../src/common/task.ts";
import { promptsInput } from "../src/experiments/inputs/prompts.ts";
import { newerRecords } from "../src/storage/versions.ts";
import type { Engine } from "./api.ts";
import { chooseBackend } from "./session/backends.ts";
import { pendingDownloads, pendingFor } from "./session/pending.ts";
import {
  asShortTask,
  asTask,
  cancel,
  computing,
  contextOf,
  inTurn,
  library,
  offers,
  storageFault,
  store,
  unloadModel,
  useBackend,
} from "./session/session.ts";
import { forgetShown, reopen, runStudy } from "./views/studies.ts";

// What the first dashboard does not need is imported when it is first asked for.
const engine: Engine = {
  async chooseBackend(wanted) {
    const choice = await chooseBackend(store, wanted);
    useBackend(choice.name);
    return choice;
  },
  pendingDownloads,
  pendingFor,
  cancel,
  describeMachine: async () => (await import("./views/diagnostics.ts")).describeMachine(),
  testGpu: (report, warn) =>
    asTask("self-test", report, warn, async (task) => (await import("./views/diagnostics.ts")).retest(task)),
  measureSpeed: (model, report, warn) =>
    asTask("speed", report, warn, async (task) => (await import("./views/speed.ts")).measureSpeed(model, task)),

  reopen,
  run: (spec, report, warn) => asTask("study", report, warn, (task) => runStudy(spec, task)),
  exampleStudy: async (thresholds) => (await import("./views/guide.ts")).exampleStudy(thresholds),
  async prompts(path) {
    const prompts = await promptsInput({ prompts: path }, contextOf(UNWATCHED));
    return { prompts: prompts.map(({ image: _, ...prompt }) => prompt), isVisual: prompts.some(({ image }) => image) };
  },

  features: async () => proxy((await import("./views/features.ts")).featuresEngine),
  steer: (spec, report, warn, show) =>
    asTask(spec.method, report, warn, async (task) => (await import("./views/steering.ts")).steer(spec, task, show)),
  storedSteering: async (spec) => (await import("./views/steering.ts")).storedSteering(spec),

  makeDictionaries: (order, dropped, report, warn, show) =>
    asTask(order.spec.toy ? "toy" : "train", report, warn, async (task) =>
      (await import("./views/dictionaries.ts")).make(order, dropped, task, show),
    ),
  makeSet: (spec, report, warn, show) =>
    asTask(spec.method, report, warn, async (task) =>
      (await import("./views/set-training.ts")).makeSet(spec, task, show),
    ),
  trainReft: (spec, name, report, warn, show) =>
    asTask(spec.method, report, warn, async (task) =>
      (await import("./views/reft.ts")).trainReft(spec, name, task, show),
    ),
  searchSubspace: (spec, report, warn, show) =>
    asTask(spec.method, report, warn, async (task) =>
      (await import("./views/alignment.ts")).searchSubspace(spec, task, show),
    ),
  keepCounterfactuals: async (file) => (await import("./views/alignment.ts")).keepCounterfactuals(file),
  keepAsDictionary: (subspace, warn) =>
    asShortTask("library", warn, async (task) =>
      (await import("./library/directions.ts")).keepAsDictionary(subspace, task),
    ),
  keepAsSubspace: (dictionary, feature, warn) =>
    asShortTask("library", warn, async (task) =>
      (await import("./library/directions.ts")).keepAsSubspace(dictionary, feature, task),
    ),
  readPairs: async (file, isHeldOut) => (await import("./views/reft.ts")).pairsIn(file, isHeldOut),
  modelShape: async (model) => (await import("./views/reft.ts")).modelShape(model),
  evaluate: (spec, dropped, report, warn) =>
    asTask("evaluate", report, warn, async (task) =>
      (await import("./views/dictionaries.ts")).evaluate(spec, dropped, task),
    ),
  storedEvaluation: async (spec) => (await import("./views/dictionaries.ts")).storedEvaluation(spec),

  runExperiment: (spec, report, warn) =>
    asTask(spec.method, report, warn, async (task) =>
      (await import("./views/experiments.ts")).runExperiment(spec, task),
    ),
  storedResult: async (spec) => (await import("./views/experiments.ts")).storedResult(spec),
  writtenFile: (spec, report, warn) =>
    asTask(spec.method, report, warn, async (task) => (await import("./views/experiments.ts")).writtenFile(spec, task)),
  openTraces: async (name, file) => (await import("./views/traces.ts")).openTraces(name, file),

  graphFiles: async () => proxy((await import("./views/graph-files.ts")).graphFiles),
  probes: async () => proxy((await import("./views/probes.ts")).probesEngine),
  activationSets: async () => proxy((await import("./views/activation-sets.ts")).activationSetsEngine),

  sharing: async () => proxy((await import("./library/sharing.ts")).sharingEngine),
  describeFile: async (from) => (await import("./library/opened.ts")).describeFile(from),
  addFileLabels: (from, warn) =>
    asShortTask("labels", warn, async () => (await import("./library/opened.ts")).addFileLabels(from)),

  examine: (offer, report, warn) =>
    asTask("library", report, warn, async (task) => (await import("./library/intake.ts")).examineOffer(offer, task)),
  keep: (offer, report, warn) =>
    asTask("library", report, warn, async (task) => (await import("./library/intake.ts")).keepOffer(offer, task)),
  fit: (spec, report, warn) =>
    asTask("library", report, warn, (task) =>
      computing(task, async (context) => (await import("../src/experiments/runners/fit.ts")).runFit(spec, context)),
    ),
  exportItem: (id, report, warn) =>
    asTask("library", report, warn, async (task) => (await import("./library/export.ts")).exportItem(id, task)),

  newerRecords: (only) => newerRecords(store, only && [only]),
  storageFault: async () => storageFault,
  listLibrary: () => offers.listWithLibrary(),
  downloadItem: (id, report, warn) => asTask("library", report, warn, (task) => offers.downloadItem(id, task)),
  updateItem: (id, change) => library.update(id, change),
  deleteItem: (id) =>
    inTurn(() => {
      unloadModel();
      forgetShown();
      return library.remove(id);
    }),
  clearCaches: () => inTurn(() => library.clearCaches()),
};

expose(engine);
