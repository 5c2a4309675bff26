/** Steering as hooks. Each sequence of a batch has its own, and BOS is never changed. */
import { InputError } from "../../common/errors.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { decoderRows } from "../../dictionaries/directions.ts";
import { hookOf } from "../../dictionaries/hooks.ts";
import { findHook, type Hook, type Hooks } from "../../models/hooks/hooks.ts";
import type { Batch } from "../../models/pass/batch.ts";
import type { Transformer } from "../../models/transformer.ts";
import { add, gather, matmul, mul } from "../../tensor/ops/index.ts";
import { scope, Tensor, unscoped } from "../../tensor/tensor.ts";
import { loadRivals, type Rivals, rivalsOf, shortfall } from "./reader.ts";
import { normOf } from "./vectors.ts";

/** Adds strength × direction at a hook. A clamp adds as much as brings its feature's activation to the strength. */
export interface Steer {
  hook: string;
  direction: Float32Array;
  strength: number;
  clamp?: { dictionary: Dictionary; feature: number; hook: string };
}

/** The next norm layer squares a vector's length, and f32 ends at 3.4e38. Past that it gives zeros, not a fault. */
const MAX_NORM = 1e18;

export async function featureSteer(
  { model }: Transformer,
  dictionary: Dictionary,
  { feature, mode = "add", strength = 0 }: { feature: number; mode?: "add" | "clamp" | "ablate"; strength?: number },
): Promise<Steer> {
  const hooks = { title: model.title, hook: (name: string) => findHook(model, name) };
  const hook = hookOf(dictionary, hooks, "writes");
  if (feature >= dictionary.dSae) {
    throw new InputError(`${dictionary.name} has no feature ${feature}. Choose one from 0 to ${dictionary.dSae - 1}.`);
  }
  const direction = await decoderRows(dictionary, [feature]);
  if (mode === "add") return { hook, direction, strength };
  const clamp = { dictionary, feature, hook: hookOf(dictionary, hooks, "reads") };
  return { hook, direction, strength: mode === "ablate" ? 0 : strength, clamp };
}

/** Calls `use` with hooks that apply `steerings[i]` to a batch's sequence i. */
export async function withSteering<Result>(
  transformer: Transformer,
  steerings: Steer[][],
  use: (hooks: Hooks) => Promise<Result>,
): Promise<Result> {
  for (const steers of steerings) check(transformer, steers);
  const steering = new Steering(transformer, steerings);
  try {
    return await use(await steering.hooks());
  } finally {
    steering.dispose();
  }
}

function check({ model }: Transformer, steers: Steer[]): void {
  for (const steer of steers) {
    if (!(Math.abs(steer.strength) * normOf(steer.direction) < MAX_NORM)) {
      throw new InputError(
        `At a strength of ${steer.strength.toExponential(1)}, ${model.title}'s numbers overflowed. ` +
          "Steer with less strength.",
      );
    }
    if (steer.clamp && steers.find((other) => sameClamp(other, steer)) !== steer) {
      throw new InputError(
        `Feature ${steer.clamp.feature} of ${steer.clamp.dictionary.name} is clamped or ablated twice. ` +
          "Keep one of the two.",
      );
    }
  }
}

function sameClamp({ clamp: a }: Steer, { clamp: b }: Steer): boolean {
  return !!a && !!b && a.dictionary === b.dictionary && a.feature === b.feature;
}

/** What differs between sequences lies in tables with a row for each, and a last row of zeros for BOS. */
class Steering {
  readonly #transformer: Transformer;
  readonly #steerings: Steer[][];
  readonly #owned = new Set<{ dispose(): void }>();
  /** By hook. All that read there see the activation before any write there. */
  readonly #reads = new Map<string, ((x: Tensor, rows: Uint32Array) => void)[]>();
  readonly #writes = new Map<string, ((rows: Uint32Array) => Tensor)[]>();
  readonly #encoders = new Map<Dictionary, Map<number, Rivals>>();

