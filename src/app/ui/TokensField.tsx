import { type ReactNode, useState } from "react";
import { Field } from "./Field.tsx";
import { linesOfTokens, type Tokens, tokensOfLines } from "./token-lines.ts";

interface Props {
  label: string;
  value: Tokens;
  placeholder?: string;
  rows?: number;
  onChange(value: Tokens): void;
}

/** Tokens, one a line. What is typed stays until the box is left, and then shows its spaces. */
export function TokensField({ label, value, rows = 2, placeholder, onChange }: Props): ReactNode {
  const [typed, setTyped] = useState<string | null>(null);
  return (
    <Field label={label}>
      <textarea
        className="field"
        spellCheck={false}
        autoCapitalize="off"
        rows={rows}
        placeholder={placeholder}
        value={typed ?? linesOfTokens(value)}
        onBlur={() => setTyped(null)}
        onChange={({ target }) => {
          setTyped(target.value);
          onChange(tokensOfLines(target.value));
        }}
      />
    </Field>
  );
}
