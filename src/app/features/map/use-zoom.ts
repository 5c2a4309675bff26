/** The part of the map that is in sight, which the address keeps. */
import { select } from "d3-selection";
import { type ZoomTransform, zoom as zoomBehaviour, zoomIdentity, zoomTransform } from "d3-zoom";
import { type RefObject, useEffect, useMemo, useRef, useState } from "react";
import { choose, useChoices } from "../setup.ts";

/** In pixels. */
const PAN = 30;
const WHOLE = "1,0,0";

export interface Zooming {
  zoom: ZoomTransform;
  scaleBy(factor: number): void;
  /** By so many steps. */
  pan(x: number, y: number): void;
  reset(): void;
}

export function useZoom(canvas: RefObject<HTMLCanvasElement | null>, width: number, height: number): Zooming {
  const [zoom, setZoom] = useState<ZoomTransform>(zoomIdentity);
  const wanted = useChoices().map?.join() ?? WHOLE;
  const written = useRef(WHOLE);
  const behaviour = useMemo(
    () =>
      zoomBehaviour<HTMLCanvasElement, unknown>()
        .scaleExtent([1, 100])
        .clickDistance(4)
        // One finger scrolls the page, until the map is zoomed in.
        .filter(function (event) {
          return !event.button && (event.touches?.length !== 1 || zoomTransform(this).k > 1);
        })
        .on("zoom", ({ transform }) => setZoom(transform)),
    [],
  );

  useEffect(() => {
    // Any point can be brought to the middle.
    behaviour.translateExtent([
      [-width / 2, -height / 2],
      [1.5 * width, 1.5 * height],
    ]);
    // The address holds the scale and the middle, which mean the same at another width.
    behaviour.on("end", ({ transform }: { transform: ZoomTransform }) => {
      const [x, y] = transform.invert([width / 2, height / 2]);
      const seen = [transform.k, x - width / 2, y - height / 2].map((value) => Number(value.toFixed(2)));
      written.current = seen.join();
      choose({ map: written.current === WHOLE ? undefined : seen });
    });
    if (canvas.current) select(canvas.current).call(behaviour);
  }, [canvas, behaviour, width, height]);

  useEffect(() => {
    if (!canvas.current || wanted === written.current) return;
    const [k, x, y] = wanted.split(",").map(Number);
    const moved = zoomIdentity.translate(width / 2, height / 2).scale(Math.min(Math.max(k, 1), 100));
    behaviour.transform(select(canvas.current), moved.translate(-x - width / 2, -y - height / 2));
  }, [canvas, behaviour, width, height, wanted]);

  return {
    zoom,
    scaleBy: (factor) => canvas.current && behaviour.scaleBy(select(canvas.current), factor),
    pan: (x, y) =>
      canvas.current && behaviour.translateBy(select(canvas.current), (x * PAN) / zoom.k, (y * PAN) / zoom.k),
    reset: () => canvas.current && behaviour.transform(select(canvas.current), zoomIdentity),
  };
}
