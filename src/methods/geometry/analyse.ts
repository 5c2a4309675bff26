/** From a language model's traces to its result. None of this needs the model. */
import { mapRecord, sum } from "../../common/arrays.ts";
import { toDigits } from "../../common/numbers.ts";
import { diagnose } from "./diagnostics.ts";
import {
  influence,
  learningCoefficient,
  type Series,
  sequenceSeries,
  susceptibilities,
  tokenSeries,
} from "./estimators.ts";
import type { GeometryResult, GeometryRun } from "./result.ts";
import type { TraceFile } from "./trace-file.ts";
import type { Sampled } from "./traces.ts";

/** Of per-token losses in a result. */
const MAX_NUMBERS = 2 ** 18;
/** At this correlation between halves, the whole is as much signal as noise, by Spearman and Brown's 2r / (1 + r). */
const LEAST_AGREEMENT = 1 / 3;
const WITHOUT_FULL =
  "All weights together were not sampled, so each susceptibility is a covariance over its own draws. " +
  "For devinterp's figure, add the restriction full.";

/** As many digits as f32 has, which halves a result's JSON. */
const shortened = (values: Iterable<number>): number[] => Array.from(values, (x) => toDigits(x, 7));

export function runOf({ restriction, weights, traces }: Sampled): GeometryRun {
  return {
    restriction,
    weights,
    settings: traces.settings,
    startLosses: shortened(traces.startLosses),
    chains: traces.chains.map(({ losses, diverged }) => ({ losses: shortened(losses), diverged })),
    learningCoefficient: learningCoefficient(traces),
    warnings: diagnose(traces),
  };
}

export function resultOf({ model, sampled, sets, runs }: TraceFile): GeometryResult {
  const observed = Object.fromEntries(sets.map(({ name, texts }) => [name, texts.map(({ tokens }) => tokens)]));
  return {
    model,
    sampled,
    sets: sets.map((set) => ({ ...set, startLosses: shortened(runs[0].traces.startObserved[set.name]) })),
    ...analyse(runs, observed, sampled.set),
    sweep: [],
    out: null,
  };
}

type Analysis = Pick<GeometryResult, "runs" | "baseline" | "influence">;
type Observed = Record<string, number[][]>;

export function analyse(
  all: Sampled[],
  observed: Observed,
  sampledSet: string | null,
): Analysis & Pick<GeometryResult, "agreement" | "notes"> {
  const whole = estimates(all, observed, sampledSet);
  const [even, odd] = [0, 1].map((half) => {
    const some = all.map(({ traces, ...run }) => ({
      ...run,
      traces: { ...traces, chains: traces.chains.filter((_, chain) => chain % 2 === half) },
    }));
    return estimates(some, observed, sampledSet);
  });
  // A text that is observed twice agrees with itself whatever the noise.
  const ids = Object.values(observed).flatMap((texts) => texts.map((text) => text.join()));
  const agreement = {
    susceptibilities: correlation(
      [even, odd].map(({ runs }) => runs.flatMap((run) => Object.values(run.susceptibilities ?? {}).flat())),
    ),
    influence: correlation(
      [even, odd].map((half) =>
        (half.influence?.texts ?? []).flatMap((row, i) =>
          row.filter((_, j) => i < j && ids[i] !== ids[j]).map((value) => value ?? 0),
        ),
      ),
    ),
  };
  const notes = whole.baseline === "own" && sampledSet !== null ? [WITHOUT_FULL] : [];
  for (const [found, title] of [
    [agreement.susceptibilities, "susceptibilities"],
    [agreement.influence, "influences between texts"],
  ] as const) {
    if (found === null || found >= LEAST_AGREEMENT) continue;
    notes.push(
      `The ${title} are mostly noise: those of the even and the odd chains correlate at only ${found.toFixed(2)}. ` +
        "Take many more draws.",
    );
  }
  return { ...whole, agreement, notes };
}

function correlation([a, b]: number[][]): number | null {
  return a.length === b.length && a.length > 2 ? influence([a], [b])[0][0] : null;
}

function estimates(all: Sampled[], observed: Observed, sampledSet: string | null): Analysis {
  const full = all.find(({ restriction }) => restriction === "full");
  const runs = all.map((each) => {
    const found =
      sampledSet !== null && each !== full && susceptibilities(each.traces, (full ?? each).traces, sampledSet);
    return { ...runOf(each), susceptibilities: found ? mapRecord(found, shortened) : null };
  });
  return { runs, baseline: full ? "full" : "own", influence: influenceOf(full ?? all[0], observed) };
}

function influenceOf({ restriction, traces }: Sampled, observed: Observed): GeometryResult["influence"] {
  if (traces.chains.every(({ draws, diverged }) => diverged || draws.length === 0)) return null;
  const tokens = mapRecord(observed, (_, set) => tokenSeries(traces, set));
  const texts = Object.entries(observed).flatMap(([set, each]) =>
    sequenceSeries(
      tokens[set],
      each.map(({ length }) => length - 1),
    ),
  );
  const rises = (series: Series, set: string): Series =>
    series.map((draws, i) => draws.map((loss) => toDigits(loss - traces.startObserved[set][i], 4)));
  const numbers = sum(Object.values(tokens).map((series) => series.length * series[0].length));
  return {
    restriction,
    texts: influence(texts, texts).map((row) => row.map((value) => value && Number(value.toFixed(6)))),
    tokens: numbers <= MAX_NUMBERS ? mapRecord(tokens, rises) : null,
  };
}
