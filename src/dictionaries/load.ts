/** From a dictionary's files, and a person's answers to what they leave unsaid, to a `Dictionary`. */
import * as z from "zod";
import { definedIn } from "../common/arrays.ts";
import { InputError } from "../common/errors.ts";
import { counted, listed, quoted } from "../common/text.ts";
import { scaledRows } from "../formats/array-views.ts";
import { legacyHookName } from "../models/hooks/names.ts";
import { type Activation, type Dictionary, isJoint } from "./dictionary.ts";
import type { DictionaryFiles } from "./find.ts";
import { assumedHooks } from "./hooks.ts";
import { openSaved, translate } from "./libraries/index.ts";
import { forkAssumptions } from "./libraries/llama-scope.ts";
import type { Saved, Translation } from "./libraries/saved.ts";
import { coarsest, unpacked } from "./planes.ts";
import { type Answers, answersSchema, SIDECAR_VERSION } from "./settings.ts";

const sidecarSchema = z.object({ version: z.int(), answers: z.unknown() });

/** Their products with each other take 64 MB. */
const MAX_JOINT = 4096;

const QUESTIONS = {
  activation: '"activation" ("relu", "topk" with "k", or "jumprelu")',
  k: '"k", the number of active features',
  threshold: 'its "threshold"',
  inputScale: '"inputScale", by which its input was multiplied in training (√width over the mean norm)',
  gamma: 'the "gamma" that its decoder was trained with',
};

export interface Reading {
  /** Its activation is only a stand-in while anything is `missing`. */
  dictionary: Dictionary;
  /** Answers without which it cannot encode. */
  missing: (keyof Answers)[];
  /** Answers for which its library's usual value was taken. */
  guessed: (keyof Answers)[];
  /** Rules whose number, a k or a threshold, its file holds. */
  knownRules: NonNullable<Answers["activation"]>[];
}

export async function loadDictionary(files: DictionaryFiles, answers: Answers): Promise<Dictionary> {
  return completed(await readDictionary(files, answers));
}

/** Refuses a reading that still lacks an answer. */
export function completed({ dictionary, missing }: Reading): Dictionary {
  if (missing.length === 0) return dictionary;
  const questions = Object.entries(QUESTIONS).flatMap(([field, question]) =>
    missing.some((one) => one === field) ? question : [],
  );
  throw new InputError(
    `${dictionary.name} does not say ${listed(questions)}. ` +
      `Add the config that was saved with it, or name the dictionary as {"path": …, "${missing[0]}": …}.`,
  );
}

export async function readDictionary(files: DictionaryFiles, given: Answers): Promise<Reading> {
  const saved = await openSaved(files);
  return readTranslated(saved, await translate(saved), given);
}

export async function readTranslated(saved: Saved, translation: Translation, given: Answers): Promise<Reading> {
  const { files } = saved;
  const { hints, needs = [], guessed = [], ...read } = translation;
  const answers: Answers = { ...(await exportedAnswers(saved)), ...definedIn(given) };
  const open = (fields: (keyof Answers)[]): (keyof Answers)[] => fields.filter((field) => answers[field] === undefined);

  const [hook, saidOut] = [answers.hook ?? read.hook, answers.hookOut ?? read.hookOut].map((name) =>
    name ? legacyHookName(name) : null,
  );
  const differ = (a?: string | null, b?: string | null): boolean =>
    !!a && !!b && legacyHookName(a) !== legacyHookName(b);
  const isTranscoder =
    !!read.isTranscoder || read.dIn !== read.dOut || differ(read.hook, read.hookOut) || differ(hook, answers.hookOut);
  const subtractsBDec = answers.subtractsBDec ?? read.subtractsBDec ?? false;
  if (subtractsBDec && read.dIn !== read.dOut)
    throw new InputError(`${files.name} has a b_dec that does not fit its input. Leave out "subtractsBDec".`);
  const { gamma } = answers;
  if (gamma && !needs.includes("gamma"))
    throw new InputError(`${files.name} is no binary or Matryoshka quantizedSAE. Leave out "gamma".`);
  const activation = activationOf({ ...read, hints }, answers);
  const rule: Activation = typeof activation === "string" ? { kind: "relu" } : activation;
  checkRule(files.name, rule, read.dSae);

  const unanswered = open(guessed).filter((field) => field !== "activation" || rule.kind === "relu");
  const dictionary: Dictionary = {
    name: files.name,
    gains: {},
    inputScale: 1,
    outputScale: 1,
    ...read,
    hook,
    hookOut: isTranscoder ? saidOut : hook,
    modelName: read.modelName ?? null,
    isTranscoder,
    subtractsBDec,
    ...(answers.inputScale && {
      inputScale: answers.inputScale,
      outputScale: isTranscoder ? (read.outputScale ?? 1) : 1 / answers.inputScale,
    }),
    ...(answers.bits && withPlanes(files.name, read, answers.bits)),
    ...(gamma && { W_dec: scaledRows(read.W_dec, () => gamma) }),
    normalize: answers.normalize ?? read.normalize ?? "none",
    activation: rule,
    signed: !!read.signed && rule.kind === (read.activation?.kind ?? "topk"),
    assumptions: [
      ...(read.assumptions ?? []),
      ...(read.library === "Llama Scope" && !answers.hook ? forkAssumptions(hook) : []),
      ...assumptionsOf(saved, unanswered, { subtractsBDec, hook, hookOut: saidOut }),
    ],
    origin: { weights: files.weights, configs: [...saved.used.configs], answers },
  };
  const knownRules = (["topk", "groupmax", "jumprelu"] as const).filter(
    (rule) => typeof activationOf({ ...read, hints }, { activation: rule }) !== "string",
  );
  return {
    dictionary,
    knownRules,
    missing: [...(typeof activation === "string" ? [activation] : []), ...open(needs)],
    guessed: unanswered,
  };
}

