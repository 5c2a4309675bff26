import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import type { UnembedResult } from "../../methods/extraction/result.ts";
import { topLogits } from "../../methods/extraction/unembed.ts";
import type { Context } from "../context.ts";
import { activationSetInput } from "../inputs/activation-set.ts";
import { labeller, transformerOf } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

const MAX_LOGITS = 1e6;

export async function runUnembed(spec: Spec<"unembed">, context: Context): Promise<UnembedResult> {
  const set = await activationSetInput(spec.dataset, context.files);
  const { rows, columns } = set.table;
  if (rows.length * spec.top > MAX_LOGITS) {
    throw new InputError(
      `${spec.top} logits for each of ${counted(rows.length, "prompt")} are over a million, the limit. Ask for fewer.`,
    );
  }
  const transformer = await transformerOf(spec.model, context);
  const { model, config } = transformer;
  const [layer, last] = [spec.layer ?? Math.max(...set.layers), config.layers.length - 1];
  if (set.width !== config.dModel || set.layers.some((each) => each > last))
    throw new InputError(`${set.name} has other widths or layers than ${model.title}. Choose its model, ${set.model}.`);

  const found = await topLogits(transformer, await set.pooled(layer, context.signal), spec.top, context);
  const labelOf = await labeller(model);
  const prompts = found.map((top, row) => ({
    text: rows[row].cells[columns.indexOf("text")],
    tokens: top.map(([token]) => token),
    labels: top.map(([token]) => labelOf(token)),
    logits: top.map(([, logit]) => logit),
  }));
  const notes = [
    layer < last &&
      `Layer ${layer} is not the last, ${last}, so these are a logit lens’s guesses, and not the model’s output.`,
    set.pooling !== "last_token" &&
      `The vectors are pooled by ${set.pooling}, so these do not predict what follows a prompt.`,
    set.model !== model.title &&
      `The data set names its model ${set.model}. ` +
        `Unless ${model.title} has the same weights, these logits mean nothing.`,
  ];
  return { model: model.title, layer, prompts, notes: notes.filter((note) => note !== false) };
}
