import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import { titleOf } from "../../../methods/reft/settings.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { count } from "../../format.ts";
import { exportItem } from "../../library/intake.ts";
import { useItems } from "../../library/items.ts";
import type { Outcome } from "../../run/experiment.ts";
import { useStudy } from "../../study/state/study.ts";
import { Button } from "../../ui/Button.tsx";
import { compareWith } from "../draft.ts";
import { writeWith } from "./form.ts";

/** What each run left, and the ways to use it. */
export function Trained({ runs }: { runs: Outcome<"reft">[] }): ReactNode {
  const items = useItems((state) => state.items);
  const studied = useStudy((state) => state.spec.model);
  return (
    <section className="card reft-trained" aria-label="What was trained">
      {runs.map(({ spec, result: { out, parameters, pairs, answers, notes } }, i) => {
        const item = items?.find(({ id }) => out !== null && id === parseReference(out).id);
        const path = item?.reference ?? (out === EXAMPLE.reft ? out : undefined);
        return (
          <div key={i}>
            <h2>{item?.name ?? titleOf(spec)}</h2>
            <p className="small">
              {count(parameters.trained)} parameters beside the model’s {count(parameters.model)}, trained on{" "}
              {counted(pairs, "pair")}.{" "}
              {item ? "It is in your library." : "Press Run to train it here, and keep it in your library."}{" "}
              {notes.join(" ")}
            </p>
            {path && (
              <div className="reft-buttons">
                <Button onPress={() => writeWith(path, answers[0]?.text)}>Write with it</Button>
                {!spec.lora && spec.model === studied && (
                  <Button onPress={() => compareWith(path)}>Compare with steering</Button>
                )}
                {item && (
                  <Button icon="export" onPress={() => exportItem(item)}>
                    Save for {spec.intervention === "none" ? "PEFT" : "pyreft"}
                  </Button>
                )}
              </div>
            )}
          </div>
        );
      })}
    </section>
  );
}
