import type { ReactNode } from "react";
import { MAX_LISTED_PROMPTS, pythonOf } from "../../experiments/sharing/python.ts";
import { fileStem } from "../../formats/paths.ts";
import { useModelFacts } from "../library/items.ts";
import { StepDialog } from "../library/StepDialog.tsx";
import { Button } from "../ui/Button.tsx";
import { CopyButton } from "../ui/CopyButton.tsx";
import { save } from "../ui/save.ts";
import { usualTitle } from "./RunChoice.tsx";
import { fileOf, type StudyOnShow, useSharing } from "./work.ts";

export function PythonStep({ run, onClose }: { run: StudyOnShow; onClose(): void }): ReactNode {
  const matter = useSharing((engine) => engine.matter(run, fileOf([run])));
  const title = "The study in Python";
  const isEncoder = useModelFacts(run.spec.model).includes("encoder");
  if (isEncoder || !/^(blocks\.\d+\.|hook_|ln_final\.)/.test(run.result.setup.hook)) {
    return (
      <StepDialog title={title} dismiss="Close" onClose={onClose}>
        <p>
          This study reads {isEncoder ? "an encoder" : "an ONNX model"}, which the script for SAELens cannot run. Save
          its activations, and encode those there.
        </p>
      </StepDialog>
    );
  }
  const stem = fileStem(usualTitle([run]));
  const script = matter && pythonOf(run, matter.prompts, `${stem}.loupe`);
  const actions = script && (
    <>
      <CopyButton text={script}>Copy</CopyButton>
      <Button look="primary" onPress={() => save(`${stem}.py`, new Blob([script], { type: "text/x-python" }))}>
        Save
      </Button>
    </>
  );
  const isExample = !run.spec.coarse || !run.spec.fine;
  return (
    <StepDialog title={title} dismiss="Close" action={actions} onClose={onClose}>
      <p>
        This finds the anchors, the links and the verdict with SAELens, without the intervals and p-values. Point{" "}
        <code>COARSE</code> and <code>FINE</code> at the dictionaries
        {isExample
          ? ": the example’s are in the folder “example” of this site and of the package"
          : ", as the Library exports them"}
        .
        {matter &&
          matter.prompts.length > MAX_LISTED_PROMPTS &&
          " It reads the prompts from this run’s Loupe file, so save that too."}
      </p>
      <textarea
        className="field share-script"
        aria-label="Python script"
        readOnly
        wrap="off"
        rows={18}
        value={script ?? ""}
      />
    </StepDialog>
  );
}
