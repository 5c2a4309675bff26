import "./origin.css";
import type { ReactNode } from "react";
import type { Finished } from "../../../workers/api.ts";
import type { Job } from "./job.ts";

interface Props {
  job: Job;
  origin: Finished["origin"] | "unfinished";
  outdated: boolean;
  /** The label of the button that runs it. */
  verb: string;
}

/** What to do about a result that is not one's own of the set-up on show. During a run, there is nothing to press. */
export function useAdvice(job: Job, press: string): string {
  return job.use(({ phase }) => phase.is === "running") ? "The run under way will replace it." : press;
}

export function Origin({ job, origin, outdated, verb }: Props): ReactNode {
  const advice = useAdvice(job, `Press ${verb} ${outdated ? "for the present one" : "to compute it in this browser"}.`);
  const [title, text] = outdated
    ? [origin === "file" ? "From a file, with another set-up" : "Earlier set-up", advice]
    : {
        saved: ["Saved run", advice],
        file: ["From a file", advice],
        stored: ["Your stored run", "Nothing was computed again."],
        unfinished: ["So far", "These texts are not finished."],
        computed: ["Your run", "Computed in this browser."],
      }[origin];
  return (
    <p className="run-origin small" role="status" data-outdated={outdated}>
      <strong>{title}</strong> {text}
    </p>
  );
}
