import "./marks.css";
import { type DOMAttributes, type ReactNode, useContext } from "react";
import { hideTip, showTip, type Tip, tipText } from "../../charts/Tooltip.tsx";
import { FocusContext, useEmphasis, useSelected } from "../state/focus.ts";
import type { Target } from "../target.ts";

interface Props {
  target: Target;
  tip: Tip;
  className: string;
  x?: number;
  y?: number;
  /** For marks that another chart offers to the keyboard. */
  pointerOnly?: boolean;
  children: ReactNode;
}

/** A feature or a link in a chart. Each listens to the stores itself, so a hover redraws only those that change. */
export function Mark({ target, tip, className, x = 0, y = 0, pointerOnly, children }: Props): ReactNode {
  const { hover, select, toggle } = useContext(FocusContext);
  const emphasis = useEmphasis(target);
  const selected = useSelected(target);

  function leave(): void {
    hover(null);
    hideTip();
  }

  function reveal(mark: SVGGElement): void {
    if (!mark.matches(":focus-visible")) return;
    mark.scrollIntoView({ block: "nearest" });
    const { right, bottom } = mark.getBoundingClientRect();
    hover(target);
    showTip(tip, right - 8, bottom - 8);
  }

  const handlers: DOMAttributes<SVGGElement> = {
    onClick: () => toggle(target),
    onPointerEnter: () => hover(target),
    onPointerMove: (event) => event.pointerType !== "touch" && showTip(tip, event.clientX, event.clientY),
    onPointerLeave: leave,
    onBlur: leave,
    onFocus: ({ currentTarget }) => reveal(currentTarget),
    onKeyDown(event) {
      if (event.key === "Escape") {
        select(null);
        hideTip();
      } else if (event.key === "Enter" || event.key === " ") {
        event.preventDefault();
        toggle(target);
        // On a narrow screen, the evidence has by then risen over the page.
        const mark = event.currentTarget;
        requestAnimationFrame(() => reveal(mark));
      }
    },
  };
  const option = { role: "option", tabIndex: -1, "aria-label": tipText(tip), "aria-selected": selected };

  return (
    <g
      className={`mark ${className}`}
      transform={`translate(${x} ${y})`}
      data-emphasis={emphasis}
      data-selected={selected || undefined}
      {...(!pointerOnly && option)}
      {...handlers}
    >
      {children}
    </g>
  );
}
