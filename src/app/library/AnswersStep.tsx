/** Asks what a dictionary's or a set's files do not say. */
import { type ReactNode, useState } from "react";
import type { Offer } from "../../../workers/api.ts";
import { type Answers, answersSchema } from "../../dictionaries/settings.ts";
import type { DictionaryFindings } from "../../experiments/intake/types.ts";
import { Button } from "../ui/Button.tsx";
import { Field } from "../ui/Field.tsx";
import { Facts } from "./Facts.tsx";
import { HookField } from "./HookField.tsx";
import { keep } from "./intake.ts";
import { StepDialog } from "./StepDialog.tsx";

const RULES = { relu: "ReLU (standard)", topk: "TopK", jumprelu: "JumpReLU or BatchTopK", groupmax: "GroupMax" };
const NUMBERS = {
  k: ["k", "How many features are active on each token."],
  threshold: ["Threshold", "One for all features."],
  inputScale: ["Input scale", "What training multiplied its input by; often √width over the mean norm."],
  gamma: ["Gamma", "The range of its decoder’s weights, as set in training."],
} as const;

export function AnswersStep({ offer, findings }: { offer: Offer; findings: DictionaryFindings }): ReactNode {
  const { missing, guessed, knownRules } = findings;
  const isSet = findings.kind === "set";
  const [typed, setTyped] = useState<Record<string, string>>(
    Object.fromEntries(
      (["subtractsBDec", "hook", "hookOut"] as const).flatMap((field) =>
        guessed.includes(field) ? [[field, String(findings[field])]] : [],
      ),
    ),
  );
  const bind = (field: keyof Answers): { value: string; onChange(event: { target: { value: string } }): void } => ({
    value: typed[field] ?? "",
    onChange: ({ target }) => setTyped({ ...typed, [field]: target.value }),
  });

  const needsNumber =
    typed.activation && typed.activation !== "relu" && !knownRules.some((rule) => rule === typed.activation);
  const fields = [
    ...missing,
    ...guessed,
    ...(needsNumber ? [typed.activation === "jumprelu" ? ("threshold" as const) : ("k" as const)] : []),
  ];
  const parsed = answersSchema.safeParse(
    Object.fromEntries(fields.map((field) => [field, answerOf(field, typed[field]?.trim() ?? "")])),
  );
  const add = (
    <Button look="primary" isDisabled={!parsed.success} onPress={() => keep({ ...offer, answers: parsed.data })}>
      {isSet ? "Add" : "Add and check fit"}
    </Button>
  );

  return (
    <StepDialog title={findings.name} action={add}>
      <Facts facts={findings.facts} />
      <p>
        Its files do not say the following.{" "}
        {isSet
          ? "Answer for any one layer, and the others follow."
          : "The fit check comes next, and shows whether the answers are right. " +
            "If it was saved with a config, dropping its whole folder may answer them."}
      </p>
      {fields.includes("hook") && (
        <HookField
          label="Hook"
          hint="Where in the model it reads."
          placeholder={isSet ? "blocks.0.mlp.hook_in" : undefined}
          {...bind("hook")}
        />
      )}
      {fields.includes("hookOut") && (
        <HookField
          label="Output hook"
          hint="What this transcoder predicts."
          placeholder="blocks.0.hook_mlp_out"
          {...bind("hookOut")}
        />
      )}
      <div className="field-row">
        {fields.includes("activation") && (
          <Field label="Activation" hint="These all save the same tensors.">
            <select className="field" {...bind("activation")}>
              <option value="">Choose…</option>
              {Object.entries(RULES).map(([rule, title]) => (
                <option key={rule} value={rule}>
                  {title}
                </option>
              ))}
            </select>
          </Field>
        )}
        {(["k", "threshold", "inputScale", "gamma"] as const)
          .filter((field) => fields.includes(field))
          .map((field) => (
            <Field key={field} label={NUMBERS[field][0]} hint={NUMBERS[field][1]}>
              <input className="field" inputMode="decimal" {...bind(field)} />
            </Field>
          ))}
        {fields.includes("subtractsBDec") && (
          <Field label="Decoder bias" hint="SAELens usually subtracts it; Gemma Scope does not.">
            <select className="field" {...bind("subtractsBDec")}>
              <option value="true">Subtracted from the input</option>
              <option value="false">Not subtracted</option>
            </select>
          </Field>
        )}
      </div>
    </StepDialog>
  );
}

function answerOf(field: keyof Answers, text: string): unknown {
  if (field === "subtractsBDec") return text === "true";
  return field in NUMBERS && text !== "" ? Number(text) : text;
}