  constructor(transformer: Transformer, steerings: Steer[][]) {
    this.#transformer = transformer;
    this.#steerings = steerings;
  }

  async hooks(): Promise<Hooks> {
    const all = this.#steerings.flat();
    const additions = new Map(all.flatMap(({ clamp, hook, direction }) => (clamp ? [] : [[hook, direction.length]])));
    for (const [hook, width] of additions) this.#add(hook, width);
    for (const steer of all) if (all.find((other) => sameClamp(other, steer)) === steer) await this.#clamp(steer);
    const names = new Set([...this.#reads.keys(), ...this.#writes.keys()]);
    return new Map([...names].map((name) => [name, this.#hook(name)]));
  }

  dispose(): void {
    for (const tensor of this.#owned) tensor.dispose();
  }

  #hook(name: string): Hook {
    return (activation, batch) => {
      const rows = this.#tableRows(batch);
      for (const read of this.#reads.get(name) ?? []) read(activation, rows);
      return (this.#writes.get(name) ?? []).reduce((sum, write) => add(sum, write(rows)), activation);
    };
  }

  #tableRows({ tokens, sequences }: Batch): Uint32Array {
    const { bos } = this.#transformer.config;
    return sequences.map((sequence, row) => (tokens[row] === bos ? this.#steerings.length : sequence));
  }

  #add(hook: string, width: number): void {
    const table = this.#table(width, (steers) => {
      const sum = new Float32Array(width);
      for (const { direction, strength } of steers.filter((steer) => !steer.clamp && steer.hook === hook))
        for (let i = 0; i < width; i++) sum[i] += strength * direction[i];
      return sum;
    });
    append(this.#writes, hook, (rows) => gather(table, rows));
  }

  async #clamp(steer: Steer): Promise<void> {
    if (!steer.clamp) return;
    const { dictionary, feature, hook } = steer.clamp;
    const rivals = await this.#encoder(dictionary, feature);
    const targets = this.#table(1, (steers) => [steers.find((other) => sameClamp(other, steer))?.strength ?? 0]);
    const applies = this.#table(1, (steers) => [Number(steers.some((other) => sameClamp(other, steer)))]);
    const column = this.#own(Tensor.from(this.#transformer.backend, steer.direction, 1)); // [dOut, 1]

    // A transcoder writes at a later hook than it reads, so the amounts [tokens, 1] outlive their scope.
    let amounts: Tensor | undefined;
    append(this.#reads, hook, (x, rows) => {
      if (amounts) this.#owned.delete(amounts);
      amounts?.dispose();
      const compute = (): Tensor =>
        mul(shortfall(dictionary, feature, rivals, x, gather(targets, rows)), gather(applies, rows));
      amounts = this.#own(unscoped(() => scope(compute)));
    });
    append(this.#writes, steer.hook, (rows) => {
      if (amounts?.rows === rows.length) return matmul(amounts, column);
      throw new InputError(
        `${dictionary.name} writes at ${steer.hook}, before it reads at ${hook}. Correct its hooks.`,
      );
    });
  }

  async #encoder(dictionary: Dictionary, feature: number): Promise<Rivals> {
    const { first } = rivalsOf(dictionary, feature);
    const loaded = this.#encoders.get(dictionary) ?? new Map<number, Rivals>();
    const weights = loaded.get(first) ?? this.#own(await loadRivals(this.#transformer.backend, dictionary, feature));
    this.#encoders.set(dictionary, loaded.set(first, weights));
    return weights;
  }

  #table(width: number, rowOf: (steers: Steer[]) => ArrayLike<number>): Tensor {
    const values = new Float32Array((this.#steerings.length + 1) * width);
    for (const [sequence, steers] of this.#steerings.entries()) values.set(rowOf(steers), sequence * width);
    return this.#own(Tensor.from(this.#transformer.backend, values, width));
  }

  #own<Owned extends { dispose(): void }>(owned: Owned): Owned {
    this.#owned.add(owned);
    return owned;
  }
}

function append<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  lists.set(key, [...(lists.get(key) ?? []), item]);
}
