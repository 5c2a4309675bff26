import "./attribute.css";
import type { ReactNode } from "react";
import { useModelFacts } from "../../library/items.ts";
import { useExperiment } from "../../run/experiment.ts";
import { Notice } from "../../ui/Notice.tsx";
import { Setup } from "../Setup.tsx";
import { Curves } from "./Curves.tsx";
import { Features } from "./Features.tsx";
import { Fields, MoreFields } from "./Fields.tsx";
import { featuresSpec, form, inputsSpec, toFeatures, toInputs } from "./form.ts";
import { Scores } from "./Scores.tsx";

export default function Attribute({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const facts = useModelFacts(model);
  const isOnnx = facts.includes("ONNX");
  const kind = { isOnnx, isClassifier: isOnnx || facts.includes("encoder") };
  const [ofInputs, ofFeatures] = [inputsSpec(draft, model, kind), featuresSpec(draft, model, kind)];
  const [inputs, features] = [useExperiment(toInputs, ofInputs), useExperiment(toFeatures, ofFeatures)];
  const isFeatures = draft.to === "features" && !isOnnx;
  const { controls } = isFeatures ? features : inputs;
  const fields = { draft, ...kind, isFeatures };

  return (
    <>
      <Setup
        {...controls}
        toGet="see what this prediction depends on"
        prompt={{ text: draft.text, next: draft.explain === "token" ? draft.target : undefined }}
        fault={fault}
        more={<MoreFields {...fields} />}
      >
        <Fields {...fields} />
      </Setup>
      {isFeatures && features.outcome && <Features {...features.outcome} draft={draft} />}
      {!isFeatures && inputs.outcome && (
        <>
          {inputs.outcome.result.warnings.map((warning) => (
            <Notice key={warning} tone="caution">
              {warning}
            </Notice>
          ))}
          <Scores {...inputs.outcome} draft={draft} />
          <Curves {...inputs.outcome} />
        </>
      )}
    </>
  );
}
