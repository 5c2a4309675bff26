import { mean } from "../../common/arrays.ts";
import { counted, quoted } from "../../common/text.ts";
import type { GeometryResult, GeometryRun } from "../../methods/geometry/result.ts";
import { amount, type Cell, table } from "./cells.ts";

const PAIRS = 5;

const figure = (value: number): string => (Math.abs(value) < 1e6 ? amount(value) : value.toExponential(2));

function estimateCells({ learningCoefficient: estimate, warnings }: GeometryRun): Cell[] {
  const signs = [...new Set(warnings.map(({ kind }) => kind))].join(", ");
  return estimate ? [figure(estimate.mean), figure(estimate.std), signs] : ["none", "", signs];
}

export function geometrySummary(result: GeometryResult): string[] {
  const { model, sampled, sets, runs, sweep, out, notes } = result;
  const { chains, draws, stepSize, nBeta, localization } = runs[0].settings;
  const header = ["learning coefficient", "± over chains", "warnings"];
  // Over the sampled set itself, the mean is 0 by definition.
  const others = sets.filter(({ name }) => name !== sampled.set);
  const responses = runs.flatMap(({ restriction, susceptibilities: found }) =>
    found && others.length > 0 ? [[restriction, ...others.map(({ name }) => mean(found[name]).toExponential(2))]] : [],
  );
  return [
    `${model} on ${counted(sampled.texts, "text")}, ${counted(sampled.tokens, "token")}, ` +
      `at a loss of ${amount(mean(runs[0].startLosses))} nats. ${counted(chains, "chain")} of ${draws} draws; ` +
      `step size ${stepSize}, nβ ${nBeta}, localisation ${localization}.`,
    table(
      [
        ["restriction", "weights", ...header],
        ...runs.map((run) => [run.restriction, run.weights.toLocaleString("en"), ...estimateCells(run)]),
      ],
      true,
    ),
    ...runs.flatMap(({ restriction, warnings }) => warnings.map(({ message }) => `${restriction}: ${message}`)),
    table([["step size", ...header], ...sweep.map((run) => [run.settings.stepSize, ...estimateCells(run)])], true),
    table([["mean susceptibility", ...others.map(({ name }) => quoted(name))], ...responses]),
    table([["correlation", "the texts whose losses move together most"], ...closestPairs(result)], true),
    [...notes, out === null ? "--json has every token's figures." : `The traces are in ${out}.`].join(" "),
  ].filter(Boolean);
}

function closestPairs({ sets, influence }: GeometryResult): Cell[][] {
  const texts = sets
    .flatMap((set) => set.texts)
    .map(({ tokens, labels }) => ({
      id: tokens.join(),
      shown: quoted(labels.join() === tokens.join() ? tokens.join(" ") : labels.slice(1).join("").trim()),
    }));
  // A text may be observed in two sets.
  const isFirst = texts.map(({ id }, i) => texts.findIndex((other) => other.id === id) === i);
  const pairs = (influence?.texts ?? []).flatMap((row, i) =>
    row.flatMap((value, j) => (value !== null && i < j && isFirst[i] && isFirst[j] ? [{ value, i, j }] : [])),
  );
  return pairs
    .sort((a, b) => b.value - a.value)
    .slice(0, PAIRS)
    .map(({ value, i, j }) => [amount(value), `${texts[i].shown} and ${texts[j].shown}`]);
}
