import type { ReactNode } from "react";
import { capitalised, counted } from "../../../common/text.ts";
import { partName } from "../../../dictionaries/parts.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import type { FeatureEffect } from "../../../methods/attribution/result.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { type Bar, Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { aroundZero } from "../../charts/colour.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { ShadedTokens } from "../../charts/ShadedTokens.tsx";
import { openFeature } from "../../features/open.ts";
import { amount, percent, visible } from "../../format.ts";
import type { Outcome } from "../../run/experiment.ts";
import { usualRow } from "../../steer/row.ts";
import { readingsFor } from "../../study/readings.ts";
import { featureName } from "../../study/target.ts";
import { Button } from "../../ui/Button.tsx";
import { Segments } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { sideOf } from "../feature-side.ts";
import { type Draft, form } from "./form.ts";
import { named } from "./words.ts";

type Props = Outcome<"attribute-features"> & { draft: Draft };

const SHADES = [
  ["attributions", "Attribution"],
  ["activations", "Activation"],
  ["gradients", "Gradient"],
] as const;

const labelsOf = ({ result }: Props): string[] => result.units?.map(({ text }) => text) ?? result.labels;
const scoreOf = ({ spec }: Props): string => (spec.normalize ? `normalised ${spec.score}` : spec.score);

export function Features(props: Props): ReactNode {
  const { features } = props.result;
  const chosen = features.find(({ feature }) => feature === props.draft.feature) ?? features.at(0);
  return (
    <>
      <div className="tool-pair">
        <Effects {...props} chosen={chosen} />
        <ByToken {...props} />
      </div>
      {chosen && <Chosen {...props} chosen={chosen} />}
    </>
  );
}

function describe({ spec, result }: Props, feature: number): { name: string; reading?: string } {
  const side = sideOf(spec.dictionary ?? EXAMPLE.coarse);
  if (side) return { name: featureName(side, feature), reading: readingsFor({})(side, feature) };
  return { name: partName(result.partsOf, feature) ?? `feature ${feature}` };
}

function Effects(props: Props & { chosen?: FeatureEffect }): ReactNode {
  const { result, spec, chosen } = props;
  const { features, error, together } = result;
  const bars: Bar[] = [
    ...features.map(({ feature, attribution, ablation, gradient }) => {
      const { name } = describe(props, feature);
      const facts: [string, string][] = [
        ["Activation × gradient", amount(attribution)],
        ["Fall when ablated", amount(ablation)],
        ["Gradient, over all tokens", amount(gradient)],
      ];
      return { name, value: attribution, beside: ablation, tip: { title: name, facts } };
    }),
    { name: "All others", value: result.others, look: 4 },
    { name: "Bias", value: result.bias, look: 4 },
    { name: "Error term", value: error.attribution, beside: error.ablation, look: 4 },
  ];
  return (
    <ChartFrame
      title={`Features behind ${named(result.targets)}`}
      summary={
        <>
          Of {counted(result.active, "active feature")} at {result.hook}, those with the largest{" "}
          {spec.rankBy === "attribution" && "activation × "}
          <Term name="Gradient">gradient</Term>. The bar estimates how far the {scoreOf(props)} falls without the
          feature, and the mark is the fall that was measured. Without all {features.length}, it falls by{" "}
          {amount(together.ablation)}, against an estimate of {amount(together.attribution)}. The{" "}
          <Term name="Error term">error term</Term> has {percent(error.share)} of the estimates’ total size, and the
          fall without it is {amount(error.ablation)}.
        </>
      }
      caveat={
        "The estimate takes the rest of the model to be linear. " +
        "Where a mark lies far from its bar’s end, believe the mark."
      }
      rows={() =>
        bars.map(({ name, value, beside }, i) => ({
          part: name,
          attribution: value,
          ablation: beside ?? undefined,
          gradient: features.at(i)?.gradient,
        }))
      }
    >
      {(width) => (
        <Bars
          label="Each feature’s effect"
          width={width}
          title={`Effect on the ${scoreOf(props)}`}
          legend={["Estimate", "Measured by ablation"]}
          bars={bars}
          chosen={chosen && features.indexOf(chosen)}
          onChoose={(place) => place < features.length && form.edit({ feature: features[place].feature })}
        />
      )}
    </ChartFrame>
  );
}

function ByToken(props: Props): ReactNode {
  const { features, error } = props.result;
  const [labels, unit] = [labelsOf(props), props.spec.unit ?? "token"];
  const names = [...features.map(({ feature }) => describe(props, feature).name), "Error term"];
  const values = [...features, error].map(({ attributions }) => attributions);
  return (
    <ChartFrame
      title="Where they act"
      summary={`Activation × gradient at each ${unit}. Choose a row to see that feature.`}
      caveat={
        "A feature may be strongly active and still have no effect on this prediction. " +
        "A language model’s BOS is left out of the dictionary."
      }
      rows={() =>
        labels.map((token, i) => ({ token, ...Object.fromEntries(names.map((name, row) => [name, values[row][i]])) }))
      }
    >
      {(width) => (
        <HeatGrid
          label="Attribution by feature and token"
          width={width}
          rows={{ title: "Feature", labels: names }}
          columns={{ title: capitalised(unit), labels: labels.map(visible) }}
          opensAtEnd
          values={values}
          scale={{ title: "Activation × gradient", domain: aroundZero(values.flat()) }}
          cellHeight={22}
          onChoose={(row) => row < features.length && form.edit({ feature: features[row].feature })}
        />
      )}
    </ChartFrame>
  );
}

function Chosen(props: Props & { chosen: FeatureEffect }): ReactNode {
  const { result, spec, draft, chosen } = props;
  const { name, reading } = describe(props, chosen.feature);
  const [values, unit] = [chosen[draft.shade], spec.unit ?? "token"];
  const [least, most] = aroundZero(values);
  const row = usualRow(spec.dictionary ?? EXAMPLE.coarse, chosen.feature, Math.max(...chosen.activations));
  const title = SHADES.find(([shade]) => shade === draft.shade)?.[1] ?? "";
  return (
    <ChartFrame
      title={`${name}, ${unit} by ${unit}`}
      summary={
        <>
          {reading && (
            <>
              “{reading}” (<Term name="Model-labelled">model-labelled</Term>).{" "}
            </>
          )}
          Its estimate is {amount(chosen.attribution)}, and ablating it lowers the {scoreOf(props)} by{" "}
          {amount(chosen.ablation)}.
          {result.targets.length > 1 &&
            " By target: " +
              `${result.targets.map((target, i) => `${named([target])} ${amount(chosen.byTarget[i])}`).join(", ")}.`}
        </>
      }
      caveat="One prompt does not say what a feature means. Its page shows where else it fires."
      controls={
        <>
          <Segments label="Shade by" options={SHADES} {...form.bind(draft, "shade")} />
          <Button onPress={() => openFeature(row.dictionary, row.feature, spec.model)}>Open its page</Button>
          <UseIn kind="feature" cargo={{ model: spec.model, row }} />
        </>
      }
      rows={() =>
        labelsOf(props).map((token, i) => ({
          token,
          activation: chosen.activations[i],
          gradient: chosen.gradients[i],
          attribution: chosen.attributions[i],
        }))
      }
    >
      {(width) => (
        <ShadedTokens
          label={`${name} at each ${unit}`}
          width={width}
          pieces={labelsOf(props)}
          values={values.map((value) => value || null)}
          scale={{ title, domain: [values.some((value) => value < 0) ? least : 0, most] }}
          withValues
        />
      )}
    </ChartFrame>
  );
}
