/** One matrix of weights: all of it in blocks, and the numbers around a chosen block. */
import { extent, max, maxIndex, range } from "d3-array";
import { memo, type ReactNode, useMemo } from "react";
import { type Blocks, blocksOf, matrixOf } from "../../../methods/weights/readings.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { aroundZero } from "../../charts/colour.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { amount, count } from "../../format.ts";
import type { Outcome } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { linesOfTokens } from "../../ui/token-lines.ts";
import { ARRAYS, type ArrayName, form, titleOf } from "./form.ts";

/** Down and across. More cells than this would make the page slow. */
const MOST_BLOCKS: [number, number] = [32, 64];
/** The numbers on show, down and across, where a block is smaller. */
const LEAST_SHOWN = [12, 20];

interface Axis {
  title: string;
  length: number;
  label(index: number): string;
}

interface Shown {
  title: string;
  axes: Axis[];
  blocks: Blocks;
  chosen: readonly [down: number, across: number];
}

export const Matrix = memo(({ outcome: { spec, result } }: { outcome: Outcome<"weights"> }): ReactNode => {
  const { head: wanted, block } = form.use().draft;
  const name = spec.names[0] as ArrayName;
  const { shape, values = [] } = result.arrays[name];
  const heads = shape.length === 4 ? shape[1] : 0;
  const head = wanted < heads ? wanted : 0;
  const matrix = useMemo(() => matrixOf(shape, values, head), [shape, values, head]);
  const blocks = useMemo(() => blocksOf(matrix, MOST_BLOCKS), [matrix]);

  const sizes = blocks.rootMeanSquares;
  const largest = maxIndex(sizes, (row) => max(row));
  const isKnown = block && sizes[block[0]]?.[block[1]] !== undefined;
  const axes = [matrix.length, matrix[0].length].map((length, axis): Axis => {
    const title = ARRAYS[name][axis + 1];
    const tokens = title === "Token" ? spec.vocabulary : undefined;
    return { title, length, label: (index) => (tokens ? linesOfTokens([tokens[index]]) : String(index)) };
  });
  const shown: Shown = {
    title: `${titleOf(name)}${spec.layers ? `, layer ${spec.layers[0]}` : ""}${heads > 1 ? `, head ${head}` : ""}`,
    axes,
    blocks,
    chosen: isKnown ? block : [largest, maxIndex(sizes[largest])],
  };
  const controls = heads > 1 && (
    <Choice
      label="Head"
      value={String(head)}
      options={range(heads).map((each) => [String(each), `Head ${each}`] as const)}
      onChange={(chosen) => form.edit({ head: Number(chosen) })}
    />
  );
  return (
    <>
      <Overview {...shown} controls={controls} />
      <Numbers {...shown} matrix={matrix} />
    </>
  );
});

function Overview({ title, axes, blocks, chosen, controls }: Shown & { controls: ReactNode }): ReactNode {
  const { size, rootMeanSquares: sizes } = blocks;
  function spanOf(axis: number, block: number): string {
    const { length, label } = axes[axis];
    const [first, last] = [block * size[axis], Math.min(length, (block + 1) * size[axis]) - 1];
    return first < last ? `${label(first)} to ${label(last)}` : label(first);
  }
  // Large blocks are much alike, so the scale begins at the least.
  const [least = 0, most = 1] = extent(sizes.flat());
  const [rows, columns] = axes.map(({ title, length, label }, axis) => ({
    title,
    labels: range(0, length, size[axis]).map(label),
  }));
  return (
    <ChartFrame
      title={title}
      summary={
        `How large its ${axes.map(({ length }) => count(length)).join(" × ")} weights are, ` +
        `in blocks of ${size.join(" × ")}. A stripe is a coordinate that stands out. Choose a block to see its numbers.`
      }
      caveat={
        "A large weight need not matter: that depends on what it multiplies. " +
        "A quantised model’s weights are the rounded ones."
      }
      controls={controls}
      rows={() =>
        sizes.flatMap((row, down) =>
          row.map((rootMeanSquare, across) => ({ rows: spanOf(0, down), columns: spanOf(1, across), rootMeanSquare })),
        )
      }
    >
      {(width) => (
        <HeatGrid
          label="Sizes by block"
          width={width}
          rows={rows}
          upwards={rows.title === "Layer"}
          columns={columns}
          values={sizes}
          scale={{ title: "Root mean square", domain: [least, most] }}
          tip={(down, across) => ({
            title: `${rows.title} ${spanOf(0, down)}`,
            facts: [
              [columns.title, spanOf(1, across)],
              ["Root mean square", amount(sizes[down][across])],
            ],
          })}
          cellHeight={sizes.length > 12 ? 13 : 20}
          cellWidths={[4, 120]}
          chosen={chosen}
          onChoose={(down, across) => form.edit({ block: [down, across] })}
        />
      )}
    </ChartFrame>
  );
}

function Numbers({ axes, blocks, chosen, matrix }: Shown & { matrix: number[][] }): ReactNode {
  const [down, across] = axes.map(({ length }, axis) => {
    const shown = Math.min(length, Math.max(LEAST_SHOWN[axis], blocks.size[axis]));
    const first = Math.min(chosen[axis] * blocks.size[axis], length - shown);
    return range(first, first + shown);
  });
  const [rows, columns] = [down, across].map((indices, axis) => ({
    title: axes[axis].title,
    labels: indices.map(axes[axis].label),
  }));
  const cells = down.map((row) => across.map((column) => matrix[row][column]));
  return (
    <ChartFrame
      title="Weights at the block"
      summary={`${down.length} × ${across.length} single weights, which take in the chosen block.`}
      caveat="One coordinate seldom means one thing. For the whole array, save it as safetensors."
      rows={() =>
        cells.flatMap((row, i) => row.map((weight, j) => ({ row: rows.labels[i], column: columns.labels[j], weight })))
      }
    >
      {(width) => (
        <HeatGrid
          label="Weights by row and column"
          width={width}
          rows={rows}
          upwards={rows.title === "Layer"}
          columns={columns}
          values={cells}
          scale={{ title: "Weight", domain: aroundZero(cells.flat()) }}
          text={(row, column) => amount(cells[row][column])}
        />
      )}
    </ChartFrame>
  );
}
