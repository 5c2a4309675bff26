/** Interchange accuracy of a subspace, beside random ones of its size, the whole vector and no swap. */
import { argmax, mapRecord, range, sum } from "../../common/arrays.ts";
import { permutation, type Random, seededRandom, subSeed } from "../../common/random.ts";
import { type Task, UNWATCHED } from "../../common/task.ts";
import { checkFinite } from "../../models/pass/cache.ts";
import { eachLogits, FINAL } from "../../models/pass/logits.ts";
import { logProbability } from "../../models/sample.ts";
import { tokenText, tokenTexts } from "../../models/tokenizer/tokenizer.ts";
import { reshape } from "../../tensor/ops/index.ts";
import { randomOrthonormal } from "../../tensor/orthonormal.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { Case } from "./cases.ts";
import { change, directionsOf, type Subspace, type Swap, swapOf } from "./interchange.ts";
import { accuracyInterval } from "./interval.ts";
import type { EvaluateAlignmentResult, InterchangeArm, InterchangeExample, InterchangeScore } from "./result.ts";
import { passesOf, type Swapper } from "./swapper.ts";

/** What one pair gave. `said`: the likeliest tokens, up to the first that is not the answer's. */
interface Outcome {
  said: number[];
  isRight: boolean;
  probability: number;
}

const MAX_EXAMPLES = 100;
const MAX_BASIS = 2 ** 20;
/** A random subspace leaves out dimensions that are swapped by less. */
const NEGLIGIBLE = 1e-6;

/** `scoreOn` scores the subspace on other pairs; `more`: how many, for the progress. */
export async function evaluate(
  swapper: Swapper,
  subspace: Subspace,
  cases: Case[],
  { randomDraws, seed }: { randomDraws: number; seed: number },
  more: number,
  task: Task,
): Promise<{ evaluation: Omit<EvaluateAlignmentResult, "notes">; scoreOn(others: Case[]): Promise<InterchangeScore> }> {
  const { width, kind, hook } = subspace;
  const learned = await swapOf(swapper.transformer.backend, subspace);
  const total = (3 + randomDraws) * cases.length + more;
  let done = 0;
  async function run(some: Case[], swap?: Swap<Float32Array>): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (const group of passesOf(some)) {
      task.progress({ stage: "Measuring interchange accuracy", done, total, unit: "steps" });
      outcomes.push(...(await outcomesOf(swapper, group, swap, width, task.signal)));
      done += group.length;
    }
    return outcomes;
  }
  const arms: Record<InterchangeArm, Outcome[][]> = {
    learned: [await run(cases, learned)],
    random: [],
    whole: [await run(cases, {})],
    none: [await run(cases)],
  };
  for (const draw of range(randomDraws))
    arms.random.push(await run(cases, randomLike(learned, width, seededRandom(subSeed(seed, 3, draw)))));

  const directions = directionsOf(learned, width);
  const isListed = directions.length > 0 && directions.length * width <= MAX_BASIS;
  const short = (values: Float32Array): number[] => Array.from(values, (value) => Number(value.toFixed(6)));
  const evaluation = {
    subspace: {
      intervention: kind,
      hook,
      width,
      size: directions.length,
      basis: isListed ? directions.map(short) : null,
      mask: learned.mask ? short(learned.mask) : null,
    },
    evaluated: cases.length,
    scores: mapRecord(arms, (draws) => scoreOf(cases, draws)) as Record<InterchangeArm, InterchangeScore>,
    examples: await examplesOf(swapper, cases.slice(0, MAX_EXAMPLES), arms),
  };
  return { evaluation, scoreOn: async (others) => scoreOf(others, [await run(others, learned)]) };
}

/** The same mask, in a random rotation; or where there is no rotation, on random coordinates. */
export function randomLike({ rotation, mask }: Swap<Float32Array>, width: number, random: Random): Swap<Float32Array> {
  if (!rotation) return { mask: mask && Float32Array.from(permutation(width, random), (i) => mask[i]) };
  const kept = mask?.filter((share, i) => i === 0 || share > NEGLIGIBLE);
  return { rotation: randomOrthonormal(kept?.length ?? rotation.length / width, width, random), mask: kept };
}

