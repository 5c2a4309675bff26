import { InputError } from "../../common/errors.ts";
import type { Activation } from "../config.ts";

const ACTIVATIONS = new Map<unknown, Activation>([
  ["gelu", "geluExact"],
  ["gelu_new", "gelu"],
  ["gelu_fast", "gelu"],
  ["gelu_pytorch_tanh", "gelu"],
  ["relu", "relu"],
  ["silu", "silu"],
  ["swish", "silu"],
]);

/** Far above any real model's, so that a damaged config is refused before anything is allocated for it. */
const MAX_SIZE = 2 ** 24;

/** The fields of a Hugging Face config, or of a part of one, read with their defaults. */
export class Settings {
  readonly #file: string;
  readonly #fields: Record<string, unknown>;

  constructor(file: string, fields: unknown) {
    this.#file = file;
    this.#fields = typeof fields === "object" && fields !== null ? (fields as Record<string, unknown>) : {};
  }

  /** Undefined where it is absent, but null where it is set to nothing. */
  raw(key: string): unknown {
    return Object.hasOwn(this.#fields, key) ? this.#fields[key] : undefined;
  }

  part(key: string): Settings {
    return new Settings(this.#file, this.raw(key));
  }

  number(key: string, fallback?: number): number {
    const value = this.raw(key) ?? fallback;
    if (typeof value === "number" && value >= 0 && Number.isFinite(value)) return value;
    throw this.#lacks(key);
  }

  /** For what is divided by, or raised to a negative power. */
  positive(key: string, fallback?: number): number {
    const value = this.number(key, fallback);
    if (value > 0) return value;
    throw this.#lacks(key);
  }

  size(key: string, fallback?: number, limit = MAX_SIZE): number {
    const value = this.number(key, fallback);
    if (Number.isInteger(value) && value > 0 && value <= limit) return value;
    throw this.#lacks(key);
  }

  activation(key: string, fallback: string): Activation {
    const name = this.raw(key) ?? fallback;
    return ACTIVATIONS.get(name) ?? this.refuse(`the activation ${JSON.stringify(name)}`);
  }

  /** For settings that would change the numbers, and that the pass does not have. */
  refuseIfSet(...keys: string[]): void {
    for (const key of keys) if (this.raw(key)) this.refuse(key);
  }

  /** For settings of which the pass has one value, and which have that value when they are left out. */
  refuseUnless(plain: Record<string, unknown>): void {
    for (const [key, value] of Object.entries(plain))
      if ((this.raw(key) ?? value) !== value) this.refuse(`${key} = ${JSON.stringify(this.raw(key))}`);
  }

  refuse(feature: string): never {
    throw new InputError(
      `${this.#file} calls for ${feature}, which Loupe does not implement. Choose a model without it.`,
    );
  }

  #lacks(key: string): InputError {
    return new InputError(`${this.#file} gives no usable ${key}. Download or convert the model again.`);
  }
}
