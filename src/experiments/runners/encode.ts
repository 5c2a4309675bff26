import { allFinite, range, toRows } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { decode, encode } from "../../dictionaries/encode.ts";
import { needsInput } from "../../dictionaries/normalize.ts";
import type { DictionarySpec } from "../../dictionaries/settings.ts";
import { denseRow, SparseBuilder } from "../../tensor/sparse.ts";
import type { Context } from "../context.ts";
import { dictionaryInput } from "../inputs/dictionary.ts";
import type { Spec } from "../spec.ts";

export interface Encoded {
  hook: string | null;
  /** [rows][dSae] */
  features: number[][];
  /** [rows][dOut] */
  output: number[][];
}

export async function runEncode({ dictionary: named, input }: Spec<"encode">, context: Context): Promise<Encoded> {
  const dictionary = await opened(named, context);
  const rows = rowsFor(dictionary, input);
  const backend = await context.runtime.backend();
  const codes = await encode(backend, dictionary, () => [rows]);
  const output = await decode(backend, dictionary, codes, rows);
  if (![rows, codes.values, output].every(allFinite))
    throw new InputError("The input overflows 32-bit floats. Scale it down.");
  const features = range(input.length).map((row) => Array.from(denseRow(codes, row)));
  return { hook: dictionary.hook, features, output: toRows(output, dictionary.dOut) };
}

export async function runDecode(spec: Spec<"decode">, context: Context): Promise<Omit<Encoded, "features">> {
  const dictionary = await opened(spec.dictionary, context);
  const { name, dIn, dOut, dSae } = dictionary;
  const codes = new SparseBuilder();
  for (const [row, code] of spec.codes.entries()) {
    if (Array.isArray(code) && code.length !== dSae) {
      throw new InputError(
        `${name} has ${counted(dSae, "feature")}, but codes[${row}] has ${code.length}. ` +
          'Give all, or some by their index, as in {"0": 1.5}.',
      );
    }
    for (const [feature, value] of Object.entries(code)) {
      if (!/^(0|[1-9]\d*)$/.test(feature) || Number(feature) >= dSae)
        throw new InputError(`${name} has no feature ${feature}. Choose from 0 to ${dSae - 1}.`);
      if (value !== 0) codes.push(Number(feature), value);
    }
    codes.endRow();
  }
  if (!spec.input && needsInput(dictionary))
    throw new InputError(
      `${name}'s output depends on its input too, by a rescaling or a skip. Give "input", a row for each code.`,
    );
  if (spec.input && spec.input.length !== spec.codes.length)
    throw new InputError(
      `There are ${counted(spec.codes.length, "code")}, ` +
        `but "input" has ${counted(spec.input.length, "row")}. Give as many.`,
    );
  const rows = spec.input ? rowsFor(dictionary, spec.input) : new Float32Array(spec.codes.length * dIn);
  const output = await decode(await context.runtime.backend(), dictionary, codes.finish(dSae), rows);
  if (!allFinite(output)) throw new InputError("The output overflows 32-bit floats. Scale the codes down.");
  return { hook: dictionary.hookOut ?? dictionary.hook, output: toRows(output, dOut) };
}

async function opened(named: DictionarySpec, context: Context): Promise<Dictionary> {
  const dictionary = await (await dictionaryInput(named, context.files.open)).load();
  for (const assumption of dictionary.assumptions) context.warn(`${dictionary.name}: ${assumption}`);
  return dictionary;
}

function rowsFor(dictionary: Dictionary, input: number[][]): Float32Array {
  const misfit = input.findIndex((row) => row.length !== dictionary.dIn);
  if (misfit >= 0) {
    throw new InputError(
      `${dictionary.name} reads vectors of width ${dictionary.dIn}, ` +
        `but input[${misfit}] has width ${input[misfit].length}. Give rows from the model that it was trained on.`,
    );
  }
  return Float32Array.from(input.flat());
}
