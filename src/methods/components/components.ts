/** The residual stream at one position, split into what each part of the model added, and each part's share of a logit. */
import { dot, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { hookOf } from "../../dictionaries/hooks.ts";
import type { Model } from "../../models/model.ts";
import { pack } from "../../models/pass/batch.ts";
import { checkFinite, runWithCache } from "../../models/pass/cache.ts";
import { FINAL, tokenLosses } from "../../models/pass/logits.ts";
import { likeliest } from "../../models/sample.ts";
import type { Transformer } from "../../models/transformer.ts";
import { transformerSource } from "../../models/transformer-source.ts";
import { directPath, scaleHooks, type ValuesAt } from "./direct.ts";
import { featureEffects } from "./features.ts";
import type { Component, ComponentsResult } from "./result.ts";

interface Question {
  tokens: number[];
  position: number;
  answer?: number;
  foil?: number;
  dictionary?: Dictionary;
  vectors: boolean;
}

type Attribution = Omit<ComponentsResult, "model" | "tokens" | "labels" | "position" | "answer" | "foil">;

export async function attributeLogit(
  transformer: Transformer,
  { tokens, position, foil, dictionary, vectors, ...question }: Question,
  task: Task,
): Promise<Attribution & { answer: number }> {
  const { model, config, backend } = transformer;
  const terms = termsOf(model);
  const zHooks = config.layers.map((_, layer) => `blocks.${layer}.attn.hook_z`);
  const sides = ["reads", "writes"] as const;
  const dictionaryHooks = dictionary
    ? sides.map((side) => hookOf(dictionary, transformerSource(transformer), side))
    : [];
  const names = [
    ...new Set([...terms.map(({ hook }) => hook), ...zHooks, ...scaleHooks(model), ...dictionaryHooks, FINAL]),
  ];

  task.progress({ stage: "Running the model", done: 0, total: 1, unit: "steps" });
  const options = { logitRows: [position], signal: task.signal };
  const { cache, logits } = await runWithCache(transformer, pack([tokens]), names, options);
  checkFinite(transformer, logits, "its logits");
  const at: ValuesAt = (hook) => {
    const { values, width } = cache.get(hook) ?? { values: new Float32Array(), width: 0 };
    return values.subarray(position * width, (position + 1) * width);
  };

  const answer = question.answer ?? likeliest(logits, 1)[0];
  if (answer === foil) {
    const which = question.answer === undefined ? "The model's own choice" : "The answer";
    throw new InputError(`${which} and the foil are the same token, so every share is 0. Give another foil, or none.`);
  }
  const path = await directPath(transformer, at, answer, foil);
  async function directionAt(hook: string): Promise<Float32Array> {
    const direction = await path.from(hook);
    if (direction) return direction;
    throw new InputError(
      `${dictionary?.name} writes at ${hook}, which has no direct path to the logits. Choose a dictionary on the ` +
        "residual stream or on a layer's output, or attribute to its features by gradients.",
    );
  }

  const components: Component[] = [];
  for (const term of terms) {
    const vector = at(term.hook);
    const effect = dot(vector, await directionAt(term.hook));
    components.push({ ...term, effect, norm: Math.sqrt(dot(vector, vector)), ...(vectors && { vector: [...vector] }) });
  }
  const heads: number[][] = [];
  for (const hook of zHooks) {
    const [z, direction] = [at(hook), await directionAt(hook)];
    const ofHead = (all: Float32Array, head: number): Float32Array =>
      all.subarray(head * config.dHead, (head + 1) * config.dHead);
    heads.push(range(config.nHeads).map((head) => dot(ofHead(z, head), ofHead(direction, head))));
  }
  const [reads, writes] = dictionaryHooks;
  const effects = dictionary && {
    hook: writes,
    ...(await featureEffects(backend, dictionary, {
      input: at(reads),
      target: at(writes),
      direction: await directionAt(writes),
    })),
  };

  return {
    answer,
    logit: path.bias + sum(components.map(({ effect }) => effect)),
    cappedLogit: logits[answer] - (foil === undefined ? 0 : logits[foil]),
    bias: path.bias,
    components,
    heads,
    dictionary: effects ?? null,
    loss: await tokenLosses(transformer, cache.get(FINAL)?.values ?? new Float32Array(), tokens, task),
  };
}

function termsOf({ weights }: Model): Pick<Component, "hook" | "kind" | "layer">[] {
  return [
    { hook: "hook_embed", kind: "embedding", layer: null },
    ...(weights.pos_embed ? [{ hook: "hook_pos_embed", kind: "position", layer: null } as const] : []),
    ...weights.blocks.flatMap((_, layer) => [
      { hook: `blocks.${layer}.hook_attn_out`, kind: "attention", layer } as const,
      { hook: `blocks.${layer}.hook_mlp_out`, kind: "mlp", layer } as const,
    ]),
  ];
}
