import { allFinite, range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { matmul, reshape } from "../../tensor/ops/index.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { type Change, type Edit, rowsOf } from "./edit.ts";
import { unitsOf } from "./place.ts";

/** Of all that one run collects; as JSON they take about 20 MB. */
const MAX_NUMBERS = 1_000_000;

export interface Reading {
  position: number;
  values: number[];
}

/** Keeps what `collect` interventions see. */
export class Collector {
  #numbers = 0;

  /** `keys`: how many a row of a pattern keeps. The readings arrive in the order of their positions. */
  reader(edit: Omit<Edit, "change">, keys: number): { change: Change; readings(): Promise<Reading[]> } {
    const { site, basis, coordinates } = edit;
    const pending: Promise<Reading[]>[] = [];
    const change: Change = (x, batch) => {
      const along = basis && matmul(reshape(x, basis.width), Tensor.from(x.backend, basis.values, basis.width));
      const cols = along ? (along.rows * along.cols) / x.rows : x.cols;
      const { starts, width } = unitsOf(site, edit, cols);
      const within = coordinates ?? range(site.window ? keys : width);
      const columns = starts.flatMap((start) => within.map((coordinate) => start + coordinate));
      const rows = rowsOf(edit, batch);
      this.#count(rows.length * columns.length);
      const read = (along ?? x).read().then((values) => {
        if (!allFinite(values)) throw new InputError(`The numbers at ${site.name} overflowed. Use a smaller amount.`);
        return rows.map((row) => ({
          position: batch.positions[row],
          values: columns.map((column) => values[row * cols + column]),
        }));
      });
      // If the pass fails first, nothing waits for it.
      read.catch(() => {});
      pending.push(read);
      return undefined;
    };
    return { change, readings: async () => (await Promise.all(pending)).flat() };
  }

  #count(numbers: number): void {
    this.#numbers += numbers;
    if (this.#numbers <= MAX_NUMBERS) return;
    throw new InputError(
      `That collects more than the limit of ${MAX_NUMBERS.toLocaleString("en")} numbers. ` +
        "Choose fewer hooks, positions or coordinates.",
    );
  }
}
