import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { openFeature } from "../../features/open.ts";
import { score } from "../../format.ts";
import { DictionarySelect } from "../../library/SourceSelects.tsx";
import { Term } from "../../ui/Term.tsx";
import { probesForm } from "../form.ts";
import { useApplying } from "./applying.ts";

import { specOf, type WithExample } from "./probe.ts";
import { Status } from "./Status.tsx";

export function Nearest({ example, ...props }: WithExample): ReactNode {
  const { probe, label, model } = props;
  const { compare: chosen } = probesForm.use().draft;
  const compare = chosen ?? probe.features?.dictionary ?? EXAMPLE.fine;
  const applying = useApplying(
    { ...specOf(props), compare },
    chosen ? undefined : example,
    chosen !== undefined || probe.model.startsWith("Gemma 3 270M"),
  );
  const result = applying.isCurrent ? applying.result : undefined;
  const nearest = result?.nearest?.[probe.classes.length === 2 ? 0 : label] ?? [];
  // A random direction's cosines have a standard deviation of 1 / √width.
  const chance = 4 / Math.sqrt(probe.width);
  const isChance = nearest.length > 0 && Math.abs(nearest[0].cosine) < chance && probe.kind !== "mean-difference";
  const bars = nearest.slice(0, 8).map(({ feature, cosine }) => ({ name: `Feature ${feature}`, value: cosine }));
  return (
    <ChartFrame
      title="Nearest features"
      summary={
        <>
          The features whose directions have the largest <Term name="Cosine">cosine</Term> with that of “
          {probe.classes[label]}”, or with its opposite. Choose one to open it.
        </>
      }
      caveat={
        `Among thousands of features, some reach about ${score(chance)} by chance` +
        `${isChance ? ", and none here is nearer. A mean difference may be" : ""}. ${result?.notes.join(" ") ?? ""}`
      }
      rows={() => nearest}
    >
      {(width) => (
        <div className="probe-use">
          <DictionarySelect
            label="Dictionary"
            example={probe.features ? "The one that it reads" : "The example’s fine SAE"}
            others={[[EXAMPLE.coarse, "The example’s coarse SAE"]]}
            value={chosen}
            onChange={(named) => probesForm.edit({ compare: named })}
          />
          <Status {...applying} result={result} verb="Compare" />
          {bars.length > 0 && (
            <Bars
              {...{ label: "Nearest features", width, bars }}
              title="Cosine"
              format={score}
              onChoose={(place) => openFeature(compare, nearest[place].feature, model)}
            />
          )}
        </div>
      )}
    </ChartFrame>
  );
}
