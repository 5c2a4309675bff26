import { type ReactNode, useEffect, useLayoutEffect, useRef } from "react";
import { create } from "zustand";

export interface Tip {
  title: string;
  facts: [name: string, value: string][];
}

const useTip = create<{ shown: { tip: Tip; x: number; y: number } | null }>(() => ({ shown: null }));

/** Beside a point of the viewport. */
export function showTip(tip: Tip, x: number, y: number): void {
  useTip.setState({ shown: { tip, x, y } });
}

export function hideTip(): void {
  useTip.setState({ shown: null });
}

/** The same facts, for a screen reader. */
export function tipText({ title, facts }: Tip): string {
  return `${title}: ${facts.map((fact) => fact.join(" ")).join(", ")}`;
}

const OFFSET = 14;

/** The one tooltip that all charts share. */
export function Tooltip(): ReactNode {
  const { shown } = useTip();
  const box = useRef<HTMLDivElement>(null);

  useEffect(() => {
    // Not "scroll", which also follows the very focus that brought the tooltip up.
    addEventListener("wheel", hideTip);
    return () => removeEventListener("wheel", hideTip);
  }, []);

  useLayoutEffect(() => {
    if (!shown || !box.current) return;
    const { offsetWidth, offsetHeight, style } = box.current;
    const place = (at: number, size: number, room: number): string =>
      `${at + OFFSET + size < room ? at + OFFSET : Math.max(4, at - OFFSET - size)}px`;
    style.left = place(shown.x, offsetWidth, document.documentElement.clientWidth);
    // A sheet may lie over the page's foot. Only its own tooltips go there.
    const clear =
      innerHeight - (Number.parseFloat(getComputedStyle(document.documentElement).scrollPaddingBottom) || 0);
    style.top = place(shown.y, offsetHeight, shown.y <= clear ? clear : innerHeight);
  }, [shown]);

  if (!shown) return null;
  return (
    <div className="tooltip" role="tooltip" ref={box}>
      <strong>{shown.tip.title}</strong>
      <dl>
        {shown.tip.facts.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd className="number">{value}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
