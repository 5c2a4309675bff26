import "./tables.css";
import type { ReactNode } from "react";
import type { AnchorTests } from "../../methods/steering/result.ts";
import type { Anchor } from "../../methods/study/result.ts";
import { SIGNIFICANCE } from "../../methods/study/settings.ts";
import { ChartFrame } from "../charts/ChartFrame.tsx";
import { score } from "../format.ts";
import { featureName } from "../study/target.ts";
import { EstimateCell, Figures } from "../ui/Figures.tsx";
import { TableHead, wordy } from "../ui/TableHead.tsx";
import { Term } from "../ui/Term.tsx";
import { columnsOf, gain, shareGain } from "./numbers.ts";

interface Props {
  anchors: Anchor[];
  tests?: AnchorTests;
  controls?: ReactNode;
  /** The last column: its title, and each anchor's button. */
  actionTitle?: string;
  action?(anchor: Anchor): ReactNode;
  children?: ReactNode;
}

/** What each anchor detects, beside what it causes. */
export function AnchorTable({ anchors, tests, controls, actionTitle, action, children }: Props): ReactNode {
  const rows = anchors.map((anchor) => ({
    anchor,
    test: tests?.anchors.find(({ index }) => index === anchor.index),
  }));
  return (
    <ChartFrame
      title="Detects and steers"
      summary={
        <>
          Whether <Term name="Steering">steering</Term> with an anchor raises the{" "}
          <Term name="Concept score">concept score</Term> of neutral texts, or their use of the{" "}
          <Term name="Word list">listed words</Term>, and by more than a random direction of the same{" "}
          <Term name="Norm">norm</Term> does. Gains are over unsteered text.
        </>
      }
      caveat={
        "One strength is tried: 0.6 of the anchor’s largest activation. " +
        "Intervals are 95%, over prompts, and not corrected for the number of anchors and scores."
      }
      controls={controls}
      drawn={false}
      rows={() =>
        rows.map(({ anchor: { index, selectivity, specificity }, test }) => ({
          index,
          selectivity,
          specificity,
          strength: test?.strength,
          steers: test?.steers,
          ...columnsOf({ ...test?.effect }),
        }))
      }
    >
      {() => (
        <div className="anchor-table">
          <Figures label="Anchors, by what they detect and steer">
            <TableHead
              columns={[
                "Anchor",
                wordy("Detects"),
                wordy("Steers"),
                tests && "Concept gain",
                tests?.anchors[0]?.effect.words && { term: "Word list" },
                !!tests?.setup.control && { term: "Spill" },
                tests && { term: "Fluency" },
                action && { title: actionTitle, className: "action" },
              ]}
            />
            <tbody>
              {rows.map(({ anchor, test }) => (
                <tr key={anchor.index}>
                  <th scope="row">{featureName("coarse", anchor.index)}</th>
                  <td className="wordy number">
                    <Detects anchor={anchor} />
                    <span className="small">selectivity {score(anchor.selectivity)}</span>
                  </td>
                  <td className="wordy">
                    <span className="tag" data-tone={test?.steers && "yes"}>
                      {test ? (test.steers ? "Yes" : "Not clearly") : "Not tested"}
                    </span>
                  </td>
                  <EstimateCell estimate={test?.effect.probe} write={gain} />
                  <EstimateCell estimate={test?.effect.words} write={shareGain} />
                  <EstimateCell estimate={test?.effect.spillProbe} write={gain} />
                  <EstimateCell estimate={test?.effect.logProbability} write={gain} />
                  {action && <td className="action">{action(anchor)}</td>}
                </tr>
              ))}
            </tbody>
          </Figures>
          {children}
        </div>
      )}
    </ChartFrame>
  );
}

/** It claims no more than the verdict does. */
function Detects({ anchor: { firesOnControl, pValue } }: { anchor: Anchor }): ReactNode {
  const doubt = firesOnControl ? "The control too" : pValue > SIGNIFICANCE && "Maybe chance";
  return (
    <span className="tag" data-tone={doubt ? "caution" : "yes"}>
      {doubt || "Yes"}
    </span>
  );
}
