/** Each dictionary's figures and each pair's are stored on their own, so one more dictionary costs only its own. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { layerIn, pathOf } from "../../dictionaries/settings.ts";
import { sha256 } from "../../formats/source.ts";
import { type Dataset, joinSplits, rowsIn, type Split } from "../../methods/data/dataset.ts";
import { likeness, stabilities } from "../../methods/evaluation/compare.ts";
import { measureAll } from "../../methods/evaluation/evaluate.ts";
import { notesOn } from "../../methods/evaluation/notes.ts";
import type { Evaluated, Evaluation, Likeness, Measured, Pair } from "../../methods/evaluation/result.ts";
import { hooksOf, subjectOf } from "../../methods/evaluation/subjects.ts";
import { readRecord, writeRecord } from "../../storage/records.ts";
import type { Context } from "../context.ts";
import { datasetInput } from "../inputs/dataset.ts";
import { codesId, dictionaryInput } from "../inputs/dictionary.ts";
import type { Spec } from "../spec.ts";

interface Member {
  id: string;
  name: string;
  layer?: number;
  dictionary: Dictionary;
}

/** A dictionary's figures, with what the data said of themselves and what was warned of. */
interface Stored {
  measured: Measured;
  model: string | null;
  hook: string | null;
  warnings: string[];
}

const keyOf = async (...identity: unknown[]): Promise<string> =>
  `evaluations/1/${await sha256(JSON.stringify(identity))}`;

export async function runEvaluate(spec: Spec<"evaluate">, context: Context): Promise<Evaluation> {
  const members: Member[] = [];
  for (const named of spec.dictionaries) {
    const input = await dictionaryInput(named, context.files.open);
    const dictionary = await input.load();
    for (const assumption of dictionary.assumptions) context.warn(`${dictionary.name}: ${assumption}`);
    members.push({ id: await codesId(input), name: pathOf(named), layer: layerIn(named), dictionary });
  }
  const records = await measured(spec, members, context);
  const dictionaries = members.map(({ name, layer, dictionary: { dSae, activation, provenance } }, i): Evaluated => {
    const facts = {
      name,
      ...(layer !== undefined && { layer }),
      hook: records[i].hook,
      features: dSae,
      activation: activation.kind,
    };
    return { ...facts, ...(provenance && { provenance }), ...records[i].measured };
  });
  const pairs = spec.compare ? await compared(members, spec.seed, context) : [];
  const kinds = dictionaries.map(({ hook, features }, i) =>
    JSON.stringify([hook, features, members[i].dictionary.dOut]),
  );
  return {
    data: { model: records[0].model, split: spec.split, rows: dictionaries[0].rows },
    dictionaries,
    pairs,
    stability: stabilities(kinds, pairs),
    notes: notesOn(dictionaries, pairs, spec.lossTokens > 0 && spec.prompts !== undefined),
  };
}

async function measured(spec: Spec<"evaluate">, members: Member[], context: Context): Promise<Stored[]> {
  const { lossTokens, perFeature, seed, split } = spec;
  const needsHooks = spec.prompts !== undefined && spec.hook === undefined;
  const hook = needsHooks ? hooksOf(members.map(({ dictionary }) => dictionary)) : spec.hook;
  const data = await datasetInput({ ...spec, hook }, context);
  const keys = await Promise.all(members.map(({ id }) => keyOf(id, data.id, split, lossTokens, perFeature, seed)));
  const records = await Promise.all(keys.map((key) => readRecord<Stored>(context.store, key)));
  for (const warning of records.flatMap((record) => record?.warnings ?? [])) context.warn(warning);
  const missing = range(members.length).filter((i) => !records[i]);
  if (missing.length === 0) return records as Stored[];

  const dataset = await data.load();
  const warnings = missing.map((): string[] => []);
  const subjects = missing.map((i, j) => subjectOf(members[i].dictionary, dataset, (text) => warnings[j].push(text)));
  for (const warning of warnings.flat()) context.warn(warning);
  const chosen = { dataset, split: splitOf(dataset, split) };
  for (const [j, figures] of (
    await measureAll(await context.runtime.backend(), subjects, chosen, spec, context)
  ).entries()) {
    const hook = dataset.hooks[subjects[j].reads].name ?? subjects[j].dictionary.hook;
    records[missing[j]] = { measured: figures, model: dataset.model, hook, warnings: warnings[j] };
    await writeRecord(context.store, keys[missing[j]], records[missing[j]]);
  }
  return records as Stored[];
}

function splitOf({ train, heldOut }: Dataset, name: Spec<"evaluate">["split"]): Split {
  const split = name === "all" ? joinSplits(train, heldOut) : name === "train" ? train : heldOut;
  if (rowsIn(split) >= 2) return split;
  throw new InputError(
    `The ${name} part of the data has ${counted(rowsIn(split), "vector")}, which is too few. ` +
      'Give more data, or set "split" to "all".',
  );
}

/** All pairs that write vectors of one width. */
async function compared(members: Member[], seed: number, context: Context): Promise<Pair[]> {
  const pairs: Pair[] = [];
  for (const [i, a] of members.entries()) {
    for (const [j, b] of members.entries()) {
      if (j <= i || a.dictionary.dOut !== b.dictionary.dOut) continue;
      const key = await keyOf(a.id, b.id, seed);
      let found = await readRecord<Likeness>(context.store, key);
      if (!found) {
        found = await likeness(await context.runtime.backend(), a.dictionary, b.dictionary, seed, context);
        await writeRecord(context.store, key, found);
      }
      pairs.push({ between: [i, j], ...found });
    }
  }
  return pairs;
}
