/** The figures that colour a grid, and how each is written. */
import { extent, max, range } from "d3-array";
import { format as formatOf } from "d3-format";
import type { DifferenceRow, LensResult, LensRow, Trajectory } from "../../../methods/lens/result.ts";
import { aroundZero, type ColourScale } from "../../charts/colour.tsx";
import { amount, count, visible } from "../../format.ts";
import type { Draft } from "./form.ts";

export interface Figure<Row> {
  name: string;
  /** With its unit, for a legend or an axis. */
  title: string;
  of(row: Row, column: number): number | null;
  format(value: number): string;
  /** Which end is drawn deepest. */
  deepest: "least" | "most" | "both";
  /** For one that spans orders of magnitude: it is drawn as log₁₀(|value| + offset), with its sign. */
  offset?: number;
}

export const chance = (p: number): string => (p < 1e-4 ? "<0.01%" : `${amount(p * 100)}%`);

export const FIGURES: Record<Draft["colour"], Figure<LensRow>> = {
  rank: {
    name: "Rank",
    title: "Rank of the target",
    deepest: "least",
    offset: 0,
    of: (row, column) => row.rank[column],
    format: count,
  },
  entropy: {
    name: "Entropy",
    title: "Entropy (nats)",
    deepest: "least",
    of: (row, column) => row.entropy[column],
    format: nats,
  },
  kl: {
    name: "KL",
    title: "KL from the output (nats)",
    deepest: "least",
    offset: 1,
    of: (row, column) => row.kl[column],
    format: nats,
  },
  crossEntropy: {
    name: "Cross-entropy",
    title: "Cross-entropy (nats)",
    deepest: "least",
    offset: 1,
    of: (row, column) => row.crossEntropy[column],
    format: nats,
  },
  probability: {
    name: "Top probability",
    title: "Probability of the top token",
    deepest: "most",
    of: (row, column) => row.predictions[column][0][1],
    format: (p) => (p === 0 ? "0%" : chance(p)),
  },
  logitDifference: {
    name: "Target − foil",
    title: "Target’s logit − foil’s",
    deepest: "both",
    offset: 1,
    of: (row, column) => row.logitDifference?.[column] ?? null,
    format: amount,
  },
  delta: {
    name: "Layer’s change",
    title: "Change in target − foil",
    deepest: "both",
    offset: 1,
    of: (row, column) => row.delta?.[column] ?? null,
    format: amount,
  },
};

export const DIFFERENCES: Record<Draft["apart"], Figure<DifferenceRow>> = {
  totalVariation: {
    name: "Total variation",
    title: "Total variation",
    deepest: "most",
    of: (row, column) => row.totalVariation[column],
    format: nats,
  },
  kl: {
    name: "KL",
    title: "KL of first to second (nats)",
    deepest: "most",
    offset: 1,
    of: (row, column) => row.kl[column],
    format: nats,
  },
  symmetricKl: {
    name: "Symmetric KL",
    title: "Mean of both KLs (nats)",
    deepest: "most",
    offset: 1,
    of: (row, column) => row.symmetricKl[column],
    format: nats,
  },
};

function nats(value: number): string {
  return amount(value < 0.005 ? 0 : value);
}

/** From a value to its place on a scale, and from that place to text. */
export function axisOf<Row>({ offset, format }: Figure<Row>): {
  place(value: number): number;
  format(place: number): string;
} {
  if (offset === undefined) return { place: (value) => value, format };
  return {
    place: (value) => Math.sign(value) * Math.log10(Math.abs(value) + offset),
    format: (place) => format((place < 0 ? -1 : 1) * (10 ** Math.abs(place) - offset)),
  };
}

/** Round values for a logarithmic axis that shows `values`; none if they lie so close that even steps will do. */
export function ticksOf<Row>(figure: Figure<Row>, values: number[]): Map<number, string> | undefined {
  const { place } = axisOf(figure);
  const [least = 0, most = 0] = extent(values, place);
  if (figure.offset === undefined || most - least < 0.7) return undefined;
  const sizes = range(7).flatMap((power) => (most - least < 2 ? [1, 3] : [1]).map((step) => step * 10 ** power));
  const round = figure.offset > 0 ? [0, ...sizes, ...sizes.map((size) => -size)] : sizes;
  return new Map(round.map((value) => [place(value), formatOf("~s")(value)]));
}

/** One scale for all of `rows`, so that two prompts' grids can be compared. */
export function scaleOf<Row>(figure: Figure<Row>, rows: Row[], columns: number[]): ColourScale {
  const { place, format } = axisOf(figure);
  const places = rows.flatMap((row) => columns.flatMap((column) => figure.of(row, column) ?? []).map(place));
  const most = max(places) || 1;
  const domains = { least: [most, 0], most: [0, most], both: aroundZero(places) };
  return { title: figure.title, format, domain: domains[figure.deepest] as [number, number] };
}

export const layerName = (depth: number): string => (depth === 0 ? "emb" : String(depth - 1));
export const depthTitle = (depth: number): string => (depth === 0 ? "The embedding" : `After layer ${depth - 1}`);
/** A byte that only begins a character has no text of its own. */
export const columnName = ({ pieces }: Trajectory, column: number): string => visible(pieces[column]) || "…";
export const tokenName = ({ labels }: LensResult, token: number): string => visible(labels[token]);
