import type { ReactNode } from "react";
import { capitalised } from "../../../common/text.ts";
import type { Explanation } from "../../../methods/attribution/result.ts";
import { EXPLAINER_TITLES } from "../../../methods/attribution/settings.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { aroundZero } from "../../charts/colour.tsx";
import type { Rows } from "../../charts/csv.ts";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { ShadedTokens } from "../../charts/ShadedTokens.tsx";
import { amount, percent, visible } from "../../format.ts";
import type { Outcome } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { type Draft, form } from "./form.ts";
import { MEANINGS, named } from "./words.ts";

type Props = Outcome<"attribute"> & { draft: Draft };

/** The explanation and the target on show. Without a `place`, it is all targets together. */
interface Shown {
  explanation: Explanation;
  place?: number;
  /** Null for a unit that comes after the target. */
  valuesOf(explanation: Explanation, place?: number): (number | null)[];
}

export function Scores(props: Props): ReactNode {
  const { result, draft } = props;
  const { explanations, targets, units, tokens } = result;
  const shown: Shown = {
    explanation: explanations.find(({ explainer }) => explainer === draft.shown) ?? explanations[0],
    place: targets.length > 1 && draft.place !== undefined && draft.place < targets.length ? draft.place : undefined,
    valuesOf: ({ unitScores, byTarget }, place) =>
      place === undefined
        ? unitScores
        : byTarget[place].map((value, i) =>
            units[i].positions[0] > tokens.length - targets.length + place ? null : value,
          ),
  };
  return (
    <>
      <Shaded {...props} {...shown} />
      {targets.length > 1 && <ByTarget {...props} {...shown} />}
      {explanations.length > 1 && <SideBySide {...props} {...shown} />}
    </>
  );
}

function Shaded({ result, spec, explanation, place, valuesOf }: Props & Shown): ReactNode {
  const { explanations, targets, units } = result;
  const about = place === undefined ? targets : [targets[place]];
  const values = valuesOf(explanation, place);
  const title = EXPLAINER_TITLES[explanation.explainer];
  const isSigned = !["saliency", "smoothgrad"].includes(explanation.explainer);
  const convergence = explanation.convergence?.[place ?? 0];
  return (
    <ChartFrame
      title={`What ${named(about)} depends on`}
      summary={
        <>
          {about.length === 1
            ? `${result.model} gives it a probability of ${percent(about[0].probability)}. ` +
              `The scores are for its ${spec.score}, ${amount(about[0].score)}.`
            : `The scores are for the ${spec.score} of each of its ${about.length} tokens, summed.`}{" "}
          A {spec.unit}’s score is {MEANINGS[explanation.explainer]}.
          {convergence && about.length === 1 && (
            <>
              {" "}
              That change is {amount(convergence.difference)}, and the{" "}
              <Term name="Integrated gradients">convergence error</Term> is {amount(convergence.error)}.
            </>
          )}
        </>
      }
      caveat={
        "This is one explainer’s account of one prediction, not the model’s reasoning. " +
        `A removed token becomes ${result.baseline}, and another choice gives other scores.`
      }
      controls={
        <>
          {targets.length > 1 && (
            <Choice
              label="Target on show"
              value={String(place ?? "")}
              options={[
                ["", "All tokens"],
                ...targets.map(({ label }, i) => [String(i), `${i + 1}: ${visible(label)}`] as const),
              ]}
              onChange={(chosen) => form.edit({ place: chosen ? Number(chosen) : undefined })}
            />
          )}
          {explanations.length > 1 && (
            <Choice
              label="Explainer on show"
              value={explanation.explainer}
              options={explanations.map(({ explainer }) => [explainer, EXPLAINER_TITLES[explainer]] as const)}
              onChange={(chosen) => form.edit({ shown: chosen })}
            />
          )}
        </>
      }
      rows={() => units.map(({ text }, i) => ({ [spec.unit]: text, [explanation.explainer]: values[i] ?? undefined }))}
    >
      {(width) => (
        <ShadedTokens
          label={`Each ${spec.unit}’s score`}
          width={width}
          pieces={units.map(({ text }) => text)}
          values={values}
          scale={{ title, domain: isSigned ? aroundZero(values) : [0, aroundZero(values)[1]] }}
          withValues
        />
      )}
    </ChartFrame>
  );
}

function ByTarget({ result: { targets, units }, spec, explanation, valuesOf }: Props & Shown): ReactNode {
  const values = targets.map((_, place) => valuesOf(explanation, place));
  const rows = (): Rows =>
    targets.flatMap((target, place) =>
      units.flatMap(({ text }, i) => {
        const score = values[place][i];
        return score === null
          ? []
          : [{ place, target: target.label, [spec.unit]: text, [explanation.explainer]: score }];
      }),
    );
  return (
    <ChartFrame
      title="Token by token"
      summary={
        `Each row explains one token of the continuation, from the ${spec.unit}s before it. ` +
        "Choose a row to shade the text by it."
      }
      caveat={
        "Earlier tokens of the continuation are held as they are, " +
        "so a word that acts through them gets no credit for later ones."
      }
      rows={rows}
    >
      {(width) => (
        <HeatGrid
          label="Scores by target"
          width={width}
          rows={{ title: "Target", labels: targets.map(({ label }) => visible(label)) }}
          columns={{ title: capitalised(spec.unit), labels: units.map(({ text }) => visible(text)) }}
          opensAtEnd
          values={values}
          scale={{ title: EXPLAINER_TITLES[explanation.explainer], domain: aroundZero(values.flat()) }}
          onChoose={(place) => form.edit({ place })}
        />
      )}
    </ChartFrame>
  );
}

function SideBySide({ result: { explanations, units }, spec, place, valuesOf }: Props & Shown): ReactNode {
  const values = explanations.map((explanation) => valuesOf(explanation, place));
  const titles = explanations.map(({ explainer }) => EXPLAINER_TITLES[explainer]);
  const shares = values.map((row) => {
    const [, largest] = aroundZero(row);
    return row.map((value) => (value === null ? null : value / largest));
  });
  return (
    <ChartFrame
      title="Explainers side by side"
      summary={
        <>
          Each row is one <Term name="Explainer">explainer</Term>, shaded against its own largest score. Some remove
          parts of the prompt, as <Term name="Occlusion">occlusion</Term> does; the others are made of{" "}
          <Term name="Gradient">gradients</Term>.
        </>
      }
      caveat={
        "Their scales differ, so compare the order within a row. " +
        "Agreement is no proof: the gradient methods share their blind spots."
      }
      rows={() =>
        units.map(({ text }, i) => ({
          [spec.unit]: text,
          ...Object.fromEntries(explanations.map(({ explainer }, row) => [explainer, values[row][i] ?? undefined])),
        }))
      }
    >
      {(width) => (
        <HeatGrid
          label="Scores by explainer"
          width={width}
          rows={{ title: "Explainer", labels: titles.map((title) => title.replace("gradients", "grad.")) }}
          columns={{ title: capitalised(spec.unit), labels: units.map(({ text }) => visible(text)) }}
          opensAtEnd
          values={shares}
          scale={{ title: "Score over the row’s largest", domain: [-1, 1] }}
          tip={(row, column) => ({
            title: visible(units[column].text),
            facts: [[titles[row], amount(values[row][column] ?? 0)]],
          })}
          onChoose={(row) => form.edit({ shown: explanations[row].explainer })}
        />
      )}
    </ChartFrame>
  );
}
