import { greatest, greatestIndex } from "d3-array";
import type { ReactNode } from "react";
import { COMPONENTS_EXAMPLES } from "../../../experiments/examples/components.ts";
import { LENS_EXAMPLES } from "../../../experiments/examples/lens.ts";
import { PATCHING_EXAMPLES } from "../../../experiments/examples/patching.ts";
import type { ComponentsResult } from "../../../methods/components/result.ts";
import type { LensResult } from "../../../methods/lens/result.ts";
import type { PatchResult } from "../../../methods/patching/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { count, score, visible } from "../../format.ts";
import { ByHead } from "../../model/components/Shares.tsx";
import { cellTitle, type Grid, RecoveryGrid, rowsOf } from "../../model/patch/RecoveryGrid.tsx";
import { recovered, share, within } from "../../model/patch/scores.ts";
import { fetchSaved } from "../../saved.ts";
import { showView } from "../../shell/view.ts";
import { Button } from "../../ui/Button.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { Term } from "../../ui/Term.tsx";
import { useAnswer } from "../../ui/use-answer.ts";
import type { Page } from "../example.ts";
import { Answer, Figures, Reading, Try } from "../parts.tsx";
import { useControl } from "../place.ts";

const FILES = [LENS_EXAMPLES.lens, PATCHING_EXAMPLES["patch-positions"], COMPONENTS_EXAMPLES.components].map(
  ({ file }) => file,
);

function fetchAll([lens, patch, components]: string[]): Promise<[LensResult, PatchResult, ComponentsResult]> {
  return Promise.all([
    fetchSaved<LensResult>(lens),
    fetchSaved<PatchResult>(patch),
    fetchSaved<ComponentsResult>(components),
  ]);
}

export const Inside: Page = () => {
  const { value, fault } = useAnswer(FILES, fetchAll);
  if (!value) return <Figures>{fault && <Notice tone="fault">{fault}</Notice>}</Figures>;
  const [lens, patch, components] = value;
  const readable = lens.layers.findIndex(({ rank }) => rank.at(-1) === 1);
  // A patch is of a layer's input, so the layer before is the one that moved the difference.
  const moved = (patch.effects ?? []).findIndex((row) => recovered(patch, row[row.length - 1]) > 0.5) - 1;
  const strongest = greatest(components.heads.entries(), ([, effects]) => Math.max(...effects)) ?? [0, []];
  const head = greatestIndex(strongest[1]) ?? 0;
  return (
    <>
      <Reading>
        <p>
          Given “The capital of France is called”, the model goes on with “Paris”. Three tools ask where that comes
          from. The <Term name="Logit lens">logit lens</Term> stops after each <Term name="Block">layer</Term>, and asks
          what the model would say by then. That only reads.
        </p>
        <p>
          <Term name="Activation patching">Patching</Term> is an experiment. It runs the prompt about Italy, and puts in
          one vector from the run about France. If the answer turns from Rome to Paris, that vector carried the
          difference. Last, a <Term name="Direct effect">direct effect</Term> says how much of Paris’s lead over Rome,
          in <Term name="Logit">logits</Term>, one <Term name="Attention head">head</Term> wrote itself.
        </p>
      </Reading>
      <Try>
        <li>Read up the lens’s last column. After which layer is “Paris” the best guess?</li>
        <li>
          In the patching grid, choose cells above and below the place where the colour jumps. Which token holds the
          difference before it, and which after?
        </li>
        <li>Find the head that writes most towards “Paris”. Is it in the same layer as the jump?</li>
      </Try>
      <Figures>
        <LensFigure result={lens} />
        <PatchFigure result={patch} />
        <ByHead result={components} />
        <div>
          <Button icon="right" onPress={() => showView("model")}>
            Try a prompt of your own
          </Button>
        </div>
      </Figures>
      <Answer to="Have we found where the model keeps the capital of France?">
        Not quite. The tools agree on where it moves: “Paris” can be read after layer {readable}, layer {moved} carries
        the difference from “France” to the last token, and head {head} of layer {strongest[0]} writes the most,{" "}
        {score(strongest[1][head])} of a lead of {score(components.logit)}. But a head that carries a fact need not
        store it, and all of this is one pair of prompts. Other words may take another route.
      </Answer>
    </>
  );
};

function LensFigure({ result: { layers, tokens, labels } }: { result: LensResult }): ReactNode {
  const guess = (layer: number, column: number): string => labels[layers[layer].top[column]];
  const worst = Math.log10(Math.max(...layers.flatMap(({ rank }) => rank)));
  return (
    <ChartFrame
      title="Logit lens"
      summary={
        "Each cell is the best guess for the next token, after that layer. " +
        "The stronger its colour, the higher “Paris” ranks."
      }
      caveat={
        "Only the last layer is made to be read this way, " +
        "so nonsense in an earlier one does not mean that it knows nothing."
      }
      rows={() =>
        layers.flatMap(({ rank }, layer) =>
          tokens.map((token, column) => ({
            layer,
            token: labels[token],
            guess: guess(layer, column),
            rank: rank[column],
          })),
        )
      }
    >
      {(width) => (
        <HeatGrid
          label="Best guesses"
          width={width}
          rows={{ title: "Layer", labels: layers.map((_, layer) => String(layer)) }}
          upwards
          columns={{ title: "Token", labels: tokens.map((token) => visible(labels[token])) }}
          values={layers.map(({ rank }) => rank.map(Math.log10))}
          scale={{ title: "Rank of “Paris”", domain: [worst, 0], format: (log) => count(10 ** log) }}
          text={(layer, column) => visible(guess(layer, column))}
          cellWidths={[39, 160]}
        />
      )}
    </ChartFrame>
  );
}

function PatchFigure({ result }: { result: PatchResult }): ReactNode {
  const [cell, setCell] = useControl("cell", null);
  const { labels } = result.prompts.clean;
  const columns = { title: "Token", labels: labels.map(visible) } as const;
  const grid: Grid = { ends: result, metric: "logit-difference", columns, values: result.effects ?? [] };
  const chosen = within(grid.values, cell ?? undefined);
  return (
    <ChartFrame
      title="Patching"
      summary={
        <>
          Each cell is one run about Italy, with one input of that layer taken from the run about France.{" "}
          {chosen ? (
            <>
              {cellTitle(columns, chosen)} <Term name="Recovered">recovers</Term>{" "}
              {share(recovered(result, grid.values[chosen[0]][chosen[1]]))} of the way from Rome to Paris.
            </>
          ) : (
            "Choose one."
          )}
        </>
      }
      caveat="A strong cell is enough to move the answer. It need not be the only route."
      rows={() => rowsOf(grid, labels)}
    >
      {(width) => (
        <RecoveryGrid {...grid} label="Recovered by each patch" width={width} chosen={chosen} onChoose={setCell} />
      )}
    </ChartFrame>
  );
}
