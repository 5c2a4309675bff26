import "../run/tool.css";
import "./probes.css";
import { lazy, type ReactNode, Suspense } from "react";
import { PartsView } from "../shell/parts.tsx";
import { Notice } from "../ui/Notice.tsx";
import { useFileFault } from "./files.ts";
import { PARTS, probesForm } from "./form.ts";

const TOOLS = {
  fit: lazy(() => import("./fit/Fit.tsx")),
  saved: lazy(() => import("./Saved.tsx")),
  truth: lazy(() => import("./truth/Truth.tsx")),
  datasets: lazy(() => import("./datasets/Datasets.tsx")),
};

export default function ProbesView(): ReactNode {
  const { draft, fault } = probesForm.use();
  const fileFault = useFileFault();
  const Tool = TOOLS[draft.part];
  return (
    <PartsView
      title="Probes"
      question="Find where a label can be read from the model, and whether to trust the reading."
      parts={PARTS}
      current={draft.part}
      onChoose={(part) => {
        useFileFault.setState(null, true);
        probesForm.go({ part });
      }}
      fault={fault}
    >
      {fileFault && (
        <Notice tone="fault" title="That could not be kept" onDismiss={() => useFileFault.setState(null, true)}>
          {fileFault}
        </Notice>
      )}
      <Suspense>
        <Tool model={draft.model} />
      </Suspense>
    </PartsView>
  );
}
