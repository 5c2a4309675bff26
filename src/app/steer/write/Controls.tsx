import type { ReactNode } from "react";
import { UseIn } from "../../carry/UseIn.tsx";
import { ModelSelect } from "../../library/SourceSelects.tsx";
import { readingsFor } from "../../study/readings.ts";
import { useStudy } from "../../study/state/study.ts";
import { featureName } from "../../study/target.ts";
import { Button } from "../../ui/Button.tsx";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { Field } from "../../ui/Field.tsx";
import { type Choice, MenuButton } from "../../ui/MenuButton.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TokensField } from "../../ui/TokensField.tsx";
import { TOKEN_LINES } from "../../ui/token-lines.ts";
import { bind, type Draft, edit } from "../draft.ts";
import { type FeatureRow, usualRow } from "../row.ts";
import { dictionaryOf } from "../specs.ts";
import { FeatureEditor } from "./FeatureEditor.tsx";
import { VectorEditor } from "./VectorEditor.tsx";

interface Props {
  draft: Draft;
  rows: FeatureRow[];
  model: string;
  /** The buttons that run it. */
  children: ReactNode;
}

export function Controls({ draft, rows, model, children }: Props): ReactNode {
  const { vectors } = draft;
  return (
    <section className="card side-form" aria-label="Steering set-up">
      <Field label={draft.chat ? "Prompt, as a chat message" : "Prompt"}>
        <textarea
          className="field"
          dir="auto"
          rows={2}
          value={draft.text}
          onChange={({ target }) => edit({ text: target.value })}
        />
      </Field>
      <div className="steer-carry">
        <UseIn kind="prompt" cargo={{ model, text: draft.text }} isQuiet />
      </div>
      {rows.map((row, i) => (
        <FeatureEditor
          key={i}
          row={row}
          model={model}
          onChange={(changed) => edit({ steer: rows.with(i, changed) })}
          onRemove={() => edit({ steer: rows.toSpliced(i, 1) })}
        />
      ))}
      {vectors.map((row, i) => (
        <VectorEditor
          key={i}
          row={row}
          model={model}
          onChange={(changed) => edit({ vectors: vectors.with(i, changed) })}
          onRemove={() => edit({ vectors: vectors.toSpliced(i, 1) })}
        />
      ))}
      <div className="steer-bar">
        <AddMenu draft={draft} rows={rows} />
      </div>
      <Sampling draft={draft} model={model} />
      <div className="side-run">{children}</div>
    </section>
  );
}

function Sampling({ draft, model }: Pick<Props, "draft" | "model">): ReactNode {
  return (
    <details>
      <summary>Model and sampling: {draft.temperature === 0 ? "greedy" : `temperature ${draft.temperature}`}</summary>
      <div className="steer-fields">
        <div className="whole">
          <ModelSelect label="Model" value={model} onChange={(model) => edit({ model })} />
        </div>
        <Checkbox className="whole" {...bind(draft, "chat")}>
          Send the prompt as a chat message, to a model with a chat template
        </Checkbox>
        <NumberField label="New tokens" range={[1]} step={1} {...bind(draft, "maxTokens")} />
        <NumberField label="Temperature" term="Sampling" range={[0]} step={0.1} {...bind(draft, "temperature")} />
        <NumberField label="Top-k" term="Sampling" range={[0]} step={1} {...bind(draft, "topK")} />
        <NumberField label="Top-p" term="Sampling" range={[0, 1]} step={0.05} {...bind(draft, "topP")} />
        <NumberField
          label="Repetition penalty"
          term="Sampling"
          range={[0]}
          step={0.05}
          {...bind(draft, "repetitionPenalty")}
        />
        <NumberField
          label="Frequency penalty"
          term="Sampling"
          range={[0]}
          step={0.1}
          {...bind(draft, "frequencyPenalty")}
        />
        <TokensField label="Begin with one of" placeholder={"·Yes\n·No"} {...bind(draft, "choices")} />
        <TokensField label="Also end at" placeholder={".\n\\n"} {...bind(draft, "endTokens")} />
        <p className="whole small">{TOKEN_LINES}</p>
        <Checkbox className="whole" {...bind(draft, "stopAtEos")}>
          End at the model’s end-of-text token
        </Checkbox>
        <NumberField label="Seed" term="Seed" range={[0]} step={1} {...bind(draft, "seed")} />
      </div>
    </details>
  );
}

function AddMenu({ draft, rows }: Pick<Props, "draft" | "rows">): ReactNode {
  const { spec, shown } = useStudy();
  const study = shown?.spec ?? spec;
  const add = (row: FeatureRow): void => edit({ steer: [...rows, row] });
  const anchors = (shown?.result.coarse ?? []).map(({ index, part, evidence }): Choice => {
    const reading = readingsFor(study)("coarse", index);
    return {
      label: `${featureName("coarse", index)}${part ? ` (${part})` : ""}${reading ? ` “${reading}”` : ""}`,
      choose: () => add(usualRow(dictionaryOf(study, "coarse"), index, evidence.maxActivation)),
    };
  });
  const vector = {
    positive: "",
    negative: "",
    hook: shown?.result.setup.hook ?? "blocks.0.hook_resid_post",
    strength: 1,
  };
  // Its strength is of the right size for whichever number is typed next.
  const fine = shown?.result.fine[0];
  const another = usualRow(dictionaryOf(study, "fine"), fine?.index ?? 0, fine?.evidence.maxActivation ?? 0);
  const choices = [
    ...anchors,
    { label: "Another feature", choose: () => add(another) },
    { label: "A mean difference of prompts", choose: () => edit({ vectors: [...draft.vectors, vector] }) },
  ];
  return (
    <MenuButton choices={choices}>
      <Button icon="plus">Add a direction</Button>
    </MenuButton>
  );
}
