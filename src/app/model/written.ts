/** The file that a method writes to its `out`, as a download. */
import type { Spec } from "../../experiments/spec.ts";
import { askEngine } from "../engine.ts";
import type { Job } from "../run/job.ts";
import { save } from "../ui/save.ts";

/** `specOf` may throw, and the job then shows why. */
export function saveWritten(job: Job, name: string, specOf: () => Spec<"geometry" | "weights">): Promise<void> {
  return job.request(() => {
    const spec = specOf();
    return {
      weights: [spec.model],
      run: async (report, warn) => save(name, await askEngine((engine) => engine.writtenFile(spec, report, warn))),
    };
  });
}
