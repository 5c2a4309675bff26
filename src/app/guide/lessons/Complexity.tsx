import { TOY_GEOMETRY_EXAMPLE } from "../../../experiments/examples/toy-geometry.ts";
import type { ToyGeometryResult } from "../../../methods/geometry/toy-result.ts";
import { count } from "../../format.ts";
import { Course } from "../../model/geometry/Course.tsx";
import { written } from "../../model/geometry/estimate.ts";
import { form } from "../../model/geometry/form.ts";
import { fetchSaved } from "../../saved.ts";
import { Button } from "../../ui/Button.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { Term } from "../../ui/Term.tsx";
import { useAnswer } from "../../ui/use-answer.ts";
import type { Page } from "../example.ts";
import { Answer, Figures, Reading, Try } from "../parts.tsx";
import { useControl } from "../place.ts";

export const Complexity: Page = () => {
  const { value: result, fault } = useAnswer(TOY_GEOMETRY_EXAMPLE.file, fetchSaved<ToyGeometryResult>);
  const checkpoints = result?.checkpoints ?? [];
  const square = checkpoints.findLastIndex(({ corners, warnings }) => corners.length === 4 && warnings.length === 0);
  const [chosen, setChosen] = useControl("checkpoint", square);
  if (!result) return <Figures>{fault && <Notice tone="fault">{fault}</Notice>}</Figures>;
  const last = checkpoints[checkpoints.length - 1];
  return (
    <>
      <Reading>
        <p>
          This toy must pass {last.columns.length} features through two numbers. Its loss does not fall evenly: it
          rests, drops, and rests again. Each rest is another solution, in which the features’ arrows form a polygon.
        </p>
        <p>
          Which solution is simpler? Counting weights cannot say, as there are always {result.parameters}. So shake the
          weights with <Term name="SGLD" />, and see how far the loss rises. Each direction that matters adds to the
          rise, and one in which the weights are free adds nothing. The rise gives the{" "}
          <Term name="Learning coefficient">learning coefficient</Term>: about half the number of directions that
          matter.
        </p>
      </Reading>
      <Try>
        <li>
          Drag <b>Training step</b> to the right. What happens to the arrows while the loss drops?
        </li>
        <li>Find the stretch in which two arrows share a corner. How does it end?</li>
        <li>Go to the first steps. Why can a coefficient below 0 not be right?</li>
      </Try>
      <Figures>
        <Course result={result} chosen={Math.min(chosen, checkpoints.length - 1)} onChoose={setChosen} />
        <div>
          <Button icon="right" onPress={() => form.go({ subject: "toy" })}>
            Train a toy of your own
          </Button>
        </div>
      </Figures>
      <Answer to="Does the toy grow more complex as it learns?">
        In this run, yes. With four corners, at step {count(checkpoints[square].step)}, the estimate is{" "}
        {written(checkpoints[square])}. At the end it is {written(last)}, where the exact value is {last.known}: all
        directions matter but one, which turns the whole picture. Each drop of the loss was paid for with complexity.
        The negative figures are no measurements: there the weights lie on a slope, and the{" "}
        <Term name="Chain">chains</Term> simply go on training. And the seed was picked for its plateaus; most runs go
        straight to their last polygon.
      </Answer>
    </>
  );
};
