import { InputError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import { quoted } from "../../common/text.ts";
import { bytesSource, sha256 } from "../../formats/source.ts";
import type { NamedInput } from "../../methods/activations/stored.ts";
import { analyser } from "../../methods/study/analyse.ts";
import type { EncodedPrompts } from "../../methods/study/encode-prompts.ts";
import {
  type Level,
  MEASUREMENTS_VERSION,
  type Measurements,
  readMeasurements,
  serializeMeasurements,
} from "../../methods/study/measurements.ts";
import type { StudyResult } from "../../methods/study/result.ts";
import { chooseSets } from "../../methods/study/sets.ts";
import type { Context } from "../context.ts";
import { EXAMPLE } from "../example.ts";
import { codesId, type DictionaryInput, dictionaryInput } from "../inputs/dictionary.ts";
import { contentId } from "../inputs/input.ts";
import { modelInput } from "../inputs/model.ts";
import { promptsInput } from "../inputs/prompts.ts";
import type { Spec } from "../spec.ts";

type StudyPrompt = NamedInput & { text: string };

/** A study whose inputs have been found. Its thresholds play no part: they are applied to the measurements. */
export interface ResolvedStudy {
  /** Where its measurements are stored. It changes with any input's content. */
  key: string;
  stored(): Promise<Measurements | undefined>;
  /** Computes and stores them, from `parts` if all the prompts have been encoded already. */
  measure(parts?: EncodedPrompts[]): Promise<Measurements>;
  /** Set after set. */
  prompts: StudyPrompt[];
  /** Of the inputs' contents alone, without their names. */
  inputIds: Record<"model" | Level, string>;
  encode(prompts: StudyPrompt[]): Promise<EncodedPrompts>;
}

export async function resolveStudy(spec: Spec<"study">, context: Context): Promise<ResolvedStudy> {
  const { files, store } = context;
  const { pooling, seed } = spec;
  const dictionary = (level: Level): Promise<DictionaryInput> =>
    dictionaryInput(spec[level] ?? EXAMPLE[level], spec[level] ? files.open : files.example);
  const sets = chooseSets(await promptsInput(spec, context), spec);
  const [coarse, fine, model] = [
    await dictionary("coarse"),
    await dictionary("fine"),
    await modelInput(spec.model, context),
  ];
  const images = await contentId(sets.sets.flatMap(({ prompts }) => prompts.flatMap(({ image }) => image ?? [])));
  // The names are in it because the result shows them.
  const identity = [model.id, coarse.id, fine.id, spec.model, spec.coarse, spec.fine, sets, images, pooling, seed];
  const key = `studies/${MEASUREMENTS_VERSION}/${await sha256(JSON.stringify(identity))}`;

  const prompts = sets.sets.flatMap(({ role, prompts }) =>
    prompts.map(({ text, image }) => ({ text, image, what: `The ${role}'s prompt ${quoted(text)}` })),
  );
  const dictionaries = lazy(async () => ({ coarse: await coarse.load(), fine: await fine.load() }));
  async function encode(some: StudyPrompt[]): Promise<EncodedPrompts> {
    const loaded = { ...(await dictionaries()), source: await model.load(), backend: await context.runtime.backend() };
    return (await import("../../methods/study/encode-prompts.ts")).encodePrompts(loaded, some, store, context);
  }

  return {
    key,
    prompts,
    encode,
    inputIds: { model: model.id, coarse: await codesId(coarse), fine: await codesId(fine) },
    async stored() {
      const [record] = await store.get([key]);
      if (!record) return undefined;
      // A damaged record is only work to do again.
      return readMeasurements(bytesSource(key, record)).catch((error: unknown) => {
        if (error instanceof InputError) return undefined;
        throw error;
      });
    },
    async measure(parts) {
      const encoded = parts ?? [await encode(prompts)];
      const loaded = { ...(await dictionaries()), backend: await context.runtime.backend() };
      const { measure } = await import("../../methods/study/measure.ts");
      const measurements = await measure({ ...sets, ...loaded, pooling, seed }, encoded, context);
      await store.set([[key, serializeMeasurements(measurements)]]);
      return measurements;
    },
  };
}

/** `isStep`: of a longer run, to which it is no news that the study was stored. */
export async function runStudy(spec: Spec<"study">, context: Context, isStep = false): Promise<StudyResult> {
  const study = await resolveStudy(spec, context);
  const stored = await study.stored();
  if (stored && !isStep) context.warn(`These measurements were stored by an earlier run, on ${stored.run.backend}.`);
  return analyser(stored ?? (await study.measure()))(spec.thresholds);
}
