/** Which of a dictionary's features lie in a subspace, and whether more so than in a random one. */
import { median } from "d3-array";
import { concatFloats, mean, range } from "../../common/arrays.ts";
import { orthonormalRows } from "../../common/basis.ts";
import { InputError } from "../../common/errors.ts";
import { normal, seededRandom } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { cosineBlocks } from "../../dictionaries/directions.ts";
import { isSamePlace } from "../../models/hooks/names.ts";
import type { Backend } from "../../tensor/backend.ts";
import { extremes } from "../features/best.ts";
import type { LinedUp, LineUpResult } from "./result.ts";
import type { Subspace } from "./settings.ts";

/** A random subspace would then be the best of them all 1 time in 20. */
const DRAWS = 19;
/** Bounds the directions of all random subspaces together, so that a high rank gets fewer draws. */
const RANDOM_DIRECTIONS = 1024;

export async function lineUp(
  backend: Backend,
  { hook, basis }: Subspace,
  dictionaries: Dictionary[],
  { top, seed }: { top: number; seed: number },
  task: Task,
): Promise<LineUpResult> {
  const width = basis[0].length;
  if (basis.some(({ length }) => length !== width))
    throw new InputError("The subspace's directions differ in length. Give each as many numbers as its hook is wide.");
  for (const { name, dOut } of dictionaries) {
    if (dOut === width) continue;
    throw new InputError(
      `${name} writes vectors of width ${dOut}, but the subspace has width ${width}. ` +
        `Choose a dictionary made for the same model, at ${hook}.`,
    );
  }
  const own = orthonormalRows(basis).filter((row) => row !== null);
  const rank = own.length;
  if (rank === 0) throw new InputError("The subspace's directions are all zero. Give at least one that is not.");

  const random = seededRandom(seed);
  const draws = Math.max(1, Math.min(DRAWS, Math.floor(RANDOM_DIRECTIONS / rank)));
  const drawn = range(draws).flatMap(() =>
    orthonormalRows(range(rank).map(() => range(width).map(() => normal(random)))),
  );
  const directions = concatFloats([...own, ...drawn].map((row) => Float32Array.from(row ?? { length: width })));

  const found: LinedUp[] = [];
  for (const dictionary of dictionaries) {
    const { shares, bestAtRandom } = await sharesIn(backend, directions, rank, dictionary, task);
    const highest = Math.max(...bestAtRandom);
    const writesAt = dictionary.isTranscoder ? dictionary.hookOut : dictionary.hook;
    found.push({
      name: dictionary.name,
      features: dictionary.dSae,
      hook: writesAt,
      top: extremes(shares, top).map(([feature, share]) => ({ feature, share })),
      meanShare: mean(shares),
      random: { draws, median: median(bestAtRandom) ?? highest, highest },
      aboveRandom: shares.filter((share) => share > highest + ROUNDING).length,
      caution: cautionOf(writesAt, hook),
    });
  }
  return { hook, rank, width, chance: rank / width, dictionaries: found };
}

/** At full rank every share is 1, give or take this. */
const ROUNDING = 1e-5;

/** `directions`: [1 + draws, rank, dOut], the subspace's orthonormal basis and then each random one's. */
async function sharesIn(
  backend: Backend,
  directions: Float32Array,
  rank: number,
  dictionary: Dictionary,
  task: Task,
): Promise<{ shares: Float32Array; bestAtRandom: Float32Array }> {
  const shares = new Float32Array(dictionary.dSae);
  const best = new Float32Array(directions.length / dictionary.dOut / rank);
  for await (const { first, count, values } of cosineBlocks(backend, directions, dictionary, task)) {
    for (let subspace = 0; subspace < best.length; subspace++) {
      // By Pythagoras, a share is the sum of the squared cosines with an orthonormal basis.
      const block = new Float32Array(count);
      for (let row = subspace * rank; row < (subspace + 1) * rank; row++)
        for (let i = 0; i < count; i++) block[i] = Math.min(1, block[i] + values[row * count + i] ** 2);
      if (subspace === 0) shares.set(block, first);
      best[subspace] = block.reduce((a, b) => Math.max(a, b), best[subspace]);
    }
  }
  return { shares, bestAtRandom: best.subarray(1) };
}

function cautionOf(writesAt: string | null, hook: string): string | undefined {
  if (writesAt === null) return `Its files do not say where it writes, so its directions may mean nothing at ${hook}.`;
  if (isSamePlace(writesAt, hook)) return undefined;
  return (
    `It writes at ${writesAt}, but the subspace lies at ${hook}. ` +
    "A direction need not mean the same at both, so a match is only a hint, and the lack of one says nothing."
  );
}
