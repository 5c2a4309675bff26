import "../../probes/probes.css";
import { sum } from "../../../common/arrays.ts";
import { PROBES_EXAMPLES } from "../../../experiments/examples/probes.ts";
import { detailsOf } from "../../../methods/probes/details.ts";
import type { ProbeResult } from "../../../methods/probes/result.ts";
import { count, score } from "../../format.ts";
import { ByLayer } from "../../probes/charts/ByLayer.tsx";
import { Projection } from "../../probes/charts/Projection.tsx";
import { Trust } from "../../probes/charts/Trust.tsx";
import { placeOf } from "../../probes/charts/view.ts";
import { fetchSaved } from "../../saved.ts";
import { Notice } from "../../ui/Notice.tsx";
import { Term } from "../../ui/Term.tsx";
import { useAnswer } from "../../ui/use-answer.ts";
import type { Page } from "../example.ts";
import { Answer, Figures, Reading, Try } from "../parts.tsx";
import { useControl } from "../place.ts";

export const Probes: Page = () => {
  const { value: result, fault } = useAnswer(PROBES_EXAMPLES.probes.file, fetchSaved<ProbeResult>);
  const [layer, setLayer] = useControl("blocks", result?.best ?? 0);
  if (!result) return <Figures>{fault && <Notice tone="fault">{fault}</Notice>}</Figures>;
  const { trials, baselines, rows, counts } = result;
  const chosen = Math.min(layer, trials.length - 1);
  const trial = trials[chosen];
  const details = detailsOf(
    trial,
    rows.map(({ label }) => label),
  );
  const auroc = (judged?: Pick<ProbeResult, "metrics">): string => score(judged?.metrics.auroc ?? 0);
  return (
    <>
      <Reading>
        <p>
          A dictionary finds directions without being told what to look for. A <Term name="Probe">probe</Term> is told.
          Given {count(sum(counts.train))} prompts, each marked as about France or about another country, it looks for
          one flat boundary between their vectors.
        </p>
        <p>
          With {count(trial.probe.width)} numbers to use, it could part any such prompts, even if the marks were random.
          So it is judged on <Term name="Test texts">test texts</Term> that it has never seen, by its{" "}
          <Term name="AUROC" />, and set against a probe of <Term name="Shuffled labels">shuffled labels</Term> and a{" "}
          <Term name="Bag of words">bag of words</Term>.
        </p>
      </Reading>
      <Try>
        <li>Guess how many layers the model needs before France can be read. Then choose layer 0 in the chart.</li>
        <li>Point at the texts on the wrong side of the boundary. Would you have placed them rightly?</li>
      </Try>
      <Figures>
        <ByLayer result={result} metric="auroc" chosen={chosen} onChoose={setLayer} />
        <Projection result={result} trial={trial} details={details} label={1} />
        <Trust result={result} trial={trial} />
      </Figures>
      <Answer to="Does the probe show that the model understands France?">
        No. It reaches {auroc(result)} at {placeOf(result.hook)}, and shuffled labels give {auroc(baselines.shuffled)},
        so there is something to read. But the first layer already gives {auroc(trials[0])}, and counting words, with no
        model at all, {auroc(baselines.words)}: much of the label lies in words such as “French”. Nor does reading a
        direction show that the model uses it. Only changing it tests that.
      </Answer>
    </>
  );
};
