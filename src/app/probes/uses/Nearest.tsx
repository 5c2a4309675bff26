import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { openFeature } from "../../features/open.ts";
import { score } from "../../format.ts";
import { factsOf } from "../../library/Facts.tsx";
import { dictionarySpecOf, isProbe, useItems } from "../../library/items.ts";
import { DictionarySelect } from "../../library/SourceSelects.tsx";
import { modelOfItem } from "../../library/trained-on.ts";
import { Term } from "../../ui/Term.tsx";
import { probesForm } from "../form.ts";
import { useApplying } from "./applying.ts";
import { specOf, type WithExample } from "./probe.ts";
import { Status } from "./Status.tsx";

export function Nearest({ example, ...props }: WithExample): ReactNode {
  const { probe, label, model } = props;
  const { compare: chosen } = probesForm.use().draft;
  const isExampleModel = probe.model.startsWith("Gemma 3 270M");
  const own = (useItems((state) => state.items) ?? []).filter(
    (item) => item.kind === "dictionary" && !isProbe(item) && modelOfItem(item) === model,
  );
  // The example's SAEs fit no other model, so there one of the library's stands in.
  const offered =
    isExampleModel || probe.features
      ? undefined
      : (own.find((item) => factsOf(item).includes(probe.hook)) ?? own.at(0));
  const named = chosen ?? (offered && dictionarySpecOf(offered));
  const compare = named ?? probe.features?.dictionary ?? EXAMPLE.fine;
  const hasNone = !named && !isExampleModel && !probe.features;
  const applying = useApplying(
    { ...specOf(props), compare },
    named ? undefined : example,
    named !== undefined || isExampleModel,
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
            example={
              probe.features ? "The one that it reads" : isExampleModel ? "The example’s fine SAE" : "None chosen"
            }
            others={[[EXAMPLE.coarse, "The example’s coarse SAE"]]}
            value={named}
            onChange={(other) => probesForm.edit({ compare: other })}
          />
          {hasNone ? (
            <p className="small">Choose a dictionary that was trained on {probe.model}, or drop one on this page.</p>
          ) : (
            <Status {...applying} result={result} verb="Compare" />
          )}
          {bars.length > 0 && (
            <Bars
              label="Nearest features"
              width={width}
              bars={bars}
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
