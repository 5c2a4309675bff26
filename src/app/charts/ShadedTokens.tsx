import "./marks.css";
import type { ReactNode } from "react";
import { amount, cut, visible } from "../format.ts";
import { type ColourScale, colourLegend, inkOn, useColour } from "./colour.tsx";
import { layOutLegend } from "./legend.tsx";
import { Plot } from "./Plot.tsx";
import { TipMark } from "./TipMark.tsx";
import type { Tip } from "./Tooltip.tsx";
import { FIRST_WIDE, textWidth } from "./text.ts";

interface Props {
  label: string;
  width: number;
  /** Tokens, words or sentences, as they are in the text. */
  pieces: string[];
  /** [pieces]; null leaves one unshaded. */
  values: (number | null)[];
  scale: ColourScale;
  /** Writes each value under its piece. */
  withValues?: boolean;
  tip?(place: number): Tip;
  chosen?: number;
  onChoose?(place: number): void;
}

const FONT_SIZE = 13;
/** The widest that monospaced fonts make a letter, and a character of East Asia or an emoji. */
const [NARROW, WIDE] = [FONT_SIZE * 0.61, FONT_SIZE * 1.25];
const HEIGHT = 24;

/** A text whose pieces are shaded by a number each. It is an SVG, so it exports as the other charts do. */
export function ShadedTokens(props: Props): ReactNode {
  const { label, width, pieces, values, scale, withValues, tip, chosen, onChoose } = props;
  const colour = useColour(scale);
  const format = scale.format ?? amount;
  const { legend, legendHeight } = layOutLegend([colourLegend(scale, colour)], width);
  const lineHeight = HEIGHT + (withValues ? 20 : 4);
  let [x, y] = [0, legendHeight + 2];
  const placed = pieces.map((piece, place) => {
    const value = values[place];
    const text = cut(
      /\S/.test(piece) && !piece.includes("\n") ? piece.trim() : visible(piece),
      Math.floor((width - 12) / NARROW),
    );
    const letters = [...text].reduce((sum, letter) => sum + (letter >= FIRST_WIDE ? WIDE : NARROW), 0);
    const figure = withValues && value !== null ? format(value) : "";
    const length = Math.min(width, Math.max(letters + 10, textWidth(figure), 14));
    // A piece that goes on with a word lies closer to the one before.
    if (x > 0) x += /^\s/.test(piece) ? 5 : 1;
    if (x > 0 && (x + length > width || pieces[place - 1].endsWith("\n"))) [x, y] = [0, y + lineHeight];
    const transform = `translate(${x} ${y})`;
    x += length;
    return { text, value, figure, length, transform };
  });
  return (
    <Plot label={label} width={width} height={y + lineHeight} backdrop={legend}>
      {placed.map(({ text, value, figure, length, transform }, place) => (
        <TipMark
          key={place}
          tip={
            tip?.(place) ?? {
              title: visible(pieces[place]),
              facts: [[scale.title, value === null ? "none" : format(value)]],
            }
          }
          chosen={place === chosen}
          onChoose={onChoose && (() => onChoose(place))}
        >
          <g transform={transform}>
            <rect
              width={length}
              height={HEIGHT}
              rx={4}
              {...(value === null ? { className: "hit" } : { fill: colour(value) })}
            />
            <rect className="outline" width={length} height={HEIGHT} rx={4} />
            <text
              className="piece"
              x={length / 2}
              y={HEIGHT / 2}
              dy="0.34em"
              textAnchor="middle"
              fontSize={FONT_SIZE}
              fill={value === null ? undefined : inkOn(colour(value))}
            >
              {text}
            </text>
            {figure && (
              <text x={length / 2} y={HEIGHT + 12} textAnchor="middle" fontSize={10}>
                {figure}
              </text>
            )}
          </g>
        </TipMark>
      ))}
    </Plot>
  );
}
