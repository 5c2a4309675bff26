/** A form's spec and the result on show: the example's saved run, one stored here, a file's, or one computed just now. */
import { useEffect, useMemo } from "react";
import { create } from "zustand";
import type { Finished, Report, Warn } from "../../../workers/api.ts";
import type { Results } from "../../experiments/run.ts";
import { TOOL_TITLES } from "../../experiments/sharing/tools.ts";
import { type Method, parseSpec, type Spec, type WrittenSpec } from "../../experiments/spec.ts";
import { askEngine } from "../engine.ts";
import { fetchSaved } from "../saved.ts";
import { type FileOnShow, useFile } from "../sharing/file.ts";
import { checked, type Labels } from "./checked.ts";
import { Job, useBusy } from "./job.ts";

export interface Outcome<M extends Method> {
  /** What it answers, which the form may have moved on from. */
  spec: Spec<M>;
  result: Results[M];
  origin: Finished["origin"];
  /** The key of the form that it answers, where that is not its spec's. */
  formKey?: string | null;
}

/** What a form holds, or a function that gives that, and throws an InputError if the form makes no spec. */
type Form<M extends Method> = WrittenSpec<M> | (() => WrittenSpec<M>);

interface Options<M extends Method> {
  examples: readonly { file: string; spec: object }[];
  /** The names of the models and dictionaries that a run reads. */
  weights(spec: Spec<M>): string[];
  /** What is wrong with a field, in the form's words, by the last name in its path. */
  rules?: Record<string, string>;
  /** For the fields that the engine's messages name. */
  labels?: Labels;
  /** A field that a button fills in, so that a result answers the form whatever its value. */
  byButton?: string;
  /** Where two tools share a method: whether a file's run is this one's to show. */
  shows?(spec: Spec<M>): boolean;
  /** For a method that has a call of its own in the engine, which stores the result. It may `show` the result so far. */
  compute?(spec: Spec<M>, report: Report, warn: Warn, show: (sofar: Results[M]) => void): Promise<Results[M]>;
  /** Where that call stores it in a place of its own. */
  stored?(spec: Spec<M>): Promise<Results[M] | null>;
}

export class Experiment<M extends Method> {
  /** Those of the tools that have been loaded, for a `.loupe` file to take their results. */
  static readonly loaded = new Set<Pick<Experiment<Method>, "onShow">>();
  readonly job: Job;
  readonly method: M;
  /** `looked`: the last key whose look-up has ended. */
  readonly use = create<{ outcome: Outcome<M> | null; looked?: string | null }>(() => ({ outcome: null }));
  readonly #options: Options<M>;
  #wanted: string | null = null;

  constructor(method: M, options: Options<M>) {
    this.job = new Job(method, options.labels);
    this.method = method;
    this.#options = options;
    if (Object.hasOwn(TOOL_TITLES, method)) Experiment.loaded.add(this);
  }

  /** Null for a form that makes no valid spec. */
  keyOf(form: object): string | null {
    const { byButton } = this.#options;
    try {
      return JSON.stringify({ ...parseSpec(specIn(form), "The set-up"), ...(byButton && { [byButton]: undefined }) });
    } catch {
      return null;
    }
  }

  answers(outcome: Outcome<M> | null, key: string | null): boolean {
    return outcome !== null && (outcome.formKey ?? this.keyOf(outcome.spec)) === key;
  }

  /**
   * An open file's run comes first, until Run is pressed. If the form that shows it is known, it also gives way while
   * the form holds another spec, of `key`, whose result is here.
   */
  onShow(key: string | null = null, file = useFile.getState(), own = this.use.getState().outcome): Outcome<M> | null {
    const filed = this.#runOf(file);
    const givesWay = filed?.formKey !== undefined && filed.formKey !== key && this.answers(own, key);
    return filed && !givesWay ? filed : own;
  }

