import type { ReactNode } from "react";
import { mean } from "../../../common/arrays.ts";
import type { GeometryResult } from "../../../methods/geometry/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { aroundZero } from "../../charts/colour.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { Term } from "../../ui/Term.tsx";
import { tick } from "./axes.ts";
import { titled } from "./restrictions.ts";
import { beyond, MOST, quote, type Text, TOKEN_WIDTHS } from "./texts.ts";

interface Props {
  result: GeometryResult;
  texts: Text[];
  /** The chosen one's place. */
  text: number;
  onChoose(text: number): void;
}

const TITLE = "Susceptibility";
const BASELINES = {
  own: {
    sign: "Below 0, shaking the part harms the text more than the average one.",
    caveat: "A part that moves the loss more gives larger numbers throughout.",
  },
  full: {
    sign: "Below 0, the text fares worse beside the average one when the part is shaken than when all weights are.",
    caveat:
      "All rows are measured against one sampling of all weights, so they share much of their pattern. " +
      "Only what differs between them tells of a part.",
  },
};

export function Susceptibilities({ result, texts, text, onChoose }: Props): ReactNode {
  const parts = result.runs.flatMap(({ restriction, susceptibilities: values }) =>
    values ? [{ restriction, of: ({ set, span }: Text): number[] => values[set].slice(...span) }] : [],
  );
  const rows = { title: "Weights", labels: parts.slice(0, MOST).map(titled) };
  const summary = (
    <>
      Each text’s mean <Term name="Susceptibility">susceptibility</Term> to each part. {BASELINES[result.baseline].sign}{" "}
      Choose a text to see its tokens.
      {beyond("texts and parts", texts.length, parts.length)}
    </>
  );
  const empty =
    parts.length === 0 &&
    (texts.length === 0 ? "Observe a set to see this." : "This needs whole chains of a restriction other than “full”.");
  const byText = parts.slice(0, MOST).map((part) => texts.slice(0, MOST).map((each) => mean(part.of(each))));
  const byToken = parts.slice(0, MOST).map((part) => part.of(texts[text]).slice(0, MOST));
  return (
    <div className="tool-pair">
      <ChartFrame
        title="Susceptibility by text"
        summary={summary}
        empty={empty}
        caveat={
          `${BASELINES[result.baseline].caveat} The texts of “${result.sampled.set}” stand for the average, ` +
          "and few of them, or few draws, give mostly noise."
        }
        rows={() =>
          parts.flatMap(({ restriction, of }) =>
            texts.map((each) => ({ restriction, set: each.set, text: each.words, susceptibility: mean(of(each)) })),
          )
        }
      >
        {(width) => (
          <HeatGrid
            label="Susceptibility by text"
            width={width}
            rows={rows}
            columns={{ title: "Text", labels: texts.slice(0, MOST).map(({ name }) => name) }}
            values={byText}
            scale={{ title: TITLE, domain: aroundZero(byText.flat()), format: tick }}
            tip={(row, column) => ({
              title: quote(texts[column]),
              facts: [[`${TITLE} to ${rows.labels[row]}`, tick(byText[row][column])]],
            })}
            chosen={[null, text]}
            onChoose={(_, column) => onChoose(column)}
          />
        )}
      </ChartFrame>
      {!empty && (
        <ChartFrame
          title="Susceptibility by token"
          summary={`Each token of ${quote(texts[text])}.${beyond("tokens", texts[text].labels.length)}`}
          caveat="A covariance under small shakes is no ablation. Patch or ablate the part to test what it does."
          rows={() =>
            parts.flatMap(({ restriction, of }) =>
              texts.flatMap((each) =>
                of(each).map((susceptibility, i) => ({
                  restriction,
                  set: each.set,
                  text: each.words,
                  position: i + 1,
                  token: each.labels[i],
                  susceptibility,
                })),
              ),
            )
          }
        >
          {(width) => (
            <HeatGrid
              label="Susceptibility by token"
              width={width}
              rows={rows}
              columns={{ title: "Token", labels: texts[text].labels.slice(0, MOST) }}
              values={byToken}
              cellWidths={TOKEN_WIDTHS}
              scale={{ title: TITLE, domain: aroundZero(byToken.flat()), format: tick }}
            />
          )}
        </ChartFrame>
      )}
    </div>
  );
}
