/** From the prompts' codes to all that thresholds are later applied to. It needs no model. */
import { sum } from "../../common/arrays.ts";
import { seededRandom } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { cosines, decoderRows } from "../../dictionaries/directions.ts";
import type { Backend } from "../../tensor/backend.ts";
import { type SparseRows, stackRows } from "../../tensor/sparse.ts";
import { anchorCandidates } from "./candidates.ts";
import type { EncodedPrompts } from "./encode-prompts.ts";
import type { Level, Measurements } from "./measurements.ts";
import { nullMaxima } from "./permutation.ts";
import type { StudySetup } from "./result.ts";
import type { Sets } from "./sets.ts";
import type { Pooling } from "./settings.ts";
import { FeatureValues } from "./values.ts";

const RESAMPLES = 1000;
/** With the real labels that makes 1,000, so the smallest p is 0.001. */
const PERMUTATIONS = 999;

export interface StudyInputs extends Sets, Record<Level, Dictionary> {
  backend: Backend;
  pooling: Pooling;
  seed: number;
}

/** `parts` cover the sets' prompts, in order. */
export async function measure(inputs: StudyInputs, parts: EncodedPrompts[], task: Task): Promise<Measurements> {
  const started = performance.now();
  const { backend, coarse, fine, sets, pooling, seed } = inputs;
  const [{ model, hook }] = parts;
  const encoded = parts.flatMap((part) => part.prompts);
  const given = sets.flatMap(({ role, prompts }) => prompts.map(({ topic }) => ({ role, topic })));
  const setup: StudySetup = {
    model,
    hook,
    pooling,
    seed,
    resamples: RESAMPLES,
    permutations: PERMUTATIONS,
    dictionaries: {
      coarse: { name: coarse.name, features: coarse.dSae, ...(coarse.partsOf && { partsOf: coarse.partsOf }) },
      fine: { name: fine.name, features: fine.dSae, ...(fine.partsOf && { partsOf: fine.partsOf }) },
    },
    sets: sets.map(({ role, name, prompts }) => {
      const tokens = sum(encoded.map((prompt, i) => (given[i].role === role ? prompt.tokens : 0)));
      return { role, name, prompts: prompts.length, tokens };
    }),
  };

  const joined = (level: Level): SparseRows =>
    parts.length === 1
      ? parts[0].codes[level]
      : stackRows(
          parts.map(({ codes }) => codes[level]),
          inputs[level].dSae,
        );
  const codes = { coarse: joined("coarse"), fine: joined("fine") };
  const prompts = encoded.map(({ pieces }, i) => ({ topic: given[i].topic, pieces }));
  const values = [codes.coarse, codes.fine].map((level) => new FeatureValues(level, prompts, setup));
  const candidates = anchorCandidates(values[0].ranked);
  const assumed = [coarse, fine].flatMap(({ name, assumptions }) => assumptions.map((text) => `${name}: ${text}`));
  return {
    setup,
    notes: [...inputs.notes, ...new Set(assumed), ...widthNotes(coarse, fine)],
    prompts,
    codes,
    candidates,
    nullMaxima: await nullMaxima(values, PERMUTATIONS, seededRandom(seed), task),
    cosines: await cosines(backend, await decoderRows(coarse, candidates), fine, task),
    run: {
      backend: [...new Set(parts.map(({ run }) => run.backend))].join("; "),
      seconds: sum(parts.map(({ run }) => run.seconds)) + (performance.now() - started) / 1000,
      prompts: prompts.length,
      computedPrompts: sum(parts.map(({ run }) => run.computedPrompts)),
    },
  };
}

function widthNotes(coarse: Dictionary, fine: Dictionary): string[] {
  if (fine.dSae > coarse.dSae) return [];
  return [
    "The fine dictionary is no wider than the coarse one, so a link shows that two features are alike, " +
      "not that one is part of the other.",
  ];
}
