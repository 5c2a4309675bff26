import { group } from "d3-array";
import { type ReactNode, useMemo } from "react";
import { listed } from "../../../common/text.ts";
import { blockMeans, excessLosses } from "../../../methods/geometry/estimators.ts";
import type { GeometryResult } from "../../../methods/geometry/result.ts";
import { stepCount } from "../../../methods/geometry/sampler-settings.ts";
import { Notice } from "../../ui/Notice.tsx";
import { stepSizeOf } from "./axes.ts";
import { Coefficients, Sweep } from "./Coefficients.tsx";
import { form } from "./form.ts";
import { Influence } from "./Influence.tsx";
import { titled } from "./restrictions.ts";
import { Susceptibilities } from "./Susceptibilities.tsx";
import { Traces } from "./Traces.tsx";
import { textsOf } from "./texts.ts";

/** A trace is drawn with at most this many points. */
const POINTS = 200;

export function Results({ result, hasSweep = true }: { result: GeometryResult; hasSweep?: boolean }): ReactNode {
  const { draft } = form.use();
  const { runs, sweep, notes } = result;
  const texts = useMemo(() => textsOf(result), [result]);
  const within = (place: number, { length }: unknown[]): number => Math.max(0, Math.min(place, length - 1));
  const chosen = within(draft.run ?? 0, runs);
  const swept = draft.swept !== undefined && draft.swept < sweep.length ? draft.swept : undefined;
  const run = swept === undefined ? runs[chosen] : sweep[swept];
  const blockSteps = Math.ceil(stepCount(run.settings) / POINTS);
  const [text, other] = [within(draft.text ?? 0, texts), within(draft.other ?? 1, texts)];
  const warned = group(
    runs.flatMap(({ restriction, warnings }) => warnings.map(({ message }) => ({ restriction, message }))),
    ({ message }) => message,
  );
  return (
    <>
      {[...warned].map(([message, each]) => (
        <Notice key={message} tone="caution" title={`Sampling ${listed(each.map(titled))}`}>
          {message}
        </Notice>
      ))}
      <div className="tool-pair">
        <Coefficients
          result={result}
          chosen={swept === undefined ? chosen : undefined}
          onChoose={(place) => form.edit({ run: place, swept: undefined })}
        />
        {hasSweep && <Sweep sweep={sweep} chosen={swept} onChoose={(place) => form.edit({ swept: place })} />}
      </div>
      <Traces
        subject={`of ${titled(run)} at the step size ${stepSizeOf(run.settings.stepSize)}`}
        rises={run.chains.map(({ losses }) => blockMeans(excessLosses(run, losses), blockSteps))}
        blockSteps={blockSteps}
        steps={stepCount(run.settings)}
        burnIn={run.settings.burnIn}
        warnings={swept === undefined ? [] : run.warnings}
      />
      {notes.length > 0 && <Notice tone="caution">{notes.join(" ")}</Notice>}
      <Susceptibilities result={result} texts={texts} text={text} onChoose={(place) => form.edit({ text: place })} />
      <Influence result={result} texts={texts} text={text} other={other} measure={draft.measure} onChange={form.edit} />
    </>
  );
}
