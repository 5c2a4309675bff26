import type { ReactNode } from "react";
import type { Processing } from "../../models/processing/settings.ts";
import { Checkbox } from "../ui/Checkbox.tsx";

const OPTIONS: [keyof Processing, string][] = [
  ["foldLn", "Fold norms"],
  ["foldValueBiases", "Fold value biases"],
  ["centerWritingWeights", "Centre writing weights"],
  ["centerUnembed", "Centre the unembedding"],
  ["refactorFactoredAttnMatrices", "Refactor QK and OV"],
];

export function ProcessingFields({
  value,
  onChange,
}: {
  value: Processing;
  onChange(value: Processing): void;
}): ReactNode {
  return (
    <fieldset className="tool-checks">
      <legend>Weight processing, which leaves the predictions as they are</legend>
      {OPTIONS.map(([option, title]) => (
        <Checkbox
          key={option}
          value={value[option] ?? false}
          onChange={(isOn) => onChange({ ...value, [option]: isOn || undefined })}
        >
          {title}
        </Checkbox>
      ))}
    </fieldset>
  );
}
