/** A lens's predictions at every depth and position. Only a few cells' logits exist at any time. */
import { toDigits } from "../../common/numbers.ts";
import { gather, logSoftmax } from "../../tensor/ops/index.ts";
import { scope, type Tensor } from "../../tensor/tensor.ts";
import { differencesOf, type Figures, figuresOf, likeliestOf, notNumbers } from "./cells.ts";
import type { DifferenceRow, LensRow } from "./result.ts";
import { type Cell, type Stream, spansOf, type Unembed } from "./unembed.ts";

/** 32 rows of Gemma's: enough to share the cost of dequantising the unembedding. */
const LOGITS_AT_ONCE = 2 ** 23;

export interface Reading {
  /** After the lens's translators, if it has any. */
  stream: Stream;
  /** [positions] */
  next: (number | null)[];
  /** Where one is missing, it is the model's prediction. */
  targets?: (number | undefined)[];
  foils?: number[];
}

export interface TrajectoryOptions {
  predictions: number;
  signal: AbortSignal;
  /** Hears how many more cells of each reading are done. */
  advance(cells: number): void;
  logitsAtOnce?: number;
}

interface Trajectories {
  /** [readings][depths] */
  rows: LensRow[][];
  /** [depths], where there are two readings. */
  differences?: DifferenceRow[];
}

/** Of one reading, or of two with as many positions. */
export async function trajectories(
  unembed: Unembed,
  readings: Reading[],
  { predictions, signal, advance, logitsAtOnce = LOGITS_AT_ONCE }: TrajectoryOptions,
): Promise<Trajectories> {
  const { backend } = unembed;
  const [{ stream }] = readings;
  const figures = readings.map(() => stream.map((): Figures<LensRow>[] => []));
  const differences = stream.map((): Figures<DifferenceRow>[] => []);
  const logPOf = (reading: Reading, cells: Cell[]): Tensor =>
    scope(() => logSoftmax(unembed.logits(unembed.vectors(reading.stream, cells))));

  for (const { final, groups, rowsOf } of spansOf(unembed, stream, logitsAtOnce / readings.length)) {
    const finals: Tensor[] = [];
    try {
      for (const reading of readings) finals.push(logPOf(reading, final));
      const answers = await Promise.all(finals.map((logP) => likeliestOf(logP, 1)));
      for (const cells of [final, ...groups]) {
        await backend.pace();
        signal.throwIfAborted();
        const rows = rowsOf(cells);
        const [found, apart] = await scope(() => {
          const logPs = cells === final ? finals : readings.map((reading) => logPOf(reading, cells));
          const each = readings.map(({ next, targets, foils }, i) => {
            const questions = {
              next: cells.map(({ position }) => next[position]),
              targets: cells.map(({ position }, cell) => targets?.[position] ?? answers[i][rows[cell]][0][0]),
              foils: foils && cells.map(({ position }) => foils[position]),
              predictions,
            };
            return scope(() => figuresOf(logPs[i], gather(finals[i], rows), questions));
          });
          return Promise.all([Promise.all(each), logPs.length > 1 && differencesOf(logPs[0], logPs[1], predictions)]);
        });
        for (const [row, { depth, position }] of cells.entries()) {
          for (const [i, some] of found.entries()) figures[i][depth][position] = some[row];
          if (apart) differences[depth][position] = apart[row];
        }
        advance(cells.length);
      }
    } finally {
      for (const logP of finals) logP.dispose();
    }
  }
  if (figures.flat(2).some(({ entropy, kl }) => !Number.isFinite(entropy + kl))) throw notNumbers(backend);
  return {
    rows: figures.map((depths) => depths.map(asRow<LensRow>).map(withDelta)),
    differences: readings.length > 1 ? differences.map(asRow<DifferenceRow>) : undefined,
  };
}

function withDelta(row: LensRow, depth: number, rows: LensRow[]): LensRow {
  const before = rows[depth - 1]?.logitDifference;
  const delta = row.logitDifference?.map((value, i) => toDigits(value - (before?.[i] ?? 0), 7));
  return delta ? { ...row, delta } : row;
}

function asRow<Row>(cells: Figures<Row>[]): Row {
  const names = Object.keys(cells[0]) as (keyof Row)[];
  return Object.fromEntries(names.map((name) => [name, cells.map((cell) => cell[name])])) as Row;
}
