import { type CSSProperties, type ReactNode, useEffect, useMemo, useRef } from "react";
import type { Picture } from "../../../../workers/views/pictures.ts";
import { type PatchGrid, patchGrid } from "../../../methods/features/patches.ts";
import type { FeatureExample } from "../../../methods/features/result.ts";
import { activation } from "../../format.ts";
import { type Question, useFeatures } from "../engine.ts";
import type { Setup } from "../setup.ts";

/** How dark a patch is on which the feature does not fire. */
const VEIL = 0.72;

interface Props {
  setup: Setup;
  example: FeatureExample;
  maxActivation: number;
}

/** The patch on which a feature peaks, beside the whole image, which is lit where it fires. */
export function ImageExample({ setup, example: { pieces, patches = [], value }, maxActivation }: Props): ReactNode {
  const name = pieces.join("");
  const question = useMemo((): Question<Picture> => (engine) => engine.picture(setup, name), [setup, name]);
  const { value: answer, fault, isCurrent } = useFeatures(question);
  useEffect(() => () => answer?.bitmap.close(), [answer]);
  const picture = isCurrent ? answer : undefined;
  const grid = picture && patchGrid(patches.length, picture.input);
  const peak = patches.indexOf(value) - (grid?.skipped ?? 0);
  const cell = grid && peak >= 0 ? cellOf(grid, peak) : undefined;
  const place = cell ? `row ${cell.row + 1}, column ${cell.column + 1}` : "no patch of the image";

  return (
    <li className="image-example" aria-busy={!isCurrent}>
      <div data-patch>
        {picture && grid && cell && (
          <Crop bitmap={picture.bitmap} grid={grid} {...cell} label={`The patch at ${place}`} />
        )}
        {picture && !cell && <span className="small">Not a patch</span>}
        {fault && (
          <span className="small" title={fault.message}>
            Cannot be shown
          </span>
        )}
      </div>
      <div>
        {picture && (
          <div data-whole style={fitted(picture.input)}>
            <Crop bitmap={picture.bitmap} grid={WHOLE} row={0} column={0} label={`${name}, peaking at ${place}`} />
            {grid && (
              <svg viewBox={`0 0 ${grid.columns} ${grid.rows}`} preserveAspectRatio="none" aria-hidden="true">
                {patches.slice(grid.skipped).map((strength, i) => {
                  const { row, column } = cellOf(grid, i);
                  const opacity = strength > 0 ? 0.8 * VEIL * (1 - strength / maxActivation) : VEIL;
                  return (
                    <rect key={i} x={column} y={row} width={1} height={1} fillOpacity={opacity}>
                      <title>{activation(strength)}</title>
                    </rect>
                  );
                })}
                {cell &&
                  ["rim", "line"].map((part) => (
                    <rect key={part} data-peak={part} x={cell.column} y={cell.row} width={1} height={1} />
                  ))}
              </svg>
            )}
          </div>
        )}
      </div>
      <p className="small" data-caption>
        <bdi title={name}>{name}</bdi> <span className="number">{activation(value)}</span>
      </p>
    </li>
  );
}

/** As large as fits a square. */
function fitted({ width, height }: Picture["input"]): CSSProperties {
  const side = Math.max(width, height);
  return { width: `${(100 * width) / side}%`, height: `${(100 * height) / side}%` };
}

const WHOLE: PatchGrid = { rows: 1, columns: 1, skipped: 0 };

function cellOf({ columns }: PatchGrid, patch: number): { row: number; column: number } {
  return { row: Math.floor(patch / columns), column: patch % columns };
}

/** One cell of a grid over a bitmap. */
function Crop({
  bitmap,
  grid: { rows, columns },
  row,
  column,
  label,
}: {
  bitmap: ImageBitmap;
  grid: PatchGrid;
  row: number;
  column: number;
  label: string;
}): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [width, height] = [bitmap.width / columns, bitmap.height / rows];
  useEffect(() => {
    const context = canvas.current?.getContext("2d");
    // A closed bitmap has no width.
    if (bitmap.width > 0)
      context?.drawImage(
        bitmap,
        column * width,
        row * height,
        width,
        height,
        0,
        0,
        Math.ceil(width),
        Math.ceil(height),
      );
  }, [bitmap, row, column, width, height]);
  return <canvas ref={canvas} role="img" aria-label={label} width={Math.ceil(width)} height={Math.ceil(height)} />;
}
