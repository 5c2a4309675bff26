import "./steps.css";
import type { ReactNode } from "react";
import { Button } from "../../ui/Button.tsx";
import { type StepDraft, stepOf } from "./draft.ts";
import { StepEditor } from "./StepEditor.tsx";

interface Props {
  steps: StepDraft[];
  isPromptOnly?: boolean;
  /** What stands beside the button that adds one. */
  hint?: ReactNode;
  onEdit(steps: StepDraft[]): void;
  /** Apart from edits, so that Back can undo it. */
  onRemove(rest: StepDraft[]): void;
}

/** A list of interventions among a tool's fields. */
export function Steps({ steps, isPromptOnly, hint, onEdit, onRemove }: Props): ReactNode {
  return (
    <>
      <div className="patch-steps">
        {steps.map((step, i) => (
          <StepEditor
            key={i}
            number={i + 1}
            step={step}
            isPromptOnly={isPromptOnly}
            onChange={(changed) => onEdit(steps.with(i, changed))}
            onRemove={() => onRemove(steps.toSpliced(i, 1))}
            onRaise={i > 0 ? () => onEdit(steps.toSpliced(i - 1, 2, step, steps[i - 1])) : undefined}
          />
        ))}
      </div>
      <div className="wide patch-add">
        <Button icon="plus" onPress={() => onEdit([...steps, stepOf({ site: "hook_mlp_out", positions: "-1" })])}>
          Add an intervention
        </Button>
        {hint && <p className="small">{hint}</p>}
      </div>
    </>
  );
}
