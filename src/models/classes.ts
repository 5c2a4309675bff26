import * as z from "zod";
import { range } from "../common/arrays.ts";

/** What a classifier of whole texts chooses among. */
export interface Classes {
  /** config.json's, or else their numbers. */
  names: string[];
  /** Whether each has a sigmoid of its own, and not a share of a softmax. */
  areSeparate: boolean;
}

const configSchema = z.object({
  id2label: z.record(z.string(), z.coerce.string()).optional().catch(undefined),
  problem_type: z.unknown().optional(),
});

/** `config`: a config.json, if there is one. */
export function classesOf(config: unknown, count: number): Classes {
  const { id2label, problem_type } = configSchema.safeParse(config).data ?? {};
  return {
    names: range(count).map((i) => id2label?.[i] ?? String(i)),
    areSeparate: count === 1 || problem_type === "multi_label_classification",
  };
}
