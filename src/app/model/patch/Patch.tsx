import "./patch.css";
import type { ReactNode } from "react";
import { Segments } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { Activations } from "./Activations.tsx";
import { form, TOOLS } from "./form.ts";
import { Intervene } from "./Intervene.tsx";
import { Paths } from "./Paths.tsx";
import { Trace } from "./Trace.tsx";

const PARTS = {
  activations: [
    Activations,
    <>
      Where does the model hold what makes it give the answer on one prompt, and the <Term name="Foil">foil</Term> on
      another?
    </>,
  ],
  paths: [Paths, "Which heads carry the difference to the output, or to other heads?"],
  trace: [Trace, "Where is a fact about a subject recalled?"],
  intervene: [Intervene, "Change any vector, and see what the model says then."],
} as const;

export default function Patch({ model }: { model: string }): ReactNode {
  const { tool } = form.use().draft;
  const [Part, question] = PARTS[tool];
  return (
    <>
      <div className="tool-switch">
        <Segments
          label="Kind of patching"
          value={tool}
          options={TOOLS}
          onChange={(chosen) => form.go({ tool: chosen, cell: undefined })}
        />
        <p>{question}</p>
      </div>
      <Part model={model} />
    </>
  );
}
