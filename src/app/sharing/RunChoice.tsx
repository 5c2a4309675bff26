import { type ReactNode, useState } from "react";
import { RUN_TITLES, type SharedMethod, studyOf, titleOf } from "../../experiments/sharing/runs.ts";
import { Checkbox } from "../ui/Checkbox.tsx";
import { useFile } from "./file.ts";
import type { RunOnShow } from "./gather.ts";

const ORIGINS = { saved: "example", file: "from a file", stored: "your run", computed: "your run" };

export function usualTitle([first]: RunOnShow[]): string {
  const title = (first.origin === "file" && useFile.getState().opened?.title) || titleOf(first.spec);
  return title.slice(0, 200);
}

/** The runs that go along, and the boxes that choose them. A run that rests on the study keeps that in. */
export function useRunChoice(all: RunOnShow[]): [runs: RunOnShow[], boxes: ReactNode] {
  const [left, setLeft] = useState<SharedMethod[]>([]);
  const needsStudy = all.some(({ method, spec }) => method !== "study" && studyOf(spec) && !left.includes(method));
  const isKept = (method: SharedMethod): boolean => !left.includes(method) || (method === "study" && needsStudy);
  const boxes = (
    <fieldset className="share-choices">
      <legend>Include</legend>
      {all.map(({ method, origin }) => (
        <Checkbox
          key={method}
          isDisabled={method === "study" && needsStudy}
          value={isKept(method)}
          onChange={(isOn) => setLeft(isOn ? left.filter((each) => each !== method) : [...left, method])}
        >
          The {RUN_TITLES[method]} <span className="small">{ORIGINS[origin]}</span>
        </Checkbox>
      ))}
    </fieldset>
  );
  return [all.filter(({ method }) => isKept(method)), boxes];
}
