import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { DictionarySelect } from "../../library/SourceSelects.tsx";
import { useExperiment } from "../../run/experiment.ts";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { typedOf } from "../chat.ts";
import { ProcessingFields } from "../ProcessingFields.tsx";
import { Setup } from "../Setup.tsx";
import { experiment, componentsForm as form, NONE, specOf } from "./form.ts";
import { ByFeature, ByHead, ByLayer, Losses } from "./Shares.tsx";

export default function Components({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const spec = specOf(model, draft);
  const { outcome, controls } = useExperiment(experiment, spec);

  function explain(next: number): void {
    if (!outcome) return;
    const [{ text, messages, model: ran }, { tokens, labels }] = [outcome.spec, outcome.result];
    form.go({
      text: typedOf(messages ?? text),
      position: next - 1,
      answer: labels[next],
      picked: { model: ran, id: tokens[next] },
      foil: "",
    });
    void experiment.run(specOf(model, form.get()));
  }

  return (
    <>
      <Setup
        {...controls}
        toGet="see which parts of the model write the answer"
        prompt={{ text: draft.text, next: draft.answer }}
        fault={fault}
        more={
          <>
            <DictionarySelect
              label="Dictionary"
              example="None"
              others={[
                [EXAMPLE.coarse, "The example’s coarse SAE"],
                [EXAMPLE.fine, "The example’s fine SAE"],
              ]}
              value={spec.dictionary}
              onChange={(dictionary) => form.edit({ dictionary: dictionary ?? NONE })}
            />
            <NumberField label="Position" step={1} {...form.bind(draft, "position")} />
            <ProcessingFields {...form.bind(draft, "processing")} />
          </>
        }
      >
        <div className="wide">
          <TextField label="Prompt" value={draft.text} onChange={(text) => form.edit({ text, position: -1 })} />
        </div>
        <TextField
          label="Answer"
          placeholder="The model’s choice"
          value={draft.answer}
          onChange={(answer) => form.edit({ answer, picked: undefined })}
        />
        <TextField label="Foil" term="Foil" placeholder="None" {...form.bind(draft, "foil")} />
      </Setup>
      {outcome && (
        <>
          <ByLayer result={outcome.result} />
          <div className="tool-pair">
            <ByHead result={outcome.result} />
            <ByFeature result={outcome.result} spec={outcome.spec} />
          </div>
          <Losses result={outcome.result} onChoose={explain} />
        </>
      )}
    </>
  );
}
