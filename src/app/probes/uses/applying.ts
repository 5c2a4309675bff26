/** A probe applied as its spec changes. It runs unasked only where that needs no download. */
import { useEffect, useState } from "react";
import { pathOf } from "../../../dictionaries/settings.ts";
import type { Spec } from "../../../experiments/spec.ts";
import type { ApplyProbeResult } from "../../../methods/probes/result.ts";
import { askEngine } from "../../engine.ts";
import { Job, useBusy } from "../../run/job.ts";
import { askProbes } from "../files.ts";

/** After the last key. */
const PAUSE_MS = 200;

interface Applying {
  job: Job;
  /** The last that came, which may answer an earlier spec. */
  result?: ApplyProbeResult;
  isCurrent: boolean;
  /** It waits for `run`. */
  isWaiting: boolean;
  run(): void;
}

/** `saved`: the spec's result, where that is known. Without `isEager` it always waits to be asked. */
export function useApplying(
  spec: Spec<"apply-probe"> | null,
  saved: ApplyProbeResult | undefined,
  isEager: boolean,
): Applying {
  const [job] = useState(() => new Job("apply-probe"));
  const [last, setLast] = useState<{ key: string; result: ApplyProbeResult }>();
  const [tried, setTried] = useState<{ key: string; isWaiting: boolean }>();
  const [key, busy] = [JSON.stringify(spec), useBusy(job)];
  const [request] = useState(() => (wanted: string) => {
    const own: Spec<"apply-probe"> = JSON.parse(wanted);
    void job.request(() => ({
      weights: weightsOf(own),
      run: async (report, warn) =>
        setLast({ key: wanted, result: await askProbes((engine) => engine.apply(own, report, warn)) }),
    }));
  });
  const isCurrent = saved !== undefined || last?.key === key;
  const isDue = spec !== null && !isCurrent && !busy && tried?.key !== key;
  useEffect(() => {
    if (!isDue) return;
    let isWanted = true;
    const timer = setTimeout(async () => {
      const pending = await askEngine((engine) => engine.pendingFor(weightsOf(JSON.parse(key)))).catch(() => [null]);
      if (!isWanted) return;
      const isWaiting = !isEager || pending.length > 0;
      job.dismiss();
      setTried({ key, isWaiting });
      if (!isWaiting) request(key);
    }, PAUSE_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [isDue, isEager, key, job, request]);
  const isWaiting = spec !== null && !isCurrent && (tried?.isWaiting ?? false);
  return { job, result: saved ?? last?.result, isCurrent, isWaiting, run: () => request(key) };
}

function weightsOf({ model, texts, dictionary, compare }: Spec<"apply-probe">): string[] {
  return [
    ...(texts.length > 0 ? [model] : []),
    ...[dictionary, compare].flatMap((named) => (named ? pathOf(named) : [])),
  ];
}