/** The logits [dVocab] at each of the answers' tokens. `cases` fit one pass. Without `swap`, a base runs as it is. */
export async function* swappedLogits(
  swapper: Swapper,
  cases: Case[],
  swap: Swap<Float32Array> | undefined,
  width: number,
  signal: AbortSignal,
): AsyncGenerator<Float32Array> {
  const edit = (difference: Tensor): Tensor =>
    change(reshape(difference, width), {
      rotation: swap?.rotation && Tensor.from(difference.backend, swap.rotation, width),
      mask: swap?.mask && Tensor.from(difference.backend, swap.mask, swap.mask.length),
    });
  const final = await swapper.final(cases, swap && edit, signal);
  const values = await final.read().finally(() => final.dispose());
  checkFinite(swapper.transformer, values, FINAL);
  yield* eachLogits(swapper.transformer, values, range(final.rows), { ...UNWATCHED, signal });
}

async function outcomesOf(...given: Parameters<typeof swappedLogits>): Promise<Outcome[]> {
  const [, cases] = given;
  const outcomes = cases.map((): Outcome => ({ said: [], isRight: true, probability: 1 }));
  const rows = cases.flatMap(({ answer }, i) => answer.map((token) => ({ token, outcome: outcomes[i] })));
  let row = 0;
  for await (const logits of swappedLogits(...given)) {
    const { token, outcome } = rows[row++];
    outcome.probability *= Math.exp(logProbability(logits, token));
    if (!outcome.isRight) continue;
    outcome.said.push(argmax(logits));
    outcome.isRight = outcome.said.at(-1) === token;
  }
  return outcomes;
}

/** `draws`: [draws][cases] */
function scoreOf(cases: Case[], draws: Outcome[][]): InterchangeScore {
  const meanOf = (value: (outcome: Outcome) => number): number[] =>
    cases.map((_, i) => sum(draws.map((outcomes) => value(outcomes[i]))) / draws.length);
  const hits = meanOf(({ isRight }) => Number(isRight));
  const groupings = (["base", "source"] as const).map((role) => cases.map((each) => each[role].join()));
  return {
    accuracy: sum(hits) / cases.length,
    interval: accuracyInterval(hits, groupings),
    probability: sum(meanOf(({ probability }) => probability)) / cases.length,
  };
}

async function examplesOf(
  { transformer: { model } }: Swapper,
  cases: Case[],
  arms: Record<InterchangeArm, Outcome[][]>,
): Promise<InterchangeExample[]> {
  const tokenizer = await model.tokenizer?.();
  const alone = (token: number): string => (tokenizer ? tokenText(tokenizer, token) : String(token));
  function textOf(tokens: number[]): string {
    if (!tokenizer) return tokens.join(" ");
    return tokens.length === 1 ? alone(tokens[0]) : tokenTexts(tokenizer, tokens).join("");
  }
  const prompt = (tokens: number[]): string[] =>
    tokenizer
      ? tokenTexts(tokenizer, tokens).map((text, i) => (i === 0 && tokens[0] === model.config.bos ? "" : text))
      : tokens.map((token) => ` ${token}`);
  const byArm = <Value>(value: (outcomes: Outcome[]) => Value): Record<InterchangeArm, Value> =>
    mapRecord(arms, ([first]) => value(first)) as Record<InterchangeArm, Value>;
  return cases.map(({ base, source, answer, basePositions, sourcePositions }, i) => ({
    base: prompt(base),
    source: prompt(source),
    answer: textOf(answer),
    basePositions,
    sourcePositions,
    said: byArm((outcomes) => textOf(outcomes[i].said)),
    isRight: byArm((outcomes) => outcomes[i].isRight),
  }));
}
