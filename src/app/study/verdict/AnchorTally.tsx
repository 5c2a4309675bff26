import "./tally.css";
import type { ReactNode } from "react";
import { range } from "../../../common/arrays.ts";
import type { Anchor, StudyResult } from "../../../methods/study/result.ts";
import { Term } from "../../ui/Term.tsx";
import { ControlFlag } from "../ControlFlag.tsx";
import type { Readings } from "../readings.ts";
import { TargetButton } from "../TargetButton.tsx";
import { featureName } from "../target.ts";
import { peakTokens } from "./peaks.ts";

/** How near each anchor comes to a GO, and whether the control spoils it. */
export function AnchorTally({ result, readings }: { result: StudyResult; readings: Readings }): ReactNode {
  const needed = result.thresholds.subFeatures;
  const read = result.coarse.some(({ index }) => readings("coarse", index));
  const unread = result.coarse.some(({ index }) => !readings("coarse", index));
  return (
    <div className="tally">
      <p className="small">
        Each <Term name="Anchor">anchor</Term> with its <Term name="Sub-feature">sub-features</Term>; a GO needs{" "}
        {needed} on one.
        {result.coarse[0].specificity !== undefined && (
          <>
            {" "}
            The <Term name="Control">control</Term> tests its <Term name="Specificity">specificity</Term>.
          </>
        )}
        {read && (
          <>
            {" "}
            Readings in quotes are <Term name="Model-labelled">model-labelled</Term>.
          </>
        )}
        {unread && " Boxed tokens are the peaks of its top prompts."}
      </p>
      <ul>
        {result.coarse.map((anchor) => (
          <li key={anchor.index}>
            <Tile anchor={anchor} needed={needed} reading={readings("coarse", anchor.index)} />
          </li>
        ))}
      </ul>
    </div>
  );
}

function Tile({ anchor, needed, reading }: { anchor: Anchor; needed: number; reading?: string }): ReactNode {
  const { index, subFeatures } = anchor;
  return (
    <TargetButton className="tile" target={{ coarse: index }}>
      <span className="tile-count" data-passes={subFeatures >= needed}>
        <strong>{featureName("coarse", index)}</strong>
        <span className="pips">
          {range(Math.min(Math.max(needed, subFeatures), 6)).map((pip) => (
            <span key={pip} data-filled={pip < subFeatures} />
          ))}
        </span>
        {subFeatures}
        <span className="visually-hidden"> sub-features</span>
      </span>
      {anchor.part && <span className="tile-reading">{anchor.part}</span>}
      {reading ? (
        <span className="tile-reading">“{reading}”</span>
      ) : (
        <span className="tile-reading tile-tokens">
          {peakTokens(anchor.evidence).map((token) => (
            <bdi key={token} className="token-chip">
              {token}
            </bdi>
          ))}
        </span>
      )}
      {anchor.specificity !== undefined && <ControlFlag flagged={anchor.firesOnControl} />}
    </TargetButton>
  );
}
