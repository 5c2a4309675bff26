/** What a set on show is, and what can be done with it. */

import type { ReactNode } from "react";
import type { MadeSet } from "../../../../workers/views/set-training.ts";
import { counted } from "../../../common/text.ts";
import { TRANSCODERS_EXAMPLE } from "../../../experiments/examples/transcoders.ts";
import type { SetTrainingResult } from "../../../methods/set-training/result.ts";
import { DEFAULT_MODEL } from "../../../models/settings.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { bytes, count } from "../../format.ts";
import { exportItem } from "../../library/intake.ts";
import { dictionarySpecOf } from "../../library/items.ts";
import { Button } from "../../ui/Button.tsx";
import { save } from "../../ui/save.ts";
import { go } from "../draft.ts";
import { SET_OPTION_NAMES } from "./options.ts";

const sizeOf = (set: SetTrainingResult): string =>
  `${set.layer === undefined ? counted(set.layers.length, "layer") : `layer ${set.layer} alone,`} of ` +
  `${counted(set.width, set.architecture === "molt" ? "transform" : "feature")}, ${bytes(set.bytes)}`;

export function MadeCard({ made, model }: { made: MadeSet; model: string }): ReactNode {
  const { item, out } = made;
  if (item instanceof Blob) {
    const summary = `${out}: ${sizeOf(made)}. The Library takes only whole sets of this kind, so save it before you leave.`;
    return (
      <SetCard title="Trained" summary={summary}>
        <Button onPress={() => save(`${out}.zip`, item)}>Save as a zip</Button>
      </SetCard>
    );
  }
  const warning = item.isPassing ? " This browser has no room to store it, so export it before you reload." : "";
  return (
    <SetCard title="Now in your Library" summary={`${item.name}: ${sizeOf(made)}.${warning}`}>
      {item.set ? (
        <UseIn kind="set" cargo={{ model, item }} />
      ) : (
        <UseIn kind="dictionary" cargo={{ model, dictionary: dictionarySpecOf(item) }} />
      )}
      <Button onPress={() => exportItem(item)}>Export</Button>
    </SetCard>
  );
}

export function ExampleCard({ result }: { result: SetTrainingResult }): ReactNode {
  function fillIn(): void {
    const { spec } = TRANSCODERS_EXAMPLE;
    const typed = Object.entries(spec).filter(([field]) => SET_OPTION_NAMES.some((name) => name === field));
    const setOptions = Object.fromEntries(typed.map(([field, value]) => [field, String(value)]));
    go({
      data: spec.prompts,
      model: DEFAULT_MODEL,
      architecture: "per-layer",
      activation: undefined,
      setOptions,
      setFrom: undefined,
    });
  }
  return (
    <SetCard
      title="The example’s transcoders"
      summary={
        "A set has a sparse stand-in for each of a model’s layers. " +
        `This one was trained on ${count(result.data.rows)} tokens of prompts about capitals: ${sizeOf(result)}. ` +
        "Yours will appear here, and go into the Library."
      }
    >
      <Button onPress={fillIn}>Fill in their set-up</Button>
    </SetCard>
  );
}

function SetCard({ title, summary, children }: { title: string; summary: string; children: ReactNode }): ReactNode {
  return (
    <section className="card set-card" aria-label={title}>
      <h2>{title}</h2>
      <p className="frame-summary">{summary}</p>
      <div className="result-actions">{children}</div>
    </section>
  );
}
