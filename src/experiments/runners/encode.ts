import { allFinite, range, toRows } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { decode, encode } from "../../dictionaries/encode.ts";
import { denseRow } from "../../tensor/sparse.ts";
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
  const dictionary = await (await dictionaryInput(named, context.files.open)).load();
  for (const assumption of dictionary.assumptions) context.warn(`${dictionary.name}: ${assumption}`);
  const misfit = input.findIndex((row) => row.length !== dictionary.dIn);
  if (misfit >= 0) {
    throw new InputError(
      `${dictionary.name} reads vectors of width ${dictionary.dIn}, ` +
        `but input[${misfit}] has width ${input[misfit].length}. Give rows from the model that it was trained on.`,
    );
  }
  const rows = Float32Array.from(input.flat());
  const backend = await context.runtime.backend();
  const codes = await encode(backend, dictionary, () => [rows]);
  const output = await decode(backend, dictionary, codes, rows);
  if (![rows, codes.values, output].every(allFinite))
    throw new InputError("The input overflows 32-bit floats. Scale it down.");
  const features = range(input.length).map((row) => Array.from(denseRow(codes, row)));
  return { hook: dictionary.hook, features, output: toRows(output, dictionary.dOut) };
}
