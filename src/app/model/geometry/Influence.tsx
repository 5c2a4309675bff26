import { type ReactNode, useMemo } from "react";
import { counted } from "../../../common/text.ts";
import { influence } from "../../../methods/geometry/estimators.ts";
import type { GeometryResult } from "../../../methods/geometry/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { aroundZero, type ColourScale } from "../../charts/colour.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { score } from "../../format.ts";
import { Segments } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { tick } from "./axes.ts";
import type { Draft } from "./form.ts";
import { titled } from "./restrictions.ts";
import { beyond, MOST, quote, type Text, TOKEN_WIDTHS } from "./texts.ts";

interface Props {
  result: GeometryResult;
  texts: Text[];
  /** The chosen pair's places. */
  text: number;
  other: number;
  measure: Draft["measure"];
  onChange(change: Partial<Draft>): void;
}

const CORRELATION: ColourScale = { title: "Correlation", domain: [-1, 1], format: score };
const MEASURES = [
  ["correlation", "Correlation"],
  ["covariance", "Covariance"],
] as const;

const corner = <Cell,>(cells: Cell[][]): Cell[][] => cells.slice(0, MOST).map((row) => row.slice(0, MOST));

export function Influence({ result, texts, text, other, measure, onChange }: Props): ReactNode {
  const found = result.influence;
  const run = result.runs.find(({ restriction }) => restriction === found?.restriction) ?? result.runs[0];
  const draws = run.settings.draws * run.chains.filter(({ diverged }) => !diverged).length;
  const side = { title: "Text", labels: texts.slice(0, MOST).map(({ name }) => name) };
  const byText = found?.texts ?? [];
  return (
    <div className="tool-pair">
      <ChartFrame
        title="Influence between texts"
        summary={
          <>
            The <Term name="Bayesian influence" /> of each pair: how their losses move together in the sampling of{" "}
            {titled(run)}. Choose a pair to see its tokens.{beyond("texts", texts.length)}
          </>
        }
        empty={!found && (texts.length === 0 ? "Observe a set to see this." : "Every chain diverged.")}
        caveat={
          `From ${counted(draws, "draw")}, chance alone gives ` +
          `correlations of ±${score(Math.min(1, 2 / Math.sqrt(draws)))}, and more since draws are not independent. ` +
          "Chains that drift make all texts seem alike."
        }
        rows={() =>
          byText.flatMap((row, i) =>
            row.map((correlation, j) => ({
              set: texts[i].set,
              text: texts[i].words,
              otherSet: texts[j].set,
              otherText: texts[j].words,
              correlation: correlation ?? undefined,
            })),
          )
        }
      >
        {(width) => (
          <HeatGrid
            label="Influence between texts"
            width={width}
            rows={side}
            columns={side}
            values={corner(byText)}
            scale={CORRELATION}
            tip={(row, column) => ({
              title: `${quote(texts[row], 60)} and ${quote(texts[column], 60)}`,
              facts: [["Correlation", score(byText[row][column] ?? 0)]],
            })}
            chosen={[text, other]}
            onChoose={(row, column) => onChange({ text: row, other: column })}
          />
        )}
      </ChartFrame>
      {found && (
        <BetweenTokens tokens={found.tokens} a={texts[text]} b={texts[other]} measure={measure} onChange={onChange} />
      )}
    </div>
  );
}

interface PairProps extends Pick<Props, "measure" | "onChange"> {
  tokens: NonNullable<GeometryResult["influence"]>["tokens"];
  a: Text;
  b: Text;
}

function BetweenTokens({ tokens, a, b, measure, onChange }: PairProps): ReactNode {
  const byToken = useMemo(
    () => tokens && influence(tokens[a.set].slice(...a.span), tokens[b.set].slice(...b.span), measure),
    [tokens, a, b, measure],
  );
  return (
    <ChartFrame
      title="Influence between tokens"
      controls={
        byToken && (
          <Segments label="Measure" value={measure} options={MEASURES} onChange={(to) => onChange({ measure: to })} />
        )
      }
      summary={`${quote(a)} against ${quote(b)}.${beyond("tokens", a.labels.length, b.labels.length)}`}
      empty={!byToken && "There are too many tokens and draws to keep here. Observe fewer texts, or take fewer draws."}
      caveat={
        "Among so many pairs, some stand out by chance. " +
        "Tokens that move together share weights, which need not mean that one was learnt from the other."
      }
      rows={() =>
        (byToken ?? []).flatMap((row, i) =>
          row.map((value, j) => ({
            position: i + 1,
            token: a.labels[i],
            otherPosition: j + 1,
            otherToken: b.labels[j],
            [measure]: value ?? undefined,
          })),
        )
      }
    >
      {(width) => {
        const values = corner(byToken ?? []);
        const covariance = { title: "Covariance", domain: aroundZero(values.flat()), format: tick };
        return (
          <HeatGrid
            label="Influence between tokens"
            width={width}
            values={values}
            rows={{ title: `Token of ${a.name}`, labels: a.labels.slice(0, MOST) }}
            columns={{ title: `Token of ${b.name}`, labels: b.labels.slice(0, MOST) }}
            scale={measure === "correlation" ? CORRELATION : covariance}
            cellWidths={TOKEN_WIDTHS}
            cellHeight={values.length > 16 ? 13 : 20}
          />
        );
      }}
    </ChartFrame>
  );
}
