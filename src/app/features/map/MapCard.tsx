import { type ReactNode, useCallback } from "react";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import type { Rows } from "../../charts/csv.ts";
import { count, densityText } from "../../format.ts";
import { useTheme } from "../../shell/theme.ts";
import { Term } from "../../ui/Term.tsx";
import { type Question, useFeatures } from "../engine.ts";
import type { Opened } from "../FeaturesView.tsx";
import { JobStatus } from "../JobStatus.tsx";
import { runJob } from "../jobs.ts";
import { type Member, nameOf } from "../labels.ts";
import { DENSITIES, densityRamp, type Points } from "./draw.ts";
import { MapCanvas } from "./MapCanvas.tsx";

export function MapCard({ opened, feature }: { opened: Opened; feature: number }): ReactNode {
  const question: Question<{ member: Member; points: Points | null }> = useCallback(
    async (engine) => ({ member: opened.chain[opened.level], points: await engine.map(opened.setup) }),
    [opened],
  );
  const { value, fault } = useFeatures(question);
  const { member = opened.chain[opened.level], points } = value ?? {};
  const all = member.facts.features;
  const isSample = !!points && points.features.length < all;
  const ramp = [0, 0.25, 0.5, 0.75, 1].map(densityRamp(useTheme())).join();

  return (
    <ChartFrame
      className="feature-map"
      title="Map"
      drawn={false}
      summary={
        <>
          {isSample ? `A random ${count(points.features.length)} of the ${count(all)}` : `All ${count(all)}`} features,
          laid out by <Term name="UMAP" />.
          {isSample && !points.features.includes(feature) && ` ${nameOf(member, feature)} is not among them.`}
        </>
      }
      caveat={
        points && "Near points tend to point alike. The size of a cluster and the gaps between clusters mean little."
      }
      empty={fault?.message}
      rows={points ? () => rowsOf(points) : undefined}
    >
      {(width) => (
        <>
          {points === null && (
            <JobStatus
              kind="map"
              setup={opened.setup}
              action="Draw the map"
              onStart={() => runJob(opened.setup, { is: "map" }, "ask")}
            >
              It is laid out once, and kept.
            </JobStatus>
          )}
          {points?.densities && (
            <p className="map-legend small number">
              <Term name="Density" /> {densityText(DENSITIES[0])}{" "}
              <span className="ramp" style={{ background: `linear-gradient(90deg, ${ramp})` }} />{" "}
              {densityText(DENSITIES[1])} or more
              <i /> never fires
            </p>
          )}
          {points && <MapCanvas key={member.id} points={points} member={member} feature={feature} width={width} />}
        </>
      )}
    </ChartFrame>
  );
}

function rowsOf({ features, x, y, densities }: Points): Rows {
  return features.map((feature, i) => ({ feature, x: x[i], y: y[i], density: densities?.[i] }));
}
