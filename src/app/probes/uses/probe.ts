import type { Spec } from "../../../experiments/spec.ts";
import type { ApplyProbeResult } from "../../../methods/probes/result.ts";
import type { SavedProbe } from "../../../methods/probes/settings.ts";

export interface InUse {
  probe: SavedProbe;
  model: string;
  /** The class that is shown. */
  label: number;
  /** It is the saved example's best. */
  isExample?: boolean;
  /** It was opened from the library. */
  isKept?: boolean;
}

export type WithExample = InUse & { example?: ApplyProbeResult };

export const specOf = ({ probe, model }: InUse): Spec<"apply-probe"> => ({
  method: "apply-probe",
  model,
  probe,
  texts: [],
  dictionary: probe.features?.dictionary,
});
