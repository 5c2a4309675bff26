/** A part of saved traces, as if no more had been sampled. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted, listed, quoted } from "../../common/text.ts";
import { parseRestriction, restrictionName } from "./restriction.ts";
import { stepCount } from "./sampler-settings.ts";
import type { AnalyseTracesSpec } from "./settings.ts";
import type { TraceFile } from "./trace-file.ts";
import type { Observation, Traces } from "./traces.ts";

export function narrowed(file: TraceFile, spec: AnalyseTracesSpec): TraceFile {
  const names = spec.restrictions?.map((text) => restrictionName(parseRestriction(text) ?? []));
  const runs = chosen(file.runs, ({ restriction }) => restriction, names, "restriction");
  const observe = spec.observe && [...spec.observe, ...(file.sampled.set === null ? [] : [file.sampled.set])];
  const sets = chosen(file.sets, ({ name }) => name, observe, "observed set");
  const only = (all: Observation): Observation => Object.fromEntries(sets.map(({ name }) => [name, all[name]]));
  return { ...file, sets, runs: runs.map((run) => ({ ...run, traces: shorter(run.traces, spec, only) })) };
}

function chosen<Item>(all: Item[], nameOf: (item: Item) => string, wanted: string[] | undefined, what: string): Item[] {
  const names = all.map(nameOf);
  const absent = wanted?.find((name) => !names.includes(name));
  if (absent === undefined) return all.filter((item) => wanted?.includes(nameOf(item)) ?? true);
  const others = names.length > 0 ? `Choose from ${listed(names.slice(0, 20).map(quoted))}` : "Leave it out";
  throw new InputError(`The traces have no ${what} ${quoted(absent)}. ${others}.`);
}

function shorter(traces: Traces, spec: AnalyseTracesSpec, only: (all: Observation) => Observation): Traces {
  const { burnIn, draws: taken, stepsBetweenDraws } = traces.settings;
  if ((spec.burnIn ?? burnIn) < burnIn)
    throw new InputError(`No draw was taken before step ${burnIn}. The burn-in must be at least that long.`);
  const skipped = Math.ceil(((spec.burnIn ?? burnIn) - burnIn) / stepsBetweenDraws);
  const left = Math.max(0, taken - skipped);
  const { draws = Math.max(2, left) } = spec;
  if (draws > left) {
    throw new InputError(
      `A chain has ${counted(left, "draw")} after that burn-in, and not ${draws}. ` +
        `Shorten the burn-in${spec.draws ? ", ask for fewer draws" : ""}, or sample again.`,
    );
  }
  const kept = [...new Set(spec.chains ?? range(traces.chains.length))];
  if (kept.some((chain) => chain >= traces.chains.length))
    throw new InputError(`The traces have ${counted(traces.chains.length, "chain")}. Count them from 0 in "chains".`);

  const settings = { ...traces.settings, burnIn: burnIn + skipped * stepsBetweenDraws, draws, chains: kept.length };
  const steps = stepCount(settings);
  const chains = kept.map((i) => {
    const { losses, diverged, draws: all } = traces.chains[i];
    // One that diverged only later is whole up to here.
    return {
      losses: losses.slice(0, steps),
      draws: all.slice(skipped, skipped + draws).map(only),
      diverged: diverged && losses.length <= steps,
    };
  });
  return { ...traces, settings, startObserved: only(traces.startObserved), chains };
}
