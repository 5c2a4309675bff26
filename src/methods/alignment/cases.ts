/** Pairs as the model takes them: tokens, and positions from 0. */
import { InputError } from "../../common/errors.ts";
import { breathe, type Task } from "../../common/task.ts";
import { counted, quoted } from "../../common/text.ts";
import { checkTokens, type Model, tokenizerOf } from "../../models/model.ts";
import { BATCH_TOKENS } from "../../models/pass/batch.ts";
import { continuation, type Tokenizer, tokenTexts, withBos } from "../../models/tokenizer/tokenizer.ts";
import { positionsIn, positionsOfWords } from "../patching/prompt.ts";
import type { Pair, Position } from "./settings.ts";

export interface Case {
  base: number[];
  source: number[];
  answer: number[];
  basePositions: number[];
  sourcePositions: number[];
  heldOut: boolean;
}

/** Of scripts that are written without spaces. */
const UNSPACED = /^[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}]/u;

/** A table's cells lose their leading spaces, and "Paris" after "is" would be another token than " Paris". */
export function spaced(base: string, answer: string): string {
  const isProse = /[\p{L}\p{M}\p{N}.,:;!?)]$/u.test(base) && /^[\p{L}\p{N}]/u.test(answer) && !UNSPACED.test(answer);
  return isProse ? ` ${answer}` : answer;
}

export async function casesOf(
  model: Model,
  pairs: Pair[],
  { position, space }: { position: Position; space: boolean },
  { signal }: Task,
): Promise<Case[]> {
  const { bos } = model.config;
  const tokenizer = await model.tokenizer?.();
  const needed = async (): Promise<Tokenizer> => tokenizer ?? tokenizerOf(model);
  const cases: Case[] = [];
  for (const [i, pair] of pairs.entries()) {
    await breathe();
    signal.throwIfAborted();
    const what = `Pair ${(i + 1).toLocaleString("en")}`;
    const text = space && typeof pair.answer === "string" && typeof pair.base === "string";
    const given = text ? spaced(String(pair.base), String(pair.answer)) : pair.answer;
    const before = typeof pair.base === "string" ? pair.base : "\n";
    const answer = typeof given === "string" ? continuation(await needed(), before, given) : given;
    if (answer.length === 0) throw new InputError(`${what}'s answer has no tokens. Give some text.`);
    checkTokens(model, answer, `${what}'s answer`);

    async function read(role: "base" | "source", at: Position, more: number): Promise<[number[], number[]]> {
      const prompt = pair[role];
      const tokens = typeof prompt === "string" ? withBos((await needed()).encode(prompt), bos) : prompt;
      checkTokens(model, tokens, `${what}'s ${role}`, more);
      if (tokens.length + more > BATCH_TOKENS) {
        throw new InputError(
          `${what}'s ${role}${more > 0 ? " with its answer" : ""} has ${counted(tokens.length + more, "token")}, ` +
            `but the limit is ${BATCH_TOKENS}. Make it shorter.`,
        );
      }
      const labels = tokenizer ? tokenTexts(tokenizer, tokens) : tokens.map(String);
      const named = { tokens, labels, title: `its ${role}`, shown: labels.slice(0, 40).map(quoted).join(" ") };
      if (typeof at === "string") return [tokens, positionsOfWords(named, at, bos, `${what}'s position`).slice(-1)];
      const positions = positionsIn(named, [at].flat(), what);
      if (new Set(positions).size === positions.length) return [tokens, positions];
      throw new InputError(`${what} names one token of its ${role} twice. Give different positions.`);
    }
    const [base, basePositions] = await read("base", pair.basePosition ?? position, answer.length - 1);
    const [source, sourcePositions] = await read("source", pair.sourcePosition ?? position, 0);
    const count = (cases[0]?.basePositions ?? basePositions).length;
    if (basePositions.length !== count || sourcePositions.length !== count) {
      throw new InputError(
        `${what} names ${counted(basePositions.length, "position")} in its base and ${sourcePositions.length} in ` +
          `its source. Give ${count} in every prompt.`,
      );
    }
    cases.push({ base, source, answer, basePositions, sourcePositions, heldOut: pair.heldOut ?? false });
  }
  return cases;
}

/** What the model runs on to be scored: each of the answer's tokens is predicted from the right ones before it. */
export function runOf({ base, answer }: Case): number[] {
  return [...base, ...answer.slice(0, -1)];
}