  /** It stops to ask before any download. */
  run(form: Form<M>): Promise<void> {
    return this.job.request(() => {
      const spec = checked<M>(specIn(form), this.#options.rules);
      return { weights: this.#options.weights(spec), run: (report, warn) => this.#compute(spec, report, warn) };
    });
  }

  /** A result that was computed just now. It takes over from an open file's. */
  show(spec: Spec<M>, result: Results[M]): void {
    this.use.setState({ outcome: { spec, result, origin: "computed" } });
    if (this.#runOf(useFile.getState()))
      useFile.setState(({ ranAgain = [] }) => ({ ranAgain: [...ranAgain, this.method] }));
  }

  /** Shows the saved or stored result of a spec, if there is one. It runs no model. */
  async look(key: string | null): Promise<void> {
    // What was wrong with one set-up says nothing about the next.
    const { phase } = this.job.use.getState();
    if (phase.is === "failed" && (key !== this.#wanted || phase.retry)) this.job.dismiss();
    this.#wanted = key;
    const isNeeded = (): boolean => this.#wanted === key && !this.answers(this.use.getState().outcome, key);
    const fail = (error: unknown): undefined => {
      if (isNeeded()) this.job.failedToOpen(error, () => void this.look(key));
    };
    const found = key !== null && isNeeded() && (await this.#find(key).catch(fail));
    if (this.#wanted === key) this.use.setState({ looked: key, ...(found && isNeeded() && { outcome: found }) });
  }

  async #find(key: string): Promise<Outcome<M> | undefined> {
    const spec = checked<M>(JSON.parse(key));
    // What cannot be looked up can still be run, and the run reports what is wrong.
    const finding = this.#options.stored?.(spec) ?? askEngine<unknown>((engine) => engine.storedResult(spec));
    const stored = await finding.catch(() => null);
    const example = this.#options.examples.find((each) => this.keyOf(each.spec) === key);
    const result = stored ?? (example && (await fetchSaved(example.file)));
    return result ? { spec, result: result as Results[M], origin: stored ? "stored" : "saved" } : undefined;
  }

  async #compute(spec: Spec<M>, report: Report, warn: Warn): Promise<void> {
    const show = (result: unknown): void => this.show(spec, result as Results[M]);
    const computing = this.#options.compute?.(spec, report, warn, show);
    show(await (computing ?? askEngine<unknown>((engine) => engine.runExperiment(spec, report, warn))));
  }

  #runOf({ opened, forms, ranAgain = [] }: FileOnShow): Outcome<M> | undefined {
    const run = opened?.runs.find(({ method }) => method === this.method && !ranAgain.includes(method));
    if (!run || this.#options.shows?.(run.spec as Spec<M>) === false) return undefined;
    const form = forms?.[this.method];
    return { spec: run.spec, result: run.result, origin: "file", formKey: form && this.keyOf(form) } as Outcome<M>;
  }
}

const specIn = (form: object): object => (typeof form === "function" ? form() : form);

/** What a form needs to run its spec, and to say where the result on show is from. */
export interface Controls {
  job: Job;
  origin?: Finished["origin"];
  /** The result answers another spec than the form now holds. */
  outdated: boolean;
  /** It is not yet known whether the tool opens on a result. */
  isOpening?: boolean;
  onRun(): void;
}

export function useExperiment<M extends Method>(
  experiment: Experiment<M>,
  form: Form<M>,
): { outcome: Outcome<M> | null; outdated: boolean; looking: boolean; busy: boolean; controls: Controls } {
  const key = experiment.keyOf(form);
  const [file, { outcome: own, looked }] = [useFile(), experiment.use()];
  // Each `onShow` makes a file's outcome anew, and its charts should not be drawn again at every keystroke.
  const isOwn = experiment.onShow(key, file, own) === own;
  const outcome = useMemo(() => (isOwn ? own : experiment.onShow(null, file, null)), [experiment, isOwn, file, own]);
  useEffect(() => void experiment.look(key), [experiment, key]);
  const { job } = experiment;
  const outdated = outcome !== null && !experiment.answers(outcome, key);
  const controls = {
    job,
    origin: outcome?.origin,
    outdated,
    isOpening: looked === undefined,
    onRun: () => void experiment.run(form),
  };
  return { outcome, outdated, looking: looked !== key, busy: useBusy(job), controls };
}
