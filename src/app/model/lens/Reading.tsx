/** A lens's result: a grid for each prompt and one for their difference, beside the chosen cell. */
import type { ReactNode } from "react";
import { range } from "../../../common/arrays.ts";
import { depthsOf, type LensResult, type Trajectory } from "../../../methods/lens/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { Segments } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { type Chosen, Course, Predictions } from "./Cell.tsx";
import { chance, columnName, DIFFERENCES, FIGURES, scaleOf, tokenName } from "./figures.ts";
import { type Draft, lensForm } from "./form.ts";
import { Grid } from "./Grid.tsx";
import { differenceRows, promptRows } from "./rows.ts";

const CAVEATS = {
  logit:
    "Only the last layer is made to be read this way. " +
    "Nonsense lower down does not mean that a layer knows nothing, nor a sensible token that the model uses it.",
  tuned:
    "The translators were trained to foresee the output, so they may do some of the model’s work themselves. " +
    "They never saw the first token, BOS.",
};

function explained(colour: Draft["colour"], target: string): ReactNode {
  return {
    rank: <>the higher it ranks {target}</>,
    entropy: (
      <>
        the lower its <Term name="Entropy">entropy</Term>
      </>
    ),
    kl: (
      <>
        the nearer it is to the model’s output, by <Term name="KL divergence" />
      </>
    ),
    crossEntropy: (
      <>
        the better it foresees the prompt’s next token, by <Term name="Cross-entropy">cross-entropy</Term>
      </>
    ),
    probability: "the likelier that token",
    logitDifference: <>the more it favours {target} (blue) or the foil (brown)</>,
    delta: <>the more that layer alone shifts it towards {target} (blue) or the foil (brown)</>,
  }[colour];
}

const optionsOf = <Key extends string>(figures: Record<Key, { name: string }>): [Key, string][] =>
  (Object.keys(figures) as Key[]).map((key) => [key, figures[key].name]);

export function Reading({ result, hasTarget }: { result: LensResult; hasTarget: boolean }): ReactNode {
  const { draft } = lensForm.use();
  const { compare, tokens, layers } = result;
  const colours = optionsOf(FIGURES).filter(([key]) => FIGURES[key].of(layers[0], 0) !== null);
  const colour = colours.some(([key]) => key === draft.colour) ? draft.colour : "rank";
  const figure = FIGURES[colour];
  const columns = range(tokens.length);
  const scale = scaleOf(figure, [...depthsOf(result), ...(compare ? depthsOf(compare) : [])], columns);
  const chosen: Chosen = {
    grid: compare ? draft.grid : "first",
    depth: Math.min(draft.depth ?? Infinity, layers.length),
    column: Math.min(draft.column ?? Infinity, tokens.length - 1),
  };
  const isOne = new Set(result.targets).size === 1;
  const target = hasTarget
    ? isOne
      ? `“${tokenName(result, result.targets[0])}”`
      : "each position’s target"
    : "the model’s own prediction";
  const lens = result.lens === "logit" ? "Logit lens" : "Tuned lens";
  const second = result.intervened ? "With the interventions" : "The second prompt";
  const cut = result.first > 0 && ` Only the last ${tokens.length} of ${result.first + tokens.length} tokens are read.`;

  const gridOf = (grid: Draft["grid"], prompt: Trajectory, title: string, width: number): ReactNode => (
    <Grid
      grid={grid}
      chosen={chosen}
      figure={figure}
      scale={scale}
      width={width}
      label={title}
      rows={depthsOf(prompt)}
      tokens={columns.map((column) => columnName(prompt, column))}
      listed={(row, column) => row.predictions[column].map(([token, p]) => [tokenName(result, token), chance(p)])}
    />
  );
  return (
    <div className="lens-reading">
      <ChartFrame
        title={lens}
        summary={
          <>
            Each cell has the likeliest next token, read after that layer. The stronger its colour,{" "}
            {explained(colour, target)}.{cut}
          </>
        }
        caveat={CAVEATS[result.lens]}
        rows={() => promptRows(result, result)}
        controls={
          <Segments
            label="Colour by"
            value={colour}
            options={colours}
            onChange={(key) => lensForm.edit({ colour: key })}
          />
        }
      >
        {(width) => gridOf("first", result, lens, width)}
      </ChartFrame>
      <div className="lens-cell">
        <Predictions result={result} chosen={chosen} />
        <Course result={result} chosen={chosen} figure={figure} />
      </div>
      {compare && (
        <ChartFrame
          title={second}
          summary="The same lens, on the same colour scale."
          caveat={
            result.intervened
              ? "An intervention reaches only later layers, at its own and later positions. It may take the model " +
                "far from any real text, so a large effect need not mean that the part stores the answer."
              : "A position sees only the tokens up to it, so the two grids agree until the prompts part."
          }
          rows={() => promptRows(result, compare)}
        >
          {(width) => gridOf("second", compare, second, width)}
        </ChartFrame>
      )}
      <Difference result={result} chosen={chosen} />
    </div>
  );
}

/** A smaller change in a token's probability is not written into its cell. */
const NOTICEABLE = 0.01;

function Difference({ result, chosen }: { result: LensResult; chosen: Chosen }): ReactNode {
  const { draft } = lensForm.use();
  const { compare, difference, tokens } = result;
  if (!compare || !difference) return null;
  const columns = range(tokens.length);
  return (
    <ChartFrame
      title="Where they differ"
      summary={
        <>
          How far the two predictions lie apart, by <Term name="Total variation">total variation</Term> or KL. Each cell
          has the token that {result.intervened ? "the second run" : "the second prompt"} raises (+) or lowers (−) most.
        </>
      }
      caveat={
        result.intervened
          ? "It shows where the effect becomes readable. Later layers may make up for it."
          : "It shows where a difference becomes readable, not which part of the model causes it. " +
            "Patching tests that."
      }
      rows={() => differenceRows(result)}
      controls={
        <Segments label="Measure of difference" options={optionsOf(DIFFERENCES)} {...lensForm.bind(draft, "apart")} />
      }
    >
      {(width) => (
        <Grid
          chosen={chosen}
          width={width}
          grid="difference"
          label="Where they differ"
          rows={depthsOf(difference)}
          figure={DIFFERENCES[draft.apart]}
          scale={scaleOf(DIFFERENCES[draft.apart], depthsOf(difference), columns)}
          tokens={columns.map((i) => [...new Set([columnName(result, i), columnName(compare, i)])].join(" / "))}
          listed={(row, column) =>
            row.changes[column]
              .filter(([, change]) => Math.abs(change) >= NOTICEABLE)
              .map(([token, change]) => [(change > 0 ? "+" : "−") + tokenName(result, token), chance(Math.abs(change))])
          }
        />
      )}
    </ChartFrame>
  );
}
