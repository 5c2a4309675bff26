import { type ReactNode, useEffect } from "react";
import { create } from "zustand";
import { partName } from "../../dictionaries/parts.ts";
import type { Listed } from "../../methods/features/result.ts";
import { bestLabel, type Member, nameOf, useLabels } from "./labels.ts";
import { go } from "./setup.ts";

/** The feature under the pointer or the focus, which the map and the text mark too. */
export const useHovered = create<{ id: string; feature: number } | null>(() => null);

interface Props {
  member: Member;
  feature: number;
  isCurrent?: boolean;
  /** Its top tokens stand in for a label. */
  listed?: Listed;
  /** A number, on the right. */
  figure?: string;
  tabIndex?: number;
}

/** A feature in any list. It opens the feature's page. */
export function FeatureButton({ member, feature, isCurrent, listed, figure, tabIndex }: Props): ReactNode {
  const label = bestLabel(
    useLabels((all) => all[member.id]),
    member,
    feature,
  );
  const enter = (): void => useHovered.setState({ id: member.id, feature }, true);
  const leave = (): void => useHovered.setState(null, true);
  useEffect(() => () => void (useHovered.getState()?.feature === feature && leave()), [feature]);
  return (
    <button
      type="button"
      className="row-button feature-button"
      aria-current={isCurrent}
      tabIndex={tabIndex}
      onClick={() => {
        leave();
        if (!isCurrent) go({ dictionary: member.spec, feature });
      }}
      // Not "enter", which also fires when a new row appears under a pointer at rest.
      onPointerMove={enter}
      onPointerLeave={leave}
      onFocus={enter}
      onBlur={leave}
    >
      <strong title={partName(member.facts.partsOf, feature)}>{nameOf(member, feature)}</strong>{" "}
      <span data-label title={label && [label.text, label.source].filter(Boolean).join(": ")}>
        {label ? (
          <bdi>{label.source ? `“${label.text}”` : label.text}</bdi>
        ) : (
          listed?.tokens.map((token) => (
            <bdi key={token} className="token-chip">
              {token}
            </bdi>
          ))
        )}
      </span>{" "}
      <span className="small number">{figure}</span>
    </button>
  );
}
