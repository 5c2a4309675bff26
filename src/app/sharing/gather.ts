/** The runs that the page has on show, for a file or a report. */
import type { Finished } from "../../../workers/api.ts";
import { isPortable, namesOf, type SharedRun, sameStudy, studyOf } from "../../experiments/sharing/runs.ts";
import { isTool } from "../../experiments/sharing/tools.ts";
import { parseSpec } from "../../experiments/spec.ts";
import type { SteeringMethod, SteeringResult } from "../../methods/steering/result.ts";
import { isOnShow } from "../carry/place.ts";
import { placeOf } from "../carry/spec.ts";
import { form as graphForm } from "../model/graph/form.ts";
import { marksSchema } from "../model/graph/marks.ts";
import { keyOfRun } from "../model/graph/shown.ts";
import { Experiment } from "../run/experiment.ts";
import { useView, useViewFields } from "../shell/view.ts";
import { draftOf } from "../steer/draft.ts";
import { comparing, sweeping, testingAnchors } from "../steer/experiments.ts";
import { anchorsSpec, comparisonSpec, featureRows, sweepSpec } from "../steer/specs.ts";
import { useStudy } from "../study/state/study.ts";
import { useFile } from "./file.ts";

export type RunOnShow = SharedRun & { origin: Finished["origin"] };

/** The view's own run comes first. Those that rest on a study are all of the one on show. */
export async function runsOnShow(): Promise<RunOnShow[]> {
  const { spec, shown } = useStudy.getState();
  const { draft } = draftOf(useViewFields.getState().steer);
  const runs: RunOnShow[] = [];
  if (shown) {
    const study = { ...shown.spec, thresholds: shown.result.thresholds };
    const [tests, comparison] = [anchorsSpec(study), comparisonSpec(draft, study)];
    const testsKey = testingAnchors.keyOf(tests);
    await Promise.all([testingAnchors.look(testsKey), comparing.look(comparing.keyOf(comparison))]);
    // The page shows tests only of the anchors that it lists, but a comparison stays until the next is run.
    const fitting = [
      ...(testingAnchors.answers(testingAnchors.onShow(testsKey), testsKey) ? runOf(testingAnchors, tests) : []),
      ...runOf(comparing, comparison).filter((run) => sameStudy(studyOf(run.spec) ?? spec, study)),
    ];
    runs.push({ method: "study", spec: study, result: shown.result, origin: shown.origin }, ...fitting);
  }
  runs.push(
    ...runOf(sweeping, sweepSpec(draft, featureRows(draft, shown), draft.model ?? (shown?.spec ?? spec).model)),
  );

  const first =
    useView.getState() !== "steer" ? "study" : draft.part === "write" ? "sweep-steering" : "compare-steering";
  return runs.sort((a, b) => Number(b.method === first) - Number(a.method === first));
}

/** Whether the part on show is a tool's, and not the study or what rests on it. */
export function showsTool(): boolean {
  return ["model", "probes", "steer/reft", "steer/align", "dictionaries/compare"].some(isOnShow);
}

/** Of the tools: the result in sight, then all others that are not the example's. */
export function toolRuns(): RunOnShow[] {
  const { opened, ranAgain = [] } = useFile.getState();
  // A file's run counts even if its tool has not been looked at.
  const filed = (opened?.runs ?? []).flatMap((run) =>
    ranAgain.includes(run.method) ? [] : { ...run, origin: "file" as const },
  );
  const all = [...[...Experiment.loaded].flatMap((each) => each.onShow() ?? []), ...filed];
  const runs = all.flatMap(({ spec, result, origin }) => {
    if (!isTool(spec) || !namesOf(spec).every(isPortable)) return [];
    return { run: { method: spec.method, spec, result, origin } as RunOnShow, isSeen: isOnShow(placeOf(spec)) };
  });
  const wanted = runs
    .filter(({ run, isSeen }) => isSeen || run.origin !== "saved")
    .sort((a, b) => Number(b.isSeen) - Number(a.isSeen))
    .map(({ run }) => run);
  return wanted.filter(({ method }, i) => wanted.findIndex((other) => other.method === method) === i).map(withMarks);
}

function withMarks(run: RunOnShow): RunOnShow {
  if (run.method !== "graph") return run;
  const draft = graphForm.get();
  return draft.of === keyOfRun(run) ? { ...run, marks: marksSchema.parse(draft) } : run;
}

function runOf<M extends SteeringMethod>(experiment: Experiment<M>, form: object): RunOnShow[] {
  const outcome = experiment.onShow(experiment.keyOf(form));
  if (!outcome) return [];
  const { spec, origin } = outcome;
  const result: SteeringResult = outcome.result;
  // A stored sweep may be of one strength alone.
  const multiples = "rows" in result && origin !== "file" && result.rows.slice(1).map(({ multiple }) => multiple);
  const ran = multiples ? parseSpec({ ...spec, multiples }, "The set-up") : spec;
  return [{ method: experiment.method, spec: ran, result, origin } as RunOnShow];
}
