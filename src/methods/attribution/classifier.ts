/** An ONNX classifier as a subject. A token is removed by putting another, such as [MASK], in its place. */
import type { Task } from "../../common/task.ts";
import type { Classifier } from "../../models/onnx/classifier.ts";
import { scoreOf } from "./score.ts";
import type { Subject } from "./subject.ts";

export function classifierSubject(
  classifier: Classifier,
  { tokens, target }: { tokens: number[]; target: number },
  baseline: { id: number; name: string },
  task: Task,
): Subject {
  return {
    tokenCount: tokens.length,
    targetCount: 1,
    baseline: baseline.name,
    // One at a time: many exports fix the batch size at 1.
    async without({ stage, count, at }, score) {
      const all: number[][] = [];
      for (let done = 0; done < count; done++) {
        task.progress({ stage, done, total: count, unit: "steps" });
        const copy = [...tokens];
        for (const position of at(done)) copy[position] = baseline.id;
        const logits = await classifier.logits(copy, task.signal);
        all.push([scoreOf(logits, target, score, classifier.classes(logits.length).areSeparate)]);
      }
      return all;
    },
  };
}