function withPlanes(
  name: string,
  { planes, dOut }: Pick<Translation, "planes" | "dOut">,
  bits: number,
): Pick<Dictionary, "planes" | "W_dec"> {
  if (!planes) throw new InputError(`${name} has no quantised decoder. Leave out "bits".`);
  const [stored] = planes.bits.shape;
  if (bits > stored) throw new InputError(`${name} has ${counted(stored, "bit plane")}. Set "bits" to at most that.`);
  const kept = coarsest(planes, bits);
  return { planes: kept, W_dec: unpacked(kept, dOut) };
}

function checkRule(name: string, rule: Activation, dSae: number): void {
  if (isJoint(rule) && dSae > MAX_JOINT)
    throw new InputError(`${name} has ${dSae} features, but its rule allows ${MAX_JOINT}. Make a narrower one.`);
  if (!("k" in rule)) return;
  if (!Number.isInteger(rule.k) || rule.k < 1 || rule.k > dSae)
    throw new InputError(`${name} has ${dSae} features, so it cannot keep ${rule.k} of them. Check its "k".`);
  if (rule.kind === "groupmax" && dSae % rule.k !== 0)
    throw new InputError(`${name} has ${dSae} features, which do not make ${rule.k} equal groups. Check its "k".`);
}

function assumptionsOf(
  saved: Saved,
  guessed: (keyof Answers)[],
  read: Pick<Dictionary, "subtractsBDec" | "hook" | "hookOut">,
): string[] {
  const { subtractsBDec } = read;
  const unused = saved.unusedArrays().slice(0, 4).map(quoted);
  return [
    guessed.includes("subtractsBDec") &&
      `b_dec is ${subtractsBDec ? "" : "not "}subtracted from its input, as is usual for such a file. ` +
        `If that is wrong, set "subtractsBDec" to ${!subtractsBDec}.`,
    ...assumedHooks(read, guessed),
    guessed.includes("activation") && 'It is read as a ReLU transcoder. If it is a TopK one, give its "k".',
    unused.length > 0 &&
      `Its file also holds ${listed(unused)}, which Loupe does not use. If its library does, the numbers will differ.`,
  ].filter((text) => text !== false);
}

/** The rule, or the answer that it still lacks. */
function activationOf({ activation, hints, dSae }: Translation, answers: Answers): Activation | keyof Answers {
  const known = { ...hints, ...activation };
  // A k or a threshold is an answer about the rule too.
  const withK = activation?.kind === "groupmax" ? "groupmax" : "topk";
  const implied = answers.k ? withK : answers.threshold === undefined ? undefined : "jumprelu";
  const kind = answers.activation ?? implied ?? activation?.kind;
  if (!kind) return "activation";
  if (kind === "topk" || kind === "groupmax") {
    const k = answers.k ?? known.k;
    return k ? { kind, k } : "k";
  }
  if (kind !== "jumprelu") return kind !== "relu" && activation ? activation : { kind: "relu" };
  const threshold = answers.threshold === undefined ? known.threshold : new Float32Array(dSae).fill(answers.threshold);
  return threshold ? { kind, threshold } : "threshold";
}

async function exportedAnswers(saved: Saved): Promise<Answers> {
  const sidecar = await saved.config("loupe.json", /^version$/, sidecarSchema);
  if (!sidecar) return {};
  const answers = answersSchema.safeParse(sidecar.answers);
  if (sidecar.version === SIDECAR_VERSION && answers.success) return answers.data;
  throw new InputError(
    `${sidecar.file} is damaged, or was written by a newer Loupe. Update Loupe, or remove that file.`,
  );
}
