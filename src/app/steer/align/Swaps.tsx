import { type ReactNode, useState } from "react";
import { range } from "../../../common/arrays.ts";
import { ARM_TITLES, type EvaluateAlignmentResult, type InterchangeArm } from "../../../methods/alignment/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { visible } from "../../format.ts";
import { Button } from "../../ui/Button.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";

const ARMS: InterchangeArm[] = ["learned", "random", "whole", "none"];
const FEW = 6;

/** What the model says after each swap, pair by pair. */
export function Swaps({ result: { examples, evaluated } }: { result: EvaluateAlignmentResult }): ReactNode {
  const [isWhole, showWhole] = useState(false);
  // Evenly spaced among the right and then the wrong ones, so that the few do not flatter the subspace.
  const sorted = examples.toSorted((a, b) => Number(b.isRight.learned) - Number(a.isRight.learned));
  const few = range(FEW).map((i) => sorted[Math.floor(((i + 0.5) * sorted.length) / FEW)]);
  const shown = isWhole || examples.length <= FEW ? examples : few;
  return (
    <ChartFrame
      title="Pair by pair"
      summary={
        <>
          The model runs on the <Term name="Base and source">base</Term>, with part of the marked token’s vector taken
          from the source. These are its likeliest next tokens.
        </>
      }
      caveat={
        `These are ${shown.length} ` +
        `of the ${evaluated} pairs${shown.length < examples.length ? ", right and wrong in proportion" : ""}. ` +
        "An answer counts only if it is the likeliest of all tokens, so a right one in other words does not."
      }
      drawn={false}
      controls={
        examples.length > FEW && (
          <Button look="quiet" onPress={() => showWhole(!isWhole)}>
            {isWhole ? "Show a few" : `Show ${examples.length}`}
          </Button>
        )
      }
      rows={() =>
        examples.map(({ base, source, answer, said }) => ({
          base: base.join(""),
          source: source.join(""),
          answer,
          ...said,
        }))
      }
    >
      {() => (
        <table className="align-swaps">
          <TableHead columns={["Base", "Source", "Should say", ...ARMS.map((arm) => ARM_TITLES[arm])]} />
          <tbody>
            {shown.map((each, i) => (
              <tr key={i}>
                <td data-title="Base">{marked(each.base, each.basePositions)}</td>
                <td data-title="Source">{marked(each.source, each.sourcePositions)}</td>
                <td data-title="Should say">{spoken(each.answer)}</td>
                {ARMS.map((arm) => (
                  <td key={arm} data-title={ARM_TITLES[arm]} data-right={each.isRight[arm]}>
                    {spoken(each.said[arm])}
                    {each.isRight[arm] && (
                      <span role="img" aria-label="right">
                        {" ✓"}
                      </span>
                    )}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </ChartFrame>
  );
}

const spoken = (text: string): string => (text.trim() ? text.trim() : visible(text));

function marked(pieces: string[], swapped: number[]): ReactNode {
  return (
    <bdi>
      {pieces.map((piece, i) => {
        if (!swapped.includes(i)) return piece;
        const rest = piece.trimStart();
        return (
          <span key={i}>
            {rest && piece.slice(0, -rest.length)}
            <mark>{rest || visible(piece) || "BOS"}</mark>
          </span>
        );
      })}
    </bdi>
  );
}
