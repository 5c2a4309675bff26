/** A cache's size at each hook and token, and one hook's coordinates. */
import { max } from "d3-array";
import { type ReactNode, useMemo } from "react";
import { largestCoordinates, QUANTITIES, type Quantity, sizesOf, valuesOf } from "../../../methods/cache/readings.ts";
import type { CacheResult } from "../../../methods/cache/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { aroundZero } from "../../charts/colour.tsx";
import { CELL_FONT, HeatGrid } from "../../charts/HeatGrid.tsx";
import { widestOf } from "../../charts/text.ts";
import { amount, count, visible } from "../../format.ts";
import { Segments } from "../../ui/Choice.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { indicesOf } from "../steps/typed.ts";
import { activationsForm as form } from "./form.ts";

const NAMES: Record<Quantity, { name: string; size: string }> = {
  activation: { name: "Activation", size: "Length of the activation" },
  gradient: { name: "Gradient", size: "Length of the gradient" },
  product: { name: "Gradient × activation", size: "Gradient · activation" },
};

/** More cells than this would make the page slow. */
const MOST = { tokens: 64, hooks: 96, coordinates: 64 };
const LARGEST = 16;

/** No number is cut short. */
const widthsFor = (cells: number[][]): [number, number] => [
  Math.ceil(widestOf(cells.flat().map(amount), CELL_FONT)) + 6,
  190,
];

interface Shown {
  result: CacheResult;
  hook: string;
  quantity: Quantity;
  /** The first position that is drawn. */
  first: number;
}

/** The prompt's first token, whose numbers are often huge, is kept from setting a scale. */
const typical = <Item,>(byToken: Item[], first: number): Item[] =>
  byToken.slice(Math.max(first, Math.min(1, byToken.length - 1)));
const tokensOf = ({ result, first }: Shown): { title: string; labels: string[] } => ({
  title: first > 0 ? `Token, from position ${first}` : "Token",
  labels: result.labels.slice(first).map(visible),
});

export function Values({ result, hasFoil }: { result: CacheResult; hasFoil: boolean }): ReactNode {
  const { draft } = form.use();
  const hooks = Object.keys(result.activations);
  if (hooks.length === 0) return null;
  const shown = {
    result,
    hook: hooks.find((each) => each === draft.hook) ?? hooks[0],
    quantity: result.gradients ? draft.quantity : "activation",
    first: Math.max(0, result.tokens.length - MOST.tokens),
  };
  return (
    <>
      <Sizes {...shown} score={hasFoil ? "the answer’s logit minus the foil’s" : "the answer’s log-probability"} />
      <Coordinates {...shown} typed={draft.coordinates} />
    </>
  );
}

function Sizes({ score, ...shown }: Shown & { score: string }): ReactNode {
  const { result, hook, quantity, first } = shown;
  const all = Object.keys(result.activations);
  const hooks = all.slice(0, MOST.hooks);
  const sizes = useMemo(
    () => Object.keys(result.activations).map((each) => sizesOf(result, each, quantity)),
    [result, quantity],
  );
  const usual = sizes.flatMap((row) => typical(row, first));
  const summary = {
    activation: "How long each token’s vector is at each hook.",
    gradient: `How fast ${score} can change with each token’s vector.`,
    product: `About how far ${score} would fall if a token’s vector there were zero.`,
  }[quantity];
  return (
    <ChartFrame
      title="Hooks and tokens"
      summary={
        `${summary} Choose a row to see its coordinates.` +
        `${all.length > hooks.length ? ` Only the first ${hooks.length} of ${all.length} hooks are drawn.` : ""}`
      }
      caveat={
        (quantity === "activation"
          ? "A long vector need not matter to the answer. "
          : "A gradient holds only for small changes; Patching measures large ones. ") +
        "The first token may pass the colour scale."
      }
      controls={
        result.gradients && (
          <Segments
            label="Quantity"
            value={quantity}
            options={QUANTITIES.map((each) => [each, NAMES[each].name] as const)}
            onChange={(chosen) => form.edit({ quantity: chosen })}
          />
        )
      }
      rows={() =>
        all.flatMap((each, i) =>
          result.labels.map((token, position) => ({
            hook: each,
            position,
            token,
            [NAMES[quantity].size]: sizes[i][position],
          })),
        )
      }
    >
      {(width) => (
        <HeatGrid
          label="Sizes by hook and token"
          width={width}
          rows={{ title: "Hook", labels: hooks.map((each) => each.replace(/^blocks\.|hook_/g, "")) }}
          columns={tokensOf(shown)}
          opensAtEnd
          values={hooks.map((_, i) => sizes[i].slice(first))}
          scale={{
            title: NAMES[quantity].size,
            domain: quantity === "product" ? aroundZero(usual) : [0, max(usual) || 1],
          }}
          text={(row, column) => amount(sizes[row][first + column])}
          cellWidths={widthsFor(sizes.slice(0, MOST.hooks).map((row) => row.slice(first)))}
          onChoose={(row) => form.edit({ hook: hooks[row] })}
          chosen={[hooks.indexOf(hook), result.tokens.length - 1 - first]}
        />
      )}
    </ChartFrame>
  );
}

function Coordinates({ typed, ...shown }: Shown & { typed: string }): ReactNode {
  const { result, hook, quantity, first } = shown;
  const values = useMemo(() => valuesOf(result, hook, quantity), [result, hook, quantity]);
  const { length } = values[0];
  const asked = indicesOf(typed);
  const isAskable = asked?.every((each) => Number.isInteger(each) && each >= 0 && each < length) ?? true;
  const coordinates =
    isAskable && asked ? asked.slice(0, MOST.coordinates) : largestCoordinates(typical(values, first), LARGEST);
  const cells = coordinates.map((coordinate) => values.map((row) => row[coordinate]));
  return (
    <ChartFrame
      title={`Coordinates of ${hook}`}
      summary={
        `${coordinates.length} of its ${count(length)} coordinates` +
        `${isAskable && asked ? "" : ", the largest first"}. ` +
        `${isAskable ? "The CSV has all of them." : `For others, type numbers from 0 to ${length - 1}.`}`
      }
      caveat="One coordinate seldom means one thing. A dictionary’s features are made to."
      controls={
        <TextField
          label="Coordinates"
          placeholder="Others: 0-7, 163"
          value={typed}
          onChange={(text) => form.edit({ coordinates: text })}
        />
      }
      rows={() =>
        result.activations[hook].flatMap((row, position) =>
          row.map((activation, coordinate) => ({
            position,
            token: result.labels[position],
            coordinate,
            activation,
            ...(result.gradients && { gradient: result.gradients[hook][position][coordinate] }),
          })),
        )
      }
    >
      {(width) => (
        <HeatGrid
          label="Values by coordinate and token"
          width={width}
          rows={{ title: "Coordinate", labels: coordinates.map(String) }}
          columns={tokensOf(shown)}
          opensAtEnd
          values={cells.map((row) => row.slice(first))}
          scale={{ title: NAMES[quantity].name, domain: aroundZero(cells.flatMap((row) => typical(row, first))) }}
          text={(row, column) => amount(cells[row][first + column] ?? 0)}
          cellWidths={widthsFor(cells.map((row) => row.slice(first).map(Number)))}
        />
      )}
    </ChartFrame>
  );
}
