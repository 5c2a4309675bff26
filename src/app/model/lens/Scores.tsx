import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import { depthsOf, type EvaluateLensResult } from "../../../methods/lens/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { LineChart } from "../../charts/LineChart.tsx";
import { amount, percent } from "../../format.ts";
import { Segments } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { LAYER_AXIS } from "./Cell.tsx";
import { axisOf, depthTitle, FIGURES, layerName, ticksOf } from "./figures.ts";
import { lensForm } from "./form.ts";

const SCORES = [
  ["kl", "KL"],
  ["crossEntropy", "Cross-entropy"],
  ["entropy", "Entropy"],
  ["agreement", "Agreement"],
] as const;

const WIDE = 30;

const AXES = {
  kl: { title: "KL from the output (nats)" },
  crossEntropy: { title: "Cross-entropy (nats)" },
  entropy: { title: "Entropy (nats)" },
  agreement: { title: "Same top token as the output", format: percent },
};

const MEANINGS = {
  kl: (
    <>
      The <Term name="KL divergence" /> from the model’s output to each layer’s prediction; lower is nearer
    </>
  ),
  crossEntropy: (
    <>
      The <Term name="Cross-entropy">cross-entropy</Term> of the text’s next token at each layer; lower is better
    </>
  ),
  entropy: (
    <>
      The <Term name="Entropy">entropy</Term> of each layer’s prediction; lower is surer, rightly or not
    </>
  ),
  agreement: "How often a layer’s top token is the model’s own",
};

export function Scores({ result, isHeldOut }: { result: EvaluateLensResult | null; isHeldOut: boolean }): ReactNode {
  const { score } = lensForm.use().draft;
  const lenses = Object.entries({ "Logit lens": result?.logit, "Tuned lens": result?.tuned }).flatMap(([name, all]) =>
    all ? { name, depths: depthsOf(all) } : [],
  );
  // The logit lens is off by hundreds of nats in the first layers, which would flatten all the rest.
  const values = lenses.flatMap(({ depths }) => depths.map((scores) => scores[score]));
  const isWide = values.some((value) => value > WIDE);
  const axis = isWide && axisOf(FIGURES.kl);
  return (
    <ChartFrame
      title="Lenses by layer"
      summary={
        result && (
          <>
            {MEANINGS[score]}. Over {counted(result.tokens, isHeldOut ? "held-out token" : "token")}
            {isWide && ", on a logarithmic scale"}.
          </>
        )
      }
      caveat={
        "The figures hold for text like this. " +
        "A lens that was trained on these very tokens looks better than it is."
      }
      empty={!result && "The text is too short for a part of it to be held out."}
      rows={() =>
        lenses.flatMap(({ name, depths }) =>
          depths.map((scores, depth) => ({ lens: name, layer: layerName(depth), ...scores })),
        )
      }
      controls={
        <Segments label="Score" value={score} options={SCORES} onChange={(key) => lensForm.edit({ score: key })} />
      }
    >
      {(width) => (
        <LineChart
          label={`${AXES[score].title} by layer`}
          width={width}
          x={LAYER_AXIS}
          y={axis ? { ...AXES[score], format: axis.format, ticks: ticksOf(FIGURES.kl, values) } : AXES[score]}
          lines={lenses.map(({ name, depths }) => ({
            name,
            points: depths.map((scores, depth) => ({
              x: depth - 1,
              y: axis ? axis.place(scores[score]) : scores[score],
              tip: {
                title: `${name}: ${depthTitle(depth).toLowerCase()}`,
                facts: [[AXES[score].title, (score === "agreement" ? percent : amount)(scores[score])]],
              },
            })),
          }))}
        />
      )}
    </ChartFrame>
  );
}
