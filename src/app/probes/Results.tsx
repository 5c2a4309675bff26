import { type ReactNode, useMemo } from "react";
import { detailsOf } from "../../methods/probes/details.ts";
import type { ProbeResult } from "../../methods/probes/result.ts";
import { Notice } from "../ui/Notice.tsx";
import { ByLayer } from "./charts/ByLayer.tsx";
import { Confusion, Mistakes } from "./charts/Confusion.tsx";
import { Calibration, Roc } from "./charts/Curves.tsx";
import { Projection } from "./charts/Projection.tsx";
import { Trust } from "./charts/Trust.tsx";
import { type Chosen, probesForm } from "./form.ts";
import { Uses } from "./uses/Uses.tsx";

interface Props {
  result: ProbeResult;
  model: string;
  chosen: Chosen;
  onChoose(change: Partial<Chosen>): void;
  /** The result is the saved one, whose best probe has been applied ahead of time. */
  isExample?: boolean;
}

export function Results({ result, model, chosen, onChoose, isExample = false }: Props): ReactNode {
  const { trial: wanted = result.best, metric, shown, cell: wantedCell } = chosen;
  const { text } = probesForm.use().draft;
  const place = wanted < result.trials.length ? wanted : result.best;
  const trial = result.trials[place];
  const details = useMemo(
    () =>
      detailsOf(
        trial,
        result.rows.map(({ label }) => label),
      ),
    [trial, result],
  );
  const label = result.classes.length === 2 ? 1 : Math.min(shown, result.classes.length - 1);
  const view = { result, trial, details };
  const picking = { text, onPick: (picked: string): void => probesForm.edit({ text: picked }) };
  const cell = wantedCell?.every((k) => k < result.classes.length) ? wantedCell : undefined;
  const setCell = (picked?: [number, number]): void => onChoose({ cell: picked });
  return (
    <>
      {result.notes.map((note) => (
        <Notice key={note} tone="caution">
          {note}
        </Notice>
      ))}
      <div className="tool-pair">
        {result.trials.length > 1 && (
          <ByLayer
            result={result}
            metric={metric}
            chosen={place}
            onMetric={(picked) => onChoose({ metric: picked })}
            onChoose={(picked) => onChoose({ trial: picked === result.best ? undefined : picked })}
          />
        )}
        <Trust {...view} />
      </div>
      <div className="probe-trio">
        <Roc {...view} />
        <Calibration {...view} />
        <Confusion {...view} cell={cell} onCell={setCell} />
      </div>
      <div className="tool-pair">
        <Projection {...view} {...picking} label={label} onLabel={(picked) => onChoose({ shown: picked })} />
        <Mistakes {...view} {...picking} cell={cell} onClear={() => setCell(undefined)} />
      </div>
      <Uses probe={trial.probe} model={model} label={label} isExample={isExample && place === result.best} />
    </>
  );
}
