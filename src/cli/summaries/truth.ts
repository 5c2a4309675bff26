import type { Spec } from "../../experiments/spec.ts";
import { READER_TITLES } from "../../methods/truth/names.ts";
import type { Figure, TruthResult } from "../../methods/truth/result.ts";
import { amount, interval, percent, table } from "./cells.ts";

const shown = (figure: Figure | null): string =>
  figure ? `${amount(figure.value)} (${interval(figure.interval)})` : "-";

export function truthSummary({ model, datasets, notes }: TruthResult, { alpha }: Spec<"truth">): string[] {
  const sections = datasets.flatMap(({ name, parts, readers, intervention }, own) => [
    `Trained on ${parts.train} statements of ${name}, which has ${parts.test} for testing:`,
    table([
      [
        "Tested on",
        "Reader",
        "Layer",
        "MCC, three classes",
        "AUROC, true or false",
        "AUROC, neither",
        "Covered",
        "Abstains",
      ],
      ...datasets.flatMap((other, set) =>
        readers.map(({ reader, layer, C, scores }) => {
          const { mcc, trueFalse, neither, conformal } = scores[set];
          const sets = conformal ? [percent(conformal.coverage), percent(conformal.abstained)] : ["-", "-"];
          return [
            set === own ? "itself" : other.name,
            `${READER_TITLES[reader]}${C ? `, C = ${C}` : ""}`,
            layer ?? "-",
            ...[mcc, trueFalse, neither].map(shown),
            ...sets,
          ];
        }),
      ),
    ]),
    table([
      [`Pushed at layer ${intervention?.layer}`, "Effect on the object, nats", "Over a random direction"],
      ...(intervention?.pushes ?? []).map(({ direction, effect, overRandom }) => [
        direction === "random" ? "Random" : READER_TITLES[direction],
        shown(effect),
        shown(overRandom),
      ]),
    ]),
  ]);
  const opening = `${model}, with 95% intervals. Conformal sets aim to cover ${percent(1 - alpha)}, on their own data set only.`;
  return [opening, ...sections, ...notes].filter(Boolean);
}
