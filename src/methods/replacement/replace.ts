/** How much of a model is left when stand-ins take the place of its sublayers. */
import { mean, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import { checkSet } from "../../dictionaries/sets/check.ts";
import type { AnySet } from "../../dictionaries/sets/set.ts";
import { groupByTokens } from "../../models/pass/batch.ts";
import type { Transformer } from "../../models/transformer.ts";
import { type Prediction, predictions } from "./predictions.ts";
import type { Ending, Fidelity, NextToken, ReplaceResult, StandInFigures } from "./result.ts";
import { type Part, splice } from "./splice.ts";
import { LayerTally } from "./tally.ts";

/** Twice a usual pass, since all of a set's weights stream past each batch. */
const BATCH = 512;
const ENDINGS = 100;
/** Below this many firings for each feature, chance alone leaves many silent. */
const FEW_FIRINGS = 10;

export interface Text {
  text: string;
  /** At least one after the spared ones is no BOS. */
  tokens: number[];
}

export interface Replacement {
  mlp?: AnySet;
  attention?: AnySet;
  errors: boolean | number[];
  texts: Text[];
  labelOf(token: number): string;
}

/** One token's predictions. */
interface Scored {
  own: Prediction;
  replaced: Prediction;
  zeroed: Prediction;
  isLast: boolean;
}

export async function replace(transformer: Transformer, given: Replacement, task: Task): Promise<ReplaceResult> {
  const { model, config } = transformer;
  const partOf = (set: AnySet): Part => ({
    set,
    hooks: checkSet(set, model),
    tallies: set.layers.map(({ dSae }) => new LayerTally(dSae, config.dModel)),
  });
  const [attention, mlp] = [given.attention, given.mlp].map((set) => set && partOf(set));
  const plan = { parts: [attention ?? [], mlp ?? []].flat(), errors: errorLayers(given.errors, transformer) };

  const scored: Scored[] = [];
  const endings: Ending[] = [];
  const total = sum(given.texts.map(({ tokens }) => tokens.length));
  let done = 0;
  for (const group of groupByTokens(given.texts, ({ tokens }) => tokens.length, BATCH)) {
    const texts = group.map(({ tokens }) => tokens);
    const size = texts.flat().length;
    // The unembedding takes about as long as the blocks.
    const report = (share: number): void =>
      task.progress({
        stage: "Running the replacement model",
        done: Math.floor(done + size * share),
        total,
        unit: "tokens",
      });
    const onLayer = (layer: number): void => report(layer / config.layers.length / 2);
    report(0);
    const { batch, rows, finals } = await splice(transformer, texts, plan, { signal: task.signal, onLayer });
    const next = rows.map((row) => batch.tokens[row + 1] ?? 0);
    const [own, replaced, zeroed] = await predictions(
      transformer,
      finals,
      { rows, next },
      { signal: task.signal, onShare: (share) => report((1 + share) / 2) },
    );
    for (const [i, row] of rows.entries()) {
      const one = { own: own[i], replaced: replaced[i], zeroed: zeroed[i], isLast: !(batch.positions[row + 1] > 0) };
      scored.push(one);
      if (one.isLast && endings.length < ENDINGS) endings.push(endingOf(group[batch.sequences[row]], one, given));
    }
    done += size;
  }

  const { agreement, kl } = fidelityOf(
    scored.filter(({ isLast }) => isLast),
    "replaced",
  );
  const result = {
    model: model.title,
    texts: given.texts.length,
    tokens: scored.length,
    errors: plan.errors,
    ...fidelityOf(scored, "replaced"),
    clean: fidelityOf(scored, "own").crossEntropy,
    zeroed: fidelityOf(scored, "zeroed"),
    last: { agreement, kl },
    mlp: mlp ? figuresOf(mlp) : null,
    attention: attention ? figuresOf(attention) : null,
    endings,
  };
  return { ...result, notes: notesOn(result, config.layers.length) };
}

function errorLayers(errors: Replacement["errors"], { config, model }: Transformer): number[] {
  const all = range(config.layers.length);
  if (!Array.isArray(errors)) return errors ? all : [];
  const beyond = errors.find((layer) => layer >= all.length);
  if (beyond === undefined) return all.filter((layer) => errors.includes(layer));
  throw new InputError(
    `Error terms are asked for in layer ${beyond}, ` +
      `but ${model.title} has layers 0 to ${all.length - 1}. Choose among those.`,
  );
}

function fidelityOf(scored: Scored[], run: "own" | "replaced" | "zeroed"): Fidelity {
  const surprises = scored.flatMap((one) => (one.isLast ? [] : one[run].surprise));
  return {
    agreement: mean(scored.map((one) => Number(one[run].top === one.own.top))),
    kl: mean(scored.map((one) => one[run].kl)),
    crossEntropy: surprises.length > 0 ? mean(surprises) : null,
  };
}

function endingOf({ text }: Text, { own, replaced }: Scored, { labelOf }: Replacement): Ending {
  const token = ({ top, probability }: Prediction): NextToken => ({ id: top, label: labelOf(top), probability });
  return { text, model: token(own), replacement: token(replaced), probability: replaced.ofFirstTop, kl: replaced.kl };
}

function figuresOf({ set, tallies }: Part): StandInFigures {
  const layers = tallies.map(({ figures }) => figures);
  return {
    name: set.name,
    kind: set.kind,
    isCrossLayer: set.kind === "transcoders" && !!set.later,
    layers,
    l0: mean(layers.map(({ l0 }) => l0)),
    dead: sum(layers.map(({ dead, features }) => dead * features)) / sum(layers.map(({ features }) => features)),
  };
}

function notesOn(
  { errors, tokens, mlp, attention, kl, zeroed }: Omit<ReplaceResult, "notes">,
  layers: number,
): string[] {
  const isThin = [mlp, attention].some(
    (set) => set && tokens * set.l0 < FEW_FIRINGS * mean(set.layers.map(({ features }) => features)),
  );
  return [
    errors.length === layers &&
      "With error terms in every layer, it gives the model's own predictions by construction, " +
        "however poor the stand-ins are.",
    kl > zeroed.kl &&
      "It is further from the model than zeros in the same places are. " +
        "Check the set's hooks, and that it was trained on text like this.",
    isThin && `In ${counted(tokens, "token")} a rare feature may not fire, and then counts as dead.`,
  ].filter((note) => note !== false);
}
