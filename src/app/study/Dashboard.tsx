import { type ComponentProps, memo, type ReactNode } from "react";
import { AnchorTestsWhenSeen } from "../steer/AnchorTestsWhenSeen.tsx";
import { Graph } from "./charts/Graph.tsx";
import { Heatmap } from "./charts/Heatmap.tsx";
import { Histogram } from "./charts/Histogram.tsx";
import { Scatter } from "./charts/Scatter.tsx";
import { EvidencePanel } from "./evidence/EvidencePanel.tsx";
import { readingsFor } from "./readings.ts";
import type { Shown } from "./state/study.ts";
import { FeatureTable } from "./table/FeatureTable.tsx";
import { useTableInAddress } from "./table/state.ts";
import { ThresholdBar } from "./thresholds/ThresholdBar.tsx";
import { Verdict } from "./verdict/Verdict.tsx";

export const Dashboard = memo(function Dashboard({ shown: { spec, result } }: { shown: Shown }): ReactNode {
  const readings = readingsFor(spec);
  return (
    <>
      <Verdict result={result} readings={readings} />
      <div className="explorer">
        <ThresholdBar result={result} />
        {result.coarse.length === 0 ? (
          <p className="card empty-state">
            No coarse feature is selective, so there is nothing to chart. Lower the selectivity, or add prompts.
          </p>
        ) : (
          <>
            <div className="charts">
              <Graph result={result} readings={readings} />
              <Scatter result={result} />
              <Heatmap result={result} />
              <Histogram result={result} />
              <TableInAddress result={result} readings={readings} />
              <AnchorTestsWhenSeen spec={spec} result={result} />
            </div>
            <EvidencePanel result={result} readings={readings} />
          </>
        )}
      </div>
    </>
  );
});

function TableInAddress(props: ComponentProps<typeof FeatureTable>): ReactNode {
  return <FeatureTable {...props} state={useTableInAddress()} />;
}
