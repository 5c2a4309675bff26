/** One head's attention on the prompt, and beside it the pattern that the detector looks for. */
import { maxIndex } from "d3-array";
import type { ReactNode } from "react";
import type { Target } from "../../../methods/attention/detector.ts";
import type { Head } from "../../../methods/attention/rankings.ts";
import { type HeadsResult, headName } from "../../../methods/attention/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import type { ColourScale } from "../../charts/colour.tsx";
import type { Rows } from "../../charts/csv.ts";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { ShadedTokens } from "../../charts/ShadedTokens.tsx";
import { percent, score, visible } from "../../format.ts";
import { form } from "./form.ts";
import { writePairs } from "./lists.ts";

interface Props {
  result: HeadsResult;
  head: Head;
  /** [query][the keys that it may see] */
  pattern: number[][];
  query: number;
}

const ATTENTION: ColourScale = { title: "Attention", domain: [0, 1], format: percent };

/** [query][key]; null for a key that is later than the query, or beyond its window. */
function inSight(pattern: number[][], window: number | null): (number | null)[][] {
  return pattern.map((row, query) =>
    pattern.map((_, key) => (key >= row.length || (window !== null && key <= query - window) ? null : row[key])),
  );
}

function rowsOf(labels: string[], pattern: number[][], name: string): Rows {
  return pattern.flatMap((row, query) =>
    row.map((value, key) => ({ query, queryToken: labels[query], key, keyToken: labels[key], [name]: value })),
  );
}

export function HeadTokens({ result: { labels, windows, bothWays }, head, pattern, query }: Props): ReactNode {
  const window = windows[head[0]];
  const values = inSight(pattern, window)[query];
  const usual = bothWays ? "the whole text" : "no later token";
  const most = maxIndex(pattern[query]);
  const named = (place: number): string => `“${labels[place].trim() || visible(labels[place])}” (${place})`;
  return (
    <ChartFrame
      title={`Where ${headName(...head)} looks`}
      summary={
        `From ${named(query)}, it gives ${percent(pattern[query][most])} of its attention to ` +
        `${most === query ? "that token itself" : named(most)}. Choose another token to look from.`
      }
      caveat={
        "A head sees " +
        `${window !== null && window < labels.length ? `only the last ${window} tokens in this layer` : usual}. ` +
        "By this layer a position may hold much besides its own token, " +
        "and a large share moves little if the value there is small."
      }
      rows={() => rowsOf(labels, pattern, "attention").filter((row) => row.query === query)}
    >
      {(width) => (
        <ShadedTokens
          label="The prompt, shaded by attention"
          width={width}
          pieces={labels}
          values={values}
          scale={{ ...ATTENTION, format: score }}
          withValues
          tip={(place) => ({
            title: `${visible(labels[place])} (${place})`,
            facts: [["Attention", values[place] === null ? "out of sight" : percent(values[place])]],
          })}
          chosen={query}
          onChoose={(place) => form.edit({ query: place, head })}
        />
      )}
    </ChartFrame>
  );
}

export function HeadGrid({ result: { labels, windows, bothWays }, head, pattern, query }: Props): ReactNode {
  return (
    <ChartFrame
      title={`The pattern of ${headName(...head)}`}
      className="attention-whole"
      summary={`Each row shares out one token’s attention among ${bothWays ? "all the tokens" : "the tokens up to it"}.`}
      caveat={
        bothWays
          ? "A row sums to 100%, so a head with nothing to do still looks somewhere, often at the last token."
          : "A row sums to 100%, so early rows are strong only because they have few tokens to choose from."
      }
      rows={() => rowsOf(labels, pattern, "attention")}
    >
      {(width) => (
        <Triangle
          label="The head’s attention"
          width={width}
          labels={labels}
          values={inSight(pattern, windows[head[0]])}
          scale={ATTENTION}
          chosen={[query, maxIndex(pattern[query])]}
          onChoose={(row) => form.edit({ query: row, head })}
        />
      )}
    </ChartFrame>
  );
}

export function TargetGrid({ labels, target, head }: { labels: string[]; target: Target; head: Head }): ReactNode {
  function toggle(query: number, key: number): void {
    const changed = target.with(query, target[query].with(key, target[query][key] === 0 ? 1 : 0));
    form.edit({ pattern: "custom", pairs: writePairs(changed), head });
  }
  return (
    <ChartFrame
      title="The pattern looked for"
      className="attention-whole"
      summary="Choose a cell to switch it on or off, and all heads are scored against your own pattern."
      caveat="No head can put attention on an empty row, so a score of 1 may be out of reach."
      rows={() => rowsOf(labels, target, "weight")}
    >
      {(width) => (
        <Triangle
          label="The detector’s pattern"
          width={width}
          labels={labels}
          values={inSight(target, null)}
          scale={{ title: "Weight", domain: [0, 1] }}
          onChoose={toggle}
        />
      )}
    </ChartFrame>
  );
}

type GridProps = Omit<Parameters<typeof HeatGrid>[0], "rows" | "columns"> & { labels: string[] };

function Triangle({ labels, ...props }: GridProps): ReactNode {
  const names = labels.map((label, place) => `${visible(label)} ${place}`);
  const cell = Math.max(4, Math.min(22, Math.floor((props.width - 100) / labels.length)));
  const format = props.scale.format ?? score;
  return (
    <HeatGrid
      {...props}
      rows={{ title: "Query", labels: names }}
      columns={{ title: "Key", labels: cell >= 15 ? names : labels.map((_, place) => String(place)) }}
      cellHeight={Math.min(cell, 17)}
      cellWidths={[Math.min(cell, 4), 22]}
      tip={(query, key) => ({
        title: `From ${names[query]} to ${names[key]}`,
        facts: [[props.scale.title, format(props.values[query][key] ?? 0)]],
      })}
    />
  );
}
