import { type ReactNode, useState } from "react";
import { counted } from "../../../common/text.ts";
import type { NextToken, ReplaceResult } from "../../../methods/replacement/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { count, share, visible } from "../../format.ts";
import { Button } from "../../ui/Button.tsx";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead, wordy } from "../../ui/TableHead.tsx";

const FIRST = 8;
/** In characters. A text's end is what the prediction follows. */
const SHOWN = 90;

export function Endings({ result: { endings, texts } }: { result: ReplaceResult }): ReactNode {
  const [showsAll, setShowsAll] = useState(false);
  const same = endings.filter(({ model, replacement }) => model.id === replacement.id).length;
  return (
    <ChartFrame
      title="What comes next"
      className="replace-endings"
      drawn={false}
      summary={
        `Each model’s likeliest token after ${endings.length < texts ? "the first " : ""}` +
        `${counted(endings.length, "text")}. They agree on ${count(same)}.`
      }
      caveat="The same token does not show that both models reach it in the same way."
      rows={() =>
        endings.map(({ text, model, replacement, probability, kl }) => ({
          text,
          modelToken: model.label,
          modelProbability: model.probability,
          replacementToken: replacement.label,
          replacementProbability: replacement.probability,
          replacementProbabilityOfModelToken: probability,
          kl,
        }))
      }
    >
      {() => (
        <>
          <Figures label="Each text’s next token">
            <TableHead columns={["Text", wordy("The model"), wordy("Replacement"), "KL"]} />
            <tbody>
              {endings.slice(0, showsAll ? undefined : FIRST).map(({ text, model, replacement, kl }, i) => (
                <tr key={i}>
                  <th scope="row" dir="auto">
                    {[...text].length > SHOWN ? `…${[...text].slice(-SHOWN).join("")}` : text}
                  </th>
                  <Next token={model} />
                  <Next token={replacement} differs={model.id !== replacement.id} />
                  <td className="number">{kl.toFixed(2)}</td>
                </tr>
              ))}
            </tbody>
          </Figures>
          {endings.length > FIRST && (
            <Button look="quiet" icon={showsAll ? "up" : "down"} onPress={() => setShowsAll(!showsAll)}>
              {showsAll ? "Show fewer" : `Show all ${endings.length}`}
            </Button>
          )}
        </>
      )}
    </ChartFrame>
  );
}

function Next({ token: { label, probability }, differs = false }: { token: NextToken; differs?: boolean }): ReactNode {
  return (
    <td className="wordy" data-differs={differs}>
      {differs && "≠ "}
      <bdi>{visible(label)}</bdi> <span className="small number">{share(probability)}</span>
    </td>
  );
}
