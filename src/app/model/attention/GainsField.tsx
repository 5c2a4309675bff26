import type { ReactNode } from "react";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { form } from "./form.ts";

export function GainsField(): ReactNode {
  return (
    <div className="wide attention-flags">
      <Checkbox {...form.bind(form.use().draft, "withGains")}>
        Multiply in the gains of the norms inside and after attention
      </Checkbox>
    </div>
  );
}
