import "../run/origin.css";
import type { ReactNode } from "react";
import { counted } from "../../common/text.ts";
import { UseIn } from "../carry/UseIn.tsx";
import { count, duration } from "../format.ts";
import { GuideLink } from "../guide/GuideLink.tsx";
import { useAdvice } from "../run/Origin.tsx";
import { Button } from "../ui/Button.tsx";
import { Term } from "../ui/Term.tsx";
import { RunButton } from "./RunButton.tsx";
import { setEditorOpen } from "./state/editor.ts";
import { studyJob } from "./state/run.ts";
import { type Shown, useStudy } from "./state/study.ts";
import { useIsVisual } from "./state/visual.ts";

export function StudyHeader({ editing }: { editing: boolean }): ReactNode {
  const { spec, shown } = useStudy();
  const { concept, baseline } = shown?.spec ?? spec;
  return (
    <header className="view-header">
      <h1>
        <bdi>
          {concept === concept.toLowerCase() ? concept.replace(/^./u, (first) => first.toUpperCase()) : concept}
        </bdi>{" "}
        <span>against</span> <bdi>{baseline}</bdi>
      </h1>
      <p className="view-question">
        Which <Term name="Feature">features</Term> of the model pick out this concept, and do the broad ones split into
        finer parts?{" "}
        <span className="view-pointer">
          New to this? Start with the <GuideLink page="contents">Guide</GuideLink>.
        </span>
      </p>
      <div className="view-actions">
        {shown && (
          <Button icon={editing ? "up" : "edit"} aria-expanded={editing} onPress={() => setEditorOpen(!editing)}>
            {editing ? "Hide set-up" : "Edit set-up"}
          </Button>
        )}
        <RunButton />
      </div>
      {shown && <Facts shown={shown} />}
    </header>
  );
}

function UsePrompts({ shown: { spec, result } }: { shown: Shown }): ReactNode {
  const { model, prompts, concept, baseline } = spec;
  const contrast = { concept, baseline, hook: result.setup.hook };
  const cargo = { model, prompts, contrast, title: `${concept} against ${baseline}`, isStudy: true };
  return !useIsVisual() && <UseIn kind="prompts" noun="them" cargo={cargo} isQuiet />;
}

function Facts({ shown }: { shown: Shown }): ReactNode {
  const { model, hook, dictionaries, sets, pooling } = shown.result.setup;
  return (
    <div className="view-facts small">
      <ul>
        <li>{model}</li>
        <li>
          <Term name="Hook">{hook}</Term>
        </li>
        <li>
          <Term name="Dictionary">Dictionaries</Term> of {count(dictionaries.coarse.features)} and{" "}
          {count(dictionaries.fine.features)} features
        </li>
        <li>
          Prompts: {sets.map(({ name, prompts }) => `${count(prompts)} ${name}`).join(", ")}{" "}
          <UsePrompts shown={shown} />
        </li>
        {pooling !== "mean" && (
          <li>
            <Term name="Pooling" />: {pooling}
          </li>
        )}
      </ul>
      <p className="origin" role="status" data-origin={shown.origin}>
        <Origin shown={shown} />
      </p>
    </div>
  );
}

function Origin({ shown: { origin, run } }: { shown: Shown }): ReactNode {
  const advice = useAdvice(studyJob, "Press Run to compute it in this browser.");
  if (origin === "saved" || origin === "file" || !run) {
    return (
      <>
        <strong>{origin === "file" ? "From a file" : "Saved run"}</strong> {advice}
      </>
    );
  }
  if (origin === "stored") {
    return (
      <>
        <strong>Your stored run</strong> Made on {run.backend}; nothing was computed again.
      </>
    );
  }
  return (
    <>
      <strong>Your run</strong> {counted(run.computedPrompts, "prompt")} computed,{" "}
      {count(run.prompts - run.computedPrompts)} reused, in {duration(run.seconds)} on {run.backend}.
    </>
  );
}
