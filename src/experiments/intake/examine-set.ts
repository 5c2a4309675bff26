/** Says what a set's files hold, and what they leave unsaid. */
import { counted } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { type SetFiles, sourcesOf, UNNAMED } from "../../dictionaries/sets/find.ts";
import { firstReading, loadSet } from "../../dictionaries/sets/load.ts";
import type { AnySet, TranscoderSet } from "../../dictionaries/sets/set.ts";
import type { Answers } from "../../dictionaries/settings.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import type { Examined } from "./examine.ts";
import { checkFinite, questionsOf, ruleTitle, shortName } from "./weights.ts";

const NO_QUESTIONS = {
  hook: null,
  hookOut: null,
  isTranscoder: true,
  subtractsBDec: false,
  missing: [],
  guessed: [],
  knownRules: [],
};

export async function examineSet(files: SetFiles, answers: Answers): Promise<Examined> {
  const reading = await firstReading(files, answers);
  const questions = reading?.dictionary.isTranscoder ? questionsOf(reading) : NO_QUESTIONS;
  const set = questions.missing.length === 0 ? await loadSet(files, answers) : undefined;
  const name = files.name === UNNAMED ? `A set of ${counted(files.layers.length, "layer")}` : shortName(files.name);
  const details = { kind: "set" as const, name, answers };
  return {
    findings: {
      ...details,
      ...questions,
      facts: set ? factsOf(set) : [counted(files.layers.length, "layer")],
      set: set && { kind: set.kind, layers: set.layers.length },
    },
    async verify(task) {
      const whole = set ?? (await loadSet(files, answers));
      if (whole.kind === "transcoders") await checkFinite(matricesOf(whole), task);
      return sourcesOf(files);
    },
  };
}

function factsOf(set: AnySet): string[] {
  const [{ dOut, modelName }] = set.layers;
  const widths = set.layers.map(({ dSae }) => dSae);
  const [least, most] = [Math.min(...widths), Math.max(...widths)];
  const each = `${least < most ? "up to " : ""}${counted(most, set.kind === "molt" ? "transform" : "feature")} each`;
  return [
    ...(set.kind === "transcoders" ? kindOf(set.layers[0], !!set.later) : [set.kind === "molt" ? "MOLTs" : "Lorsas"]),
    counted(set.layers.length, "layer"),
    each,
    `width ${dOut}`,
    ...(modelName ? [`for ${modelName}`] : []),
  ];
}

function kindOf({ activation, W_skip, library }: Dictionary, isCrossLayer: boolean): string[] {
  const title = isCrossLayer ? "cross-layer transcoder" : "transcoders";
  return [`${ruleTitle(activation)} ${title}${W_skip ? " with skip" : ""}`, library];
}

function matricesOf({ layers, later, joined }: TranscoderSet): StoredArray[] {
  const decoders = joined ?? [...layers.map(({ W_dec }) => W_dec), ...(later ?? []).flat()];
  return [...layers.flatMap(({ W_enc, W_skip }) => (W_skip ? [W_enc, W_skip] : [W_enc])), ...decoders];
}
