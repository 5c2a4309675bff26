import { type KeyboardEvent, type MouseEvent, type ReactNode, useEffect, useMemo, useRef, useState } from "react";
import { canvasShapes } from "../../charts/shape.ts";
import { hideTip, showTip, type Tip } from "../../charts/Tooltip.tsx";
import { densityText } from "../../format.ts";
import { useTheme } from "../../shell/theme.ts";
import { Button } from "../../ui/Button.tsx";
import { useHovered } from "../FeatureButton.tsx";
import { bestLabel, type Known, type Member, nameOf, useLabels } from "../labels.ts";
import { go } from "../setup.ts";
import { byColour, type Points, paint, placesOf, pointAt, shapesOf } from "./draw.ts";
import { useZoom, type Zooming } from "./use-zoom.ts";

const HEIGHT = 320;
/** In pixels. */
const REACH = 12;

interface Props {
  points: Points;
  member: Member;
  feature: number;
  width: number;
}

export function MapCanvas({ points, member, feature, width }: Props): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const theme = useTheme();
  const known = useLabels((all) => all[member.id]);
  const hovered = useHovered((each) => (each?.id === member.id ? each.feature : undefined));
  const zooming = useZoom(canvas, width, HEIGHT);
  const { zoom } = zooming;
  const [isKeyed, setKeyed] = useState(false);
  const places = useMemo(() => placesOf(points, width, HEIGHT), [points, width]);
  const colours = useMemo(() => byColour(points, theme), [points, theme]);

  const central = isKeyed ? points.features[pointAt(places, zoom, [width / 2, HEIGHT / 2], Infinity)] : undefined;
  useEffect(() => {
    const marked = [...new Set([feature, hovered, central])].flatMap((each) => {
      const point = each === undefined ? -1 : points.features.indexOf(each);
      return point < 0 ? [] : { point, name: nameOf(member, points.features[point]) };
    });
    const [element, scene] = [canvas.current, { places, colours, zoom, marked }];
    if (!element) return;
    paint(element, width, HEIGHT, scene);
    canvasShapes.set(element, () => shapesOf(element, scene));
  }, [points, places, colours, zoom, width, member, feature, hovered, central]);

  const open = (each: number): void => go({ dictionary: member.spec, feature: each });
  const under = ({ nativeEvent }: MouseEvent): number =>
    pointAt(places, zoom, [nativeEvent.offsetX, nativeEvent.offsetY], REACH);

  function click(event: MouseEvent): void {
    if (under(event) < 0) return;
    open(points.features[under(event)]);
    // In one column the map lies below the whole page.
    const page = document.querySelector(".feature-page");
    if (page && page.getBoundingClientRect().bottom < event.clientY) page.scrollIntoView();
  }

  function hover(event: MouseEvent): void {
    const point = under(event);
    if (point < 0) {
      leave();
      return;
    }
    useHovered.setState({ id: member.id, feature: points.features[point] }, true);
    showTip(tipOf(points, point, member, known), event.clientX, event.clientY);
  }

  function press(event: KeyboardEvent<HTMLCanvasElement>): void {
    const actions: Keys = { ...zoomKeys(zooming), Enter: () => central !== undefined && open(central) };
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions[event.key];
    if (!action) return;
    event.preventDefault();
    setKeyed(true);
    action();
  }

  return (
    <div className="map-canvas">
      {/* biome-ignore lint/a11y/noInteractiveElementToNoninteractiveRole: this role hands it the arrow keys. */}
      <canvas
        ref={canvas}
        style={{ width, height: HEIGHT, cursor: hovered === undefined ? "grab" : "pointer" }}
        role="application"
        aria-label={
          "Map of the features. " +
          "Arrow keys move it, plus and minus zoom, and Enter opens the feature in the middle."
        }
        tabIndex={0}
        data-zoom={zoom.k}
        onPointerMove={(event) => event.pointerType !== "touch" && hover(event)}
        onPointerLeave={leave}
        onClick={click}
        onKeyDown={press}
        onFocus={({ currentTarget }) => setKeyed(currentTarget.matches(":focus-visible"))}
        onBlur={() => setKeyed(false)}
      />
      <p className="visually-hidden" role="status">
        {central !== undefined && `In the middle: ${nameOf(member, central)}`}
      </p>
      <ZoomButtons {...zooming} />
    </div>
  );
}

function leave(): void {
  useHovered.setState(null, true);
  hideTip();
}

function tipOf(points: Points, point: number, member: Member, known: Known | undefined): Tip {
  const feature = points.features[point];
  const label = bestLabel(known, member, feature);
  const facts: [string, string][] = points.densities ? [["Density", densityText(points.densities[point])]] : [];
  const title = `${nameOf(member, feature)}${label ? `: ${label.text}` : ""}`;
  return { title, facts: label?.source ? [...facts, ["Label", label.source]] : facts };
}

type Keys = Record<string, (() => void) | undefined>;

function zoomKeys({ scaleBy, pan, reset }: Zooming): Keys {
  return {
    ArrowLeft: () => pan(1, 0),
    ArrowRight: () => pan(-1, 0),
    ArrowUp: () => pan(0, 1),
    ArrowDown: () => pan(0, -1),
    "+": () => scaleBy(2),
    "=": () => scaleBy(2),
    "-": () => scaleBy(0.5),
    "0": reset,
  };
}

function ZoomButtons({ scaleBy, reset }: Zooming): ReactNode {
  return (
    <div className="map-tools">
      <Button look="quiet" icon="plus" aria-label="Zoom in" onPress={() => scaleBy(2)} />
      <Button look="quiet" icon="minus" aria-label="Zoom out" onPress={() => scaleBy(0.5)} />
      <Button look="quiet" onPress={reset}>
        Show all
      </Button>
    </div>
  );
}
