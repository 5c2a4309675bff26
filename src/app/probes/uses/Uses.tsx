/** What can be done with one probe: score a text, find its nearest features, save it and steer with it. */

import type { ReactNode } from "react";
import { PROBES_EXAMPLES } from "../../../experiments/examples/probes.ts";
import type { ApplyProbeResult } from "../../../methods/probes/result.ts";
import { fetchSaved } from "../../saved.ts";
import { useAnswer } from "../../ui/use-answer.ts";
import { Keep } from "./Keep.tsx";
import { Live } from "./Live.tsx";
import { Nearest } from "./Nearest.tsx";
import type { InUse } from "./probe.ts";

export function Uses(props: InUse): ReactNode {
  const example = useAnswer(
    props.isExample ? PROBES_EXAMPLES["probes-text"].file : undefined,
    fetchSaved<ApplyProbeResult>,
  );
  // Another probe starts afresh, so that no card shows what the last one said.
  const key = `${props.probe.hook} ${props.probe.bias} ${props.probe.classes}`;
  if (props.isExample && !example.value && !example.fault) return null;
  return (
    <>
      <div className="tool-pair" key={key}>
        <Live {...props} example={example.value} />
        <Nearest {...props} example={example.value} />
      </div>
      <Keep {...props} />
    </>
  );
}
