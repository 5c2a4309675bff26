/** One of a view's tasks: the consent to downloads, progress, Cancel, and what went wrong. */
import { proxy } from "comlink";
import { create } from "zustand";
import type { Channel, PendingDownload, Report, Warn } from "../../../workers/api.ts";
import type { Spec } from "../../experiments/spec.ts";
import { askEngine, cancelTask } from "../engine.ts";
import { type Fault, faultOf } from "../fault.ts";
import { useView } from "../shell/view.ts";
import { whileWorking } from "../shell/working.ts";
import { type Timed, timed } from "../ui/time-left.ts";
import { chooseBackend } from "./backend.ts";
import { inFormWords, type Labels } from "./checked.ts";

/** "interrupted": by a reload. */
export type Phase =
  | { is: "idle" | "checking" | "cancelled" | "interrupted" }
  | { is: "asking"; downloads: PendingDownload[] }
  | { is: "running"; progress: Timed | null; cancelling: boolean }
  | { is: "failed"; fault: Fault; retry?(): void };

export interface Plan {
  /** The names of what it reads. A study is given whole, since one that is stored reads nothing. */
  weights: string[] | Spec<"study">;
  run(report: Report, warn: Warn): Promise<void>;
}

/** The downloads that the person has agreed to, so that trying again does not ask again. */
const agreed = new Set<string>();

export class Job {
  readonly use = create<{ phase: Phase; warnings: string[] }>(() => ({ phase: { is: "idle" }, warnings: [] }));
  readonly #channel: Channel;
  readonly #labels: Labels;
  #plan?: () => Plan | Promise<Plan>;

  constructor(channel: Channel, labels: Labels = {}) {
    this.#channel = channel;
    this.#labels = labels;
  }

  /** It stops to ask before any download. Without a plan, it takes the last one again. */
  async request(plan = this.#plan): Promise<void> {
    if (!plan || ["checking", "running"].includes(this.use.getState().phase.is)) return;
    this.#plan = plan;
    const view = useView.getState();
    this.use.setState({ phase: { is: "checking" }, warnings: [] });
    try {
      const { weights, run } = await plan();
      await chooseBackend();
      const downloads = await askEngine((engine) =>
        Array.isArray(weights) ? engine.pendingFor(weights) : engine.pendingDownloads(weights),
      );
      // It may have been dismissed meanwhile.
      if (this.use.getState().phase.is !== "checking") return;
      if (!downloads.every(({ title, host }) => agreed.has(`${title} ${host}`)))
        return this.#enter({ is: "asking", downloads });
      this.#enter({ is: "running", progress: null, cancelling: false });
      await whileWorking(view, run(proxy(this.#report), proxy(this.#warn)));
      this.dismiss();
    } catch (error) {
      const { name, message } = faultOf(error);
      const fault = { name, message: inFormWords(message, this.#labels) };
      this.#enter(name === "AbortError" ? { is: "cancelled" } : { is: "failed", fault });
    }
  }

  agree(downloads: PendingDownload[]): Promise<void> {
    for (const { title, host } of downloads) agreed.add(`${title} ${host}`);
    return this.request();
  }

  /** Says that a reload cut this plan short. */
  interrupted(plan: () => Plan | Promise<Plan>): void {
    this.#plan = plan;
    this.#enter({ is: "interrupted" });
  }

  /** Says that what the tool opens on could not be had, unless there is a run to speak of. */
  failedToOpen(error: unknown, retry: () => void): void {
    if (this.use.getState().phase.is === "idle") this.#enter({ is: "failed", fault: faultOf(error), retry });
  }

  cancel(): void {
    const { phase } = this.use.getState();
    if (phase.is !== "running") return;
    this.#enter({ ...phase, cancelling: true });
    cancelTask(this.#channel);
  }

  dismiss(): void {
    this.#enter({ is: "idle" });
  }

  readonly #report: Report = (progress) => {
    const { phase } = this.use.getState();
    if (phase.is === "running") this.#enter({ ...phase, progress: timed(phase.progress, progress) });
  };

  readonly #warn: Warn = (message) => {
    // It may say that the back end has changed.
    void chooseBackend();
    this.use.setState(({ warnings }) => ({ warnings: [...new Set([...warnings, message])] }));
  };

  #enter(phase: Phase): void {
    this.use.setState({ phase });
  }
}

export function useBusy(job: Job): boolean {
  return job.use(({ phase }) => ["checking", "asking", "running"].includes(phase.is));
}
