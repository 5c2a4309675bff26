import { counted } from "../../common/text.ts";
import type { Fidelity, ReplaceResult, StandInFigures } from "../../methods/replacement/result.ts";
import { amount, type Cell, percent, table } from "./cells.ts";

const orNone = (value: number | null, format = amount): string => (value === null ? "none" : format(value));

export function replaceSummary(result: ReplaceResult): string[] {
  const { model, tokens, texts, errors, clean, zeroed, last, mlp, attention, notes } = result;
  const row = (name: string, { agreement, kl, crossEntropy }: Fidelity): Cell[] => [
    percent(agreement),
    amount(kl),
    orNone(crossEntropy),
    name,
  ];
  const terms = errors.length > 0 ? `error terms in ${counted(errors.length, "layer")}` : "no error terms";
  return [
    `Against ${model}, on ${counted(tokens, "token")} of ${counted(texts, "text")}, with ${terms}. ` +
      "KL and cross-entropy are in nats.",
    table(
      [
        ["top-1 agreement", "KL", "cross-entropy", ""],
        row("the model", { agreement: 1, kl: 0, crossEntropy: clean }),
        row("the replacement model", result),
        row("the same, at each text's end", { ...last, crossEntropy: null }),
        row("zeros in the same places", zeroed),
      ],
      true,
    ),
    ...(attention ? layersOf(attention, "attention") : []),
    ...(mlp ? layersOf(mlp, "the MLPs") : []),
    ...notes,
  ];
}

function layersOf({ name, l0, dead, layers }: StandInFigures, place: string): string[] {
  const rows = layers.map((figures, layer) => [
    layer,
    figures.l0.toFixed(1),
    percent(figures.dead),
    ...[figures, figures.spliced].map(({ unexplained }) => orNone(unexplained, percent)),
  ]);
  return [
    `${name}, for ${place}: L0 ${l0.toFixed(1)} a layer, and ${percent(dead)} dead.`,
    table([["layer", "L0", "dead", "unexplained", "when spliced"], ...rows]),
  ];
}
