/** Signs in the loss traces that a sampling's estimates mean little. Their absence proves nothing. */
import { dot, mean, range } from "../../common/arrays.ts";
import { listed } from "../../common/text.ts";
import { excessLosses, learningCoefficient, type StepLosses } from "./estimators.ts";

export interface Warning {
  kind: "diverged" | "below-start" | "unsettled";
  /** Those that it concerns, from 0. */
  chains: number[];
  /** The sign, its likely cause and the way out. It counts chains from 1. */
  message: string;
}

/** The steps after the burn-in are averaged in this many blocks, as neighbouring steps are far from independent. */
const BLOCKS = 8;
/** A trend counts if the two halves differ by this share of the mean, and the slope by this many standard errors. */
const [DRIFT, ERRORS] = [0.15, 3];
/** Chains disagree if their standard deviation is this share of their mean. */
const SPREAD = 0.5;

export function diagnose(traces: StepLosses): Warning[] {
  const all = range(traces.chains.length);
  const kept = traces.chains.map(({ losses }) => excessLosses(traces, losses).slice(traces.settings.burnIn));
  const late = kept.map((excess) => mean(excess.slice(Math.floor(excess.length / 2))));
  const lost = all.filter((chain) => traces.chains[chain].diverged);
  const finite = all.filter((chain) => !lost.includes(chain));
  const far = finite.filter((chain) => late[chain] > Math.max(1, mean(traces.startLosses)));
  const below = finite.filter((chain) => Math.min(mean(kept[chain]), late[chain]) < 0);

  // From here on a stronger pull throws the weights past their start, and so further off.
  const overshoots = traces.settings.stepSize * traces.settings.localization > 1;

  const warnings: Warning[] = [];
  function warn(kind: Warning["kind"], chains: number[], text: string): void {
    if (chains.length > 0) warnings.push({ kind, chains, message: `${named(chains, all.length)} ${text}` });
  }
  warn(
    "diverged",
    lost,
    "diverged: the loss ceased to be finite. The estimates leave such chains out. Try a step size ten times smaller.",
  );
  warn(
    "diverged",
    far,
    "ran away: the loss more than doubled, so the estimates no longer describe the starting weights. " +
      `Lower the step size${overshoots ? "" : ", or raise the localisation"}.`,
  );
  warn(
    "below-start",
    below,
    "fell below the starting loss, so the learning coefficient is too low, and may be negative. " +
      "The weights are no minimum on this data, and the sampler trains them. " +
      "Raise the localisation, lower nβ, or sample weights that were trained longer on this data.",
  );
  // A chain that has left is unsettled too, but that is not what to mend.
  if (far.length === 0 && below.length === 0) {
    const unsettled = whyUnsettled(
      traces,
      finite.map((chain) => kept[chain]),
    );
    if (unsettled) warn("unsettled", finite, unsettled);
  }
  return warnings;
}

/** kept [chains][steps after the burn-in] */
function whyUnsettled(traces: StepLosses, kept: number[][]): string | undefined {
  const estimate = learningCoefficient(traces);
  if (!estimate) return undefined;
  const steps = kept[0].length;
  if (steps < BLOCKS)
    return `may not have settled: ${steps} steps after the burn-in are too few to tell. Take more draws.`;

  const edge = (block: number): number => Math.round((block * steps) / BLOCKS);
  const blocks = range(BLOCKS).map((i) => mean(kept.flatMap((excess) => excess.slice(edge(i), edge(i + 1)))));
  const level = mean(blocks);
  const x = range(BLOCKS).map((i) => i - (BLOCKS - 1) / 2);
  const slope = dot(x, blocks) / dot(x, x);
  const residuals = blocks.map((block, i) => block - level - slope * x[i]);
  const error = Math.sqrt(dot(residuals, residuals) / (BLOCKS - 2) / dot(x, x));
  if (Math.abs(slope) > ERRORS * error && (Math.abs(slope) * BLOCKS) / 2 > DRIFT * level)
    return (
      `had not settled: the loss was still ${slope > 0 ? "rising" : "falling"} after the burn-in, so the estimates ` +
      "depend on where the sampling stopped. Lengthen the burn-in, or raise the step size or the localisation."
    );
  if (estimate.std > SPREAD * estimate.mean)
    return (
      "had not settled on one level: their learning coefficients differ by more than half of their mean. " +
      "Take more draws, or raise the localisation."
    );
  return undefined;
}

function named(chains: number[], count: number): string {
  if (chains.length === count) return count === 1 ? "The chain" : "All chains";
  return `${chains.length === 1 ? "Chain" : "Chains"} ${listed(chains.map((chain) => chain + 1))}`;
}
