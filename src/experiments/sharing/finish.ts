/** From specs to what a `.loupe` file or a report holds. What the store has already is not computed again. */
import { InputError } from "../../common/errors.ts";
import { analyser } from "../../methods/study/analyse.ts";
import type { Context } from "../context.ts";
import { run } from "../run.ts";
import { resolveStudy } from "../runners/study.ts";
import type { Spec } from "../spec.ts";
import { isShared, RUN_TITLES, type SharedRun, type SharedSpec, sameStudy, studyOf } from "./runs.ts";
import type { Finished } from "./write.ts";

/** A run that rests on a study brings that along. */
export async function finish(given: Spec[], context: Context): Promise<Finished> {
  const specs = given.map((spec): SharedSpec => {
    // The page scores the heads itself, from their patterns.
    if (spec.method === "heads") return { ...spec, withPatterns: true };
    if (isShared(spec)) return spec;
    throw new InputError(
      `A Loupe file cannot carry a run of the method ${spec.method}. ` +
        `Choose from: ${Object.keys(RUN_TITLES).join(", ")}.`,
    );
  });
  const twice = specs.find(({ method }, i) => specs.findIndex((other) => other.method === method) < i);
  if (twice) throw new InputError(`Two specs have the method ${twice.method}. Save each to a file of its own.`);
  const [study, ...others] = specs.flatMap((spec) => studyOf(spec) ?? []);
  if (others.some((other) => !sameStudy(study, other)))
    throw new InputError("These specs are of different studies. Save each to a file of its own.");
  if (study && !specs.some(({ method }) => method === "study")) specs.push(study);

  const resolved = study && (await resolveStudy(study, context));
  const measurements = resolved && ((await resolved.stored()) ?? (await resolved.measure()));
  const runs: SharedRun[] = [];
  for (const spec of specs) {
    const result =
      spec.method === "study" && measurements ? analyser(measurements)(spec.thresholds) : await run(spec, context);
    runs.push({ method: spec.method, spec, result } as SharedRun);
  }
  return { runs, measurements };
}
