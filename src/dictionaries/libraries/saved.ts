/** What a library saved, as the loaders read it: named arrays, and the configs near them. */
import * as z from "zod";
import { allFinite } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { transposed } from "../../formats/array-views.ts";
import { baseName } from "../../formats/paths.ts";
import { type ByteSource, readJson, readYaml } from "../../formats/source.ts";
import { notFinite, readFinite, readFloats, type StoredArray, sliceRows } from "../../formats/stored-array.ts";
import { type Activation, type Dictionary, featureBlocks } from "../dictionary.ts";
import type { ConfigName, DictionaryFiles } from "../find.ts";
import type { Answers } from "../settings.ts";

export type Core = Pick<Dictionary, "dIn" | "dOut" | "dSae" | "W_enc" | "W_dec" | "b_enc" | "b_dec">;

/** A loader's reading. What it leaves out takes the plain value: no scaling, no gains, no known hook. */
export interface Translation extends Core, Partial<Omit<Dictionary, keyof Core>> {
  library: string;
  /** With no `activation`: what the arrays hold that one might need. */
  hints?: { k?: number; threshold?: Float32Array };
  /** Answers that the files cannot do without, and those for which a usual value was taken. */
  needs?: (keyof Answers)[];
  guessed?: (keyof Answers)[];
}

/** Which dimension of a matrix its features usually run along. Its shape overrules that unless it is square. */
type Features = "rows" | "columns";

/** What trainers keep among the weights, and whatever is nested beside a state dict. */
const BOOKKEEPING = /\/|^(k|group_sizes|step|epoch|(training_)?loss|dataset_average_activation_norm\..*)$/;

export class Saved {
  readonly files: DictionaryFiles;
  readonly arrays: Map<string, StoredArray>;
  /** What a loader has asked for so far. */
  readonly used = { arrays: new Set<string>(), configs: new Set<ByteSource>() };

  constructor(files: DictionaryFiles, arrays: Map<string, StoredArray>) {
    this.files = files;
    this.arrays = arrays;
  }

  has(...keys: string[]): boolean {
    return keys.every((key) => this.arrays.has(key));
  }

  /**
   * The nearest config of that name that has the field `marker`; others of the name belong to something else.
   * One that does have it must fit the schema.
   */
  async config<Schema extends z.ZodType>(
    name: ConfigName,
    marker: RegExp,
    schema: Schema,
  ): Promise<(z.infer<Schema> & { file: string }) | undefined> {
    for (const file of this.files.configs.filter((config) => baseName(config.name) === name)) {
      const value = await (name.endsWith(".yaml") ? readYaml(file) : readJson(file));
      if (!Object.keys(value ?? {}).some((key) => marker.test(key))) continue;
      const parsed = schema.safeParse(value);
      this.used.configs.add(file);
      if (parsed.success) return Object.assign({ file: file.name }, parsed.data);
      throw new InputError(
        `${file.name} has a missing or wrong ${z.core.toDotPath(parsed.error.issues[0].path) || "field"}. ` +
          "Save or download the dictionary again.",
      );
    }
    return undefined;
  }

  /** A missing bias is 0, where its name is null. */
  async core(
    encoder: [string, Features],
    decoder: [string, Features],
    b_enc: string | null,
    b_dec: string | null,
  ): Promise<Core> {
    const dSae = b_enc
      ? this.array(b_enc, 1).shape[0]
      : this.array(encoder[0], 2).shape[Number(encoder[1] === "columns")];
    const [W_enc, W_dec] = [encoder, decoder].map(([key, usual]) => {
      const matrix = this.array(key, 2);
      const [byRow, byColumn] = matrix.shape.map((length) => length === dSae);
      if (!byRow && !byColumn) throw this.#misfit(key, `one with ${dSae} features, as in ${b_enc ?? encoder[0]}`);
      return byRow && (!byColumn || usual === "rows") ? matrix : transposed(matrix);
    });
    const [dIn, dOut] = [W_enc.shape[1], W_dec.shape[1]];
    const biases = {
      b_enc: b_enc ? await this.vector(b_enc, dSae) : new Float32Array(dSae),
      b_dec: b_dec ? await this.vector(b_dec, dOut) : new Float32Array(dOut),
    };
    return { dIn, dOut, dSae, W_enc, W_dec, ...biases };
  }

