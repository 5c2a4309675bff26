import "../run/tool.css";
import { lazy, type ReactNode, Suspense } from "react";
import { PartsView } from "../shell/parts.tsx";
import { Term } from "../ui/Term.tsx";
import { modelForm, PARTS } from "./form.ts";

const TOOLS = {
  lens: lazy(() => import("./lens/Lens.tsx")),
  attention: lazy(() => import("./attention/Attention.tsx")),
  activations: lazy(() => import("./activations/Activations.tsx")),
  weights: lazy(() => import("./weights/Weights.tsx")),
  components: lazy(() => import("./components/Components.tsx")),
  patch: lazy(() => import("./patch/Patch.tsx")),
  attribute: lazy(() => import("./attribute/Attribute.tsx")),
  replace: lazy(() => import("./replace/Replace.tsx")),
  graph: lazy(() => import("./graph/Graph.tsx")),
  geometry: lazy(() => import("./geometry/Geometry.tsx")),
};

/** The other tools have parts, and say this beside the choice of one. */
const ABOUT: Partial<Record<keyof typeof TOOLS, ReactNode>> = {
  activations: "What are the numbers at a hook, and how does the answer depend on each?",
  weights: "What are the model’s own numbers, and where are they large?",
  components: (
    <>
      Which layers, heads and features write the answer, rather than a <Term name="Foil">foil</Term>?
    </>
  ),
  attribute: "Which parts of the prompt does a prediction depend on?",
  replace: (
    <>
      Put a <Term name="Transcoder">transcoder</Term> in place of every MLP, or a <Term name="Lorsa" /> in place of
      attention, and see how much of the model is left.
    </>
  ),
  graph: "Follow one prediction back, from feature to feature, to the prompt.",
};

export default function ModelView(): ReactNode {
  const { draft, fault } = modelForm.use();
  const Tool = TOOLS[draft.part];
  return (
    <PartsView
      title="Model"
      question="Look inside the model, and find what its answer depends on."
      parts={PARTS}
      current={draft.part}
      onChoose={(part) => modelForm.go({ part })}
      fault={fault}
    >
      {ABOUT[draft.part] && <p className="tool-about">{ABOUT[draft.part]}</p>}
      <Suspense>
        <Tool model={draft.model} />
      </Suspense>
    </PartsView>
  );
}
