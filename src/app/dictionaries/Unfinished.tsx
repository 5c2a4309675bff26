import type { ReactNode } from "react";
import { type Job, useBusy } from "../run/job.ts";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";
import { currentDraft, type Draft, go } from "./draft.ts";
import { setTraining, trainSet, unfinishedSet } from "./sets/training.ts";
import { train, training, unfinished } from "./train/training.ts";

/** Offers to go on after a cancel, a reload or a closed tab. */
export function Unfinished(): ReactNode {
  const order = unfinished.useOrder();
  const set = unfinishedSet.useOrder();
  return (
    <>
      {order && (
        <Offer
          part="train"
          job={training}
          spec={order.spec}
          goOn={() => train(() => order)}
          giveUp={unfinished.giveUp}
        />
      )}
      {set && (
        <Offer
          part="sets"
          job={setTraining}
          spec={set}
          goOn={() => trainSet(() => set)}
          giveUp={unfinishedSet.giveUp}
        />
      )}
    </>
  );
}

interface Props {
  part: Draft["part"];
  job: Job;
  spec: { method: string; out: string };
  goOn(): void;
  giveUp(): void;
}

function Offer({ part, job, spec, goOn, giveUp }: Props): ReactNode {
  if (useBusy(job)) return null;
  function showAndGoOn(): void {
    if (currentDraft().part !== part) go({ part });
    goOn();
  }
  return (
    <Notice
      tone="info"
      title={`“${spec.out}” is not finished`}
      actions={<Button onPress={showAndGoOn}>Go on</Button>}
      onDismiss={giveUp}
    >
      {spec.method === "decompose"
        ? "Fitting starts again, from the activations that are stored."
        : "Training goes on from its last checkpoint, to the same result."}
    </Notice>
  );
}
