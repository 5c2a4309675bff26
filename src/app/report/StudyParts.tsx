import type { ReactNode } from "react";
import { counted } from "../../common/text.ts";
import type { StudyMatter } from "../../experiments/sharing/report.ts";
import type { SharedRun } from "../../experiments/sharing/runs.ts";
import type { Label } from "../../methods/labels/label.ts";
import type { StudyResult } from "../../methods/study/result.ts";
import { DEFAULT_THRESHOLDS, thresholdsSchema } from "../../methods/study/settings.ts";
import { count } from "../format.ts";
import { Graph } from "../study/charts/Graph.tsx";
import { Heatmap } from "../study/charts/Heatmap.tsx";
import { Histogram } from "../study/charts/Histogram.tsx";
import { Scatter } from "../study/charts/Scatter.tsx";
import { FeatureEvidence } from "../study/evidence/FeatureEvidence.tsx";
import { readingsFor } from "../study/readings.ts";
import { FeatureTable } from "../study/table/FeatureTable.tsx";
import { featureName } from "../study/target.ts";
import { FIELDS } from "../study/thresholds/fields.ts";
import { Verdict } from "../study/verdict/Verdict.tsx";
import { Part, Settings } from "./Part.tsx";

const SIDES = ["coarse", "fine"] as const;
const ROLES = { concept: "Concept", baseline: "Baseline", control: "Control" };

export function StudyParts({
  run: { spec, result, origin },
  labels,
}: Pick<StudyMatter, "labels"> & { run: SharedRun<"study"> & { origin: string } }): ReactNode {
  const readings = readingsFor(spec);
  return (
    <>
      <Part title="The study" origin={origin}>
        <Verdict result={result} readings={readings} />
        <Setup result={result} />
      </Part>
      {result.coarse.length > 0 && (
        <>
          <Part title="From coarse to fine">
            <Graph result={result} readings={readings} />
            <Scatter result={result} />
            <Heatmap result={result} />
            <Histogram result={result} />
          </Part>
          <Part title="The features">
            {SIDES.map((table) => (
              <FeatureTable key={table} result={result} readings={readings} state={[{ table }, () => {}]} />
            ))}
            <Labels labels={labels} />
          </Part>
          <Part
            title="What each anchor fires on"
            origin="Top prompts show a feature at its clearest, not all that it fires on."
          >
            <div className="report-anchors">
              {result.coarse.map((anchor) => (
                <div key={anchor.index} className="card">
                  <FeatureEvidence
                    side="coarse"
                    feature={anchor}
                    reading={readings("coarse", anchor.index)}
                    brief={false}
                  />
                </div>
              ))}
            </div>
          </Part>
        </>
      )}
    </>
  );
}

function Setup({ result: { setup, thresholds } }: { result: StudyResult }): ReactNode {
  const { model, hook, dictionaries, sets, pooling, seed } = setup;
  const dictionary = ({ name, features }: typeof dictionaries.coarse): string => `${name}, ${count(features)} features`;
  const names = thresholdsSchema.keyof().options;
  const moved = names.filter((name) => thresholds[name] !== DEFAULT_THRESHOLDS[name]);
  return (
    <div className="card report-setup">
      <div>
        <h3 className="eyebrow">Set-up</h3>
        <Settings
          rows={[
            ["Model", model],
            ["Hook", hook],
            ["Coarse", dictionary(dictionaries.coarse)],
            ["Fine", dictionary(dictionaries.fine)],
            ...sets.map(({ role, name, prompts }): [string, string] => [
              ROLES[role],
              `${name}, ${counted(prompts, "prompt")}`,
            ]),
            ["Pooling", pooling],
            ["Seed", seed],
          ]}
        />
      </div>
      <div>
        <h3 className="eyebrow">Thresholds{moved.length === 0 && ", all at their defaults"}</h3>
        <Settings
          rows={names.map((name) => [
            FIELDS[name].label,
            moved.includes(name) ? (
              <>
                <strong>{thresholds[name]}</strong> <span className="small">moved from {DEFAULT_THRESHOLDS[name]}</span>
              </>
            ) : (
              thresholds[name]
            ),
          ])}
        />
      </div>
    </div>
  );
}

const SOURCES: Record<Label["origin"], string> = {
  typed: "typed",
  model: "model-labelled",
  neuronpedia: "Neuronpedia",
};

function Labels({ labels }: Pick<StudyMatter, "labels">): ReactNode {
  const rows = SIDES.flatMap((side) =>
    labels[side].map((label) => ({ ...label, name: featureName(side, label.feature) })),
  );
  if (rows.length === 0) return null;
  return (
    <div className="card report-labels">
      <h3>Labels</h3>
      <ul>
        {rows.map(({ name, origin, text, note }) => (
          <li key={name + origin}>
            <strong className="number">{name}</strong>
            <span>
              <bdi>{text}</bdi>
              {note && <bdi className="small">{note}</bdi>}
            </span>
            <span className="small">{SOURCES[origin]}</span>
          </li>
        ))}
      </ul>
    </div>
  );
}
