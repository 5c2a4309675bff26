import { type ReactNode, useId, useState } from "react";
import { Button } from "../ui/Button.tsx";
import { Field } from "../ui/Field.tsx";

const SITES = [
  "hook_resid_post",
  "hook_resid_pre",
  "hook_mlp_out",
  "hook_attn_out",
  "attn.hook_z",
  "mlp.hook_in",
  "ln2.hook_normalized",
];

interface Props {
  label: string;
  hint?: string;
  placeholder?: string;
  value: string;
  onChange(event: { target: { value: string } }): void;
}

/** Free text, since a hook has several names; the usual sites are offered for the layer that was typed. */
export function HookField({
  label,
  hint,
  placeholder = "blocks.12.hook_resid_post",
  value,
  onChange,
}: Props): ReactNode {
  const id = useId();
  const layer = /\d+/.exec(value)?.[0] ?? "12";
  return (
    <Field
      label={label}
      term="Hook"
      hint={hint && `${hint} A TransformerLens name, a Hugging Face module or an ONNX output.`}
    >
      <input
        className="field"
        list={id}
        placeholder={placeholder}
        spellCheck={false}
        value={value}
        onChange={onChange}
      />
      <datalist id={id}>
        {SITES.map((site) => (
          <option key={site} value={`blocks.${layer}.${site}`} />
        ))}
      </datalist>
    </Field>
  );
}

interface OtherHookProps {
  hook: string;
  /** On the button that shows once another is typed. */
  verb: string;
  onChange(hook: string): void;
}

/** Overrules the hook of a library item's files. */
export function OtherHook({ hook, verb, onChange }: OtherHookProps): ReactNode {
  const [typed, setTyped] = useState(hook);
  return (
    <form
      className="other-hook"
      onSubmit={(event) => {
        event.preventDefault();
        onChange(typed.trim());
      }}
    >
      <HookField
        label="At the hook"
        placeholder="The one that its files name"
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
      />
      {typed.trim() !== hook && <Button type="submit">{verb}</Button>}
    </form>
  );
}
