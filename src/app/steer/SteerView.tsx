import "../run/side-form.css";
import "./steer.css";
import { type ComponentType, lazy, type ReactNode, Suspense } from "react";
import { PartsView } from "../shell/parts.tsx";
import { Term } from "../ui/Term.tsx";
import { Compare } from "./compare/Compare.tsx";
import { type Draft, PARTS, showPart, useDraft } from "./draft.ts";
import { Write } from "./write/Write.tsx";

const TOOLS: Record<Draft["part"], ComponentType<{ draft: Draft }>> = {
  compare: Compare,
  write: Write,
  reft: lazy(() => import("./reft/Reft.tsx")),
  align: lazy(() => import("./align/Align.tsx")),
};

export default function SteerView(): ReactNode {
  const { draft, fault } = useDraft();
  const Tool = TOOLS[draft.part];
  return (
    <PartsView
      title="Steer"
      question={
        <>
          A <Term name="Feature">feature</Term> that detects a concept need not cause it. <Term name="Steering" /> finds
          out: it pushes the model along a feature, or along a learned direction.
        </>
      }
      parts={PARTS}
      current={draft.part}
      onChoose={showPart}
      fault={fault}
      className="steer"
    >
      <Suspense>
        <Tool draft={draft} />
      </Suspense>
    </PartsView>
  );
}
