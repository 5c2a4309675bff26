/** The charts of a direct logit attribution. */
import { cumsum, greatest, max, sum } from "d3-array";
import type { ReactNode } from "react";
import { range } from "../../../common/arrays.ts";
import type { Spec } from "../../../experiments/spec.ts";
import type { Component, ComponentsResult } from "../../../methods/components/result.ts";
import { type Bar, Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { aroundZero } from "../../charts/colour.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { type Line, LineChart } from "../../charts/LineChart.tsx";
import { ShadedTokens } from "../../charts/ShadedTokens.tsx";
import { openFeature } from "../../features/open.ts";
import { amount, count, score, visible } from "../../format.ts";
import { featureName } from "../../study/target.ts";
import { Term } from "../../ui/Term.tsx";
import { sideOf } from "../feature-side.ts";

interface Props {
  result: ComponentsResult;
}

const EFFECT = "Direct effect";
const FEATURES_SHOWN = 12;

function nameOf({ kind, layer }: Component): string {
  if (layer === null) return kind === "embedding" ? "the token’s embedding" : "the position’s embedding";
  return `layer ${layer}’s ${kind === "mlp" ? "MLP" : "attention"}`;
}

export function ByLayer({ result }: Props): ReactNode {
  const { components, answer, foil, logit, cappedLogit, bias, heads, labels, position } = result;
  const largest = greatest(components, ({ effect }) => Math.abs(effect)) ?? components[0];
  const running = cumsum(components, ({ effect }) => effect);
  const ofKind = (kind: Component["kind"]): Line["points"] =>
    components.filter((each) => each.kind === kind).map(({ layer, effect }) => ({ x: layer ?? 0, y: effect }));
  const lines: Line[] = [
    { name: "Attention", points: ofKind("attention") },
    { name: "MLP", points: ofKind("mlp") },
    {
      name: "All so far, with the embedding",
      look: 4,
      points: range(heads.length).map((x) => ({ x, y: running[components.findLastIndex(({ layer }) => layer === x)] })),
    },
  ];
  return (
    <ChartFrame
      title="By layer"
      summary={
        <>
          After <bdi>“{visible(labels[position])}”</bdi>, the <Term name="Logit">logit</Term> of{" "}
          <bdi>“{visible(answer.label)}”</bdi>
          {foil && (
            <>
              {" "}
              minus that of <bdi>“{visible(foil.label)}”</bdi>
            </>
          )}{" "}
          is {score(logit)}
          {Math.abs(cappedLogit - logit) >= 0.01 && `, or ${score(cappedLogit)} under the model’s cap`}. That is a sum
          of <Term name="Direct effect">direct effects</Term>
          {bias !== 0 && ` and a bias of ${score(bias)}`}, and the largest is that of {nameOf(largest)},{" "}
          {score(largest.effect)}.
        </>
      }
      caveat="A part with no direct effect can still matter, through the layers after it. Patching tests that."
      rows={() =>
        components.map(({ hook, kind, layer, effect, norm }) => ({
          hook,
          kind,
          layer: layer ?? undefined,
          effect,
          norm,
        }))
      }
    >
      {(width) => (
        <LineChart
          label="Direct effects by layer"
          width={width}
          x={{ title: "Layer", isWhole: true }}
          y={{ title: EFFECT }}
          lines={lines}
        />
      )}
    </ChartFrame>
  );
}

export function ByHead({ result: { heads } }: Props): ReactNode {
  return (
    <ChartFrame
      title="By head"
      summary={
        <>
          What each <Term name="Attention head">attention head</Term> writes towards the answer, or against it.
        </>
      }
      caveat="A head that writes the answer may only copy what earlier layers worked out."
      rows={() => heads.flatMap((effects, layer) => effects.map((effect, head) => ({ layer, head, effect })))}
    >
      {(width) => (
        <HeatGrid
          label="Direct effects by head"
          width={width}
          rows={{ title: "Layer", labels: heads.map((_, layer) => String(layer)) }}
          upwards
          columns={{ title: "Head", labels: heads[0].map((_, head) => String(head)) }}
          values={heads}
          scale={{ title: EFFECT, domain: aroundZero(heads.flat()) }}
          cellWidths={[12, 160]}
          text={width / heads[0].length > 56 ? (layer, head) => score(heads[layer][head]) : undefined}
        />
      )}
    </ChartFrame>
  );
}

export function ByFeature({ result: { dictionary: found }, spec }: Props & { spec: Spec<"components"> }): ReactNode {
  const shown = found?.features.slice(0, FEATURES_SHOWN) ?? [];
  const rest = sum(found?.features.slice(FEATURES_SHOWN) ?? [], ({ effect }) => effect) + (found?.otherFeatures ?? 0);
  const side = sideOf(spec.dictionary);
  const titleOf = (index: number): string => (side ? featureName(side, index) : `Feature ${index}`);
  const bars: Bar[] = shown.map(({ index, activation, effect }) => ({
    name: titleOf(index),
    value: effect,
    tip: {
      title: titleOf(index),
      facts: [
        ["Activation", amount(activation)],
        [EFFECT, amount(effect)],
      ],
    },
  }));
  if (found && found.active > shown.length)
    bars.push({ name: `${count(found.active - shown.length)} others`, value: rest, look: 4 });
  if (found)
    bars.push({ name: "Bias", value: found.bias, look: 4 }, { name: "Not rebuilt", value: found.error, look: 4 });
  return (
    <ChartFrame
      title="By feature"
      summary={
        found ? (
          <>
            The effect of {found.hook}, {score(found.total)}, split by its active <Term name="Feature">features</Term>.
            Choose one to open its page.
          </>
        ) : (
          "One hook’s effect, split by a dictionary’s features."
        )
      }
      caveat="Features of an early or middle layer act mostly through the layers after it, which this leaves out."
      empty={!found && "Choose a dictionary under “Model and more”."}
      rows={() => bars.map(({ name, value }) => ({ term: name, effect: value }))}
    >
      {(width) => (
        <Bars
          label="Direct effects by feature"
          width={width}
          title={EFFECT}
          bars={bars}
          onChoose={(place) =>
            place < shown.length && spec.dictionary && openFeature(spec.dictionary, shown[place].index, spec.model)
          }
        />
      )}
    </ChartFrame>
  );
}

/** `onChoose` gets the position of a token that has one before it. */
export function Losses({
  result: { labels, loss, position },
  onChoose,
}: Props & { onChoose(position: number): void }): ReactNode {
  return (
    <ChartFrame
      title="Loss by token"
      summary={
        <>
          The <Term name="Loss">loss</Term> on each token: how much it surprised the model. Choose one to split its
          logit.
        </>
      }
      caveat="The first words of any text are hard to predict, so a high loss there says little."
      empty={loss.length === 0 && "A prompt of one token predicts none of its own."}
      rows={() => loss.map((nats, i) => ({ position: i + 1, token: labels[i + 1], loss: nats }))}
    >
      {(width) => (
        <ShadedTokens
          label="Loss by token"
          width={width}
          pieces={labels}
          values={[null, ...loss]}
          scale={{ title: "Loss, nats", domain: [0, max(loss) || 1] }}
          withValues
          chosen={position + 1}
          onChoose={(place) => place > 0 && onChoose(place)}
        />
      )}
    </ChartFrame>
  );
}