  shaped(key: string, shape: number[], of: "floats" | "words" = "floats"): StoredArray {
    const array = this.#found(key);
    if (array.shape.join() === shape.join() && (array.dtype === "u32") === (of === "words")) return array;
    throw this.#misfit(key, `[${shape.join(", ")}] ${of}`);
  }

  /** A single number stands for `length` equal ones. */
  async vector(key: string, length: number): Promise<Float32Array> {
    const array = this.array(key);
    if (array.shape.length > 1 || ![1, length].includes(array.shape[0] ?? 1)) throw this.#misfit(key, `[${length}]`);
    const values = await readFinite(array);
    return values.length === length ? values : new Float32Array(length).fill(values[0]);
  }

  async numbers(key: string, shape: number[]): Promise<Float32Array> {
    const array = this.shaped(key, shape);
    return readFinite(array);
  }

  async scalar(key: string): Promise<number> {
    return (await this.vector(key, 1))[0];
  }

  async jumpRelu(key: string, { dSae }: Core): Promise<Activation> {
    return { kind: "jumprelu", threshold: await this.vector(key, dSae) };
  }

  async gated({ dSae }: Core, b_mag: string): Promise<Activation> {
    return { kind: "gated", r_mag: await this.vector("r_mag", dSae), b_mag: await this.vector(b_mag, dSae) };
  }

  /** [dOut, dIn], if there is one. */
  skip(key: string, { dIn, dOut }: Core, stored: "out-in" | "in-out" = "out-in"): StoredArray | undefined {
    if (!this.has(key)) return undefined;
    const matrix = stored === "out-in" ? this.array(key, 2) : transposed(this.array(key, 2));
    if (matrix.shape.join() !== [dOut, dIn].join()) throw this.#misfit(key, `one from ${dIn} to ${dOut} numbers`);
    return matrix;
  }

  /** Refuses a config that was saved with other weights. */
  checkSizes(config: { file: string }, said: { dIn?: number; dSae?: number }, { dIn, dSae }: Core): void {
    if ((said.dIn ?? dIn) === dIn && (said.dSae ?? dSae) === dSae) return;
    throw new InputError(
      `${config.file} describes ${said.dSae ?? dSae} features of width ${said.dIn ?? dIn}, ` +
        `but ${this.files.weights.name} holds ${dSae} of width ${dIn}. Use the files that were saved together.`,
    );
  }

  /** Arrays that no loader took, and that may be part of a formula which Loupe does not know. */
  unusedArrays(): string[] {
    const isLoose = (key: string): boolean => !this.used.arrays.has(key) && !BOOKKEEPING.test(key);
    return [...this.arrays.keys()].filter(isLoose);
  }

  refuse(what: string, wayOut = "Choose another dictionary."): never {
    throw new InputError(`${this.files.name} ${what}, which Loupe does not read. ${wayOut}`);
  }

  #found(key: string): StoredArray {
    const array = this.arrays.get(key);
    this.used.arrays.add(key);
    if (!array)
      throw new InputError(
        `${this.files.weights.name} lacks ${key}. Check that it is the right file, or download it again.`,
      );
    return array;
  }

  array(key: string, dimensions?: number): StoredArray {
    const array = this.#found(key);
    if (array.dtype === "u32" || array.shape.includes(0) || array.shape.length !== (dimensions ?? array.shape.length)) {
      throw this.#misfit(key, `${["a vector", "a matrix", "three dimensions"][(dimensions ?? 1) - 1]} of floats`);
    }
    return array;
  }

  #misfit(key: string, wanted: string): InputError {
    return new InputError(
      `${this.files.weights.name} holds ${key} as [${this.arrays.get(key)?.shape.join(", ")}], ` +
        `but it should be ${wanted}. Save or download it again.`,
    );
  }
}

/** [dSae]: the length of each decoder row, and its inverse, which is 0 for a row of zeros. */
export async function decoderNorms(core: Core): Promise<{ norms: Float32Array; inverses: Float32Array }> {
  const norms = new Float32Array(core.dSae);
  for (const { first, count } of featureBlocks(core)) {
    const rows = await readFloats(sliceRows(core.W_dec, first, count));
    for (let row = 0; row < count; row++) {
      let squares = 0;
      for (let i = row * core.dOut; i < (row + 1) * core.dOut; i++) squares += rows[i] * rows[i];
      norms[first + row] = Math.sqrt(squares);
    }
  }
  if (!allFinite(norms)) throw notFinite(core.W_dec);
  return { norms, inverses: norms.map((norm) => (norm > 0 ? 1 / norm : 0)) };
}
