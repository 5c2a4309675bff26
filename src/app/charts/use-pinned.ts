import { type RefObject, useLayoutEffect, useRef } from "react";

/**
 * For the part of a wide chart that stays put while its frame scrolls sideways, and is `width` px wide. The frame goes
 * to its end whenever `endOf` changes. A style moves the part, so that an export has it in its place.
 */
export function usePinned(width: number, endOf?: string): RefObject<SVGGElement | null> {
  const ref = useRef<SVGGElement>(null);
  useLayoutEffect(() => {
    const [pinned, frame] = [ref.current, ref.current?.closest<HTMLElement>(".frame-body")];
    if (!pinned || !frame) return;
    const follow = (): void => pinned.style.setProperty("transform", `translateX(${frame.scrollLeft}px)`);
    // A mark that the keyboard comes to must not lie under it.
    frame.style.scrollPaddingLeft = `${width + 8}px`;
    if (endOf !== undefined) frame.scrollLeft = frame.scrollWidth;
    follow();
    frame.addEventListener("scroll", follow, { passive: true });
    return () => frame.removeEventListener("scroll", follow);
  }, [width, endOf]);
  return ref;
}
