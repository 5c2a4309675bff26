/** Every token of a model's vocabulary, each on its own, through a dictionary. No corpus biases what this finds. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { breathe, type Task } from "../../common/task.ts";
import { encode } from "../../dictionaries/encode.ts";
import { checkWidth, hookOf } from "../../dictionaries/hooks.ts";
import { specialsOf } from "../../models/model.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { ownPass, sizeOf } from "../../models/source.ts";
import { tokenText } from "../../models/tokenizer/tokenizer.ts";
import type { Store } from "../../storage/store.ts";
import { Best } from "./best.ts";
import { readVocabulary, serializeVocabulary, type Vocabulary } from "./index-file.ts";
import type { Encoder } from "./passages.ts";
import { TOP_INPUTS, topInputs } from "./top-inputs.ts";

/** What has been found is stored after so many tokens, so a cancel costs no more. */
const CHUNK_TOKENS = 4096;

/** It goes on from what is stored at `key`. A token is set in BOS, or [CLS] and [SEP], as any text is. */
export async function searchVocabulary(
  { source, dictionary, backend }: Encoder,
  { key, store, chunk = CHUNK_TOKENS }: { key: string; store: Store; chunk?: number },
  task: Task,
): Promise<Vocabulary> {
  const model = ownPass(source)?.model;
  if (!model) throw new InputError(`${source.title} is an ONNX model, whose tokens cannot be run alone. Use a corpus.`);
  const { dVocab, encoder } = model.config;
  const [tokenizer, specials] = [await model.tokenizer?.(), await specialsOf(model)];
  const [before, after] = [specials.slice(0, 1), specials.slice(1)];
  const skipped = [...specials, encoder?.pad];
  const textOf = (id: number): string => (tokenizer ? tokenText(tokenizer, id) : String(id));
  const hook = hookOf(dictionary, source, "reads");
  const best = new Best(dictionary.dSae, TOP_INPUTS);
  const soFar = (done: number): Vocabulary => ({ ...topInputs(best, dictionary.dSae, dVocab, textOf), done });

  let found = (await readVocabulary((await store.get([key]))[0])) ?? soFar(0);
  const { offsets, indices, values } = found.rows;
  for (const feature of range(dictionary.dSae))
    for (let i = offsets[feature]; i < offsets[feature + 1]; i++) best.offer(feature, indices[i], values[i]);

  while (found.done < dVocab) {
    const [first, end] = [found.done, Math.min(dVocab, found.done + chunk)];
    const ids = range(end - first).flatMap((i) => (skipped.includes(first + i) ? [] : first + i));
    const items = ids.map((id) => ({ tokens: [...before, id, ...after] }));
    const input = new Float32Array(ids.length * dictionary.dIn);
    let row = 0;
    for (const group of groupByTokens(items, sizeOf, BATCH_TOKENS)) {
      task.progress({ stage: "Reading the vocabulary", done: first + row, total: dVocab, unit: "tokens" });
      await breathe();
      task.signal.throwIfAborted();
      for (const { values, width } of await source.compute(group, hook, task.signal)) {
        checkWidth(dictionary, "reads", width, source.title, hook);
        input.set(values.subarray(before.length * width, (before.length + 1) * width), row++ * width);
      }
    }
    const codes = await encode(backend, dictionary, () => [input]);
    for (const [row, id] of ids.entries()) {
      for (let i = codes.offsets[row]; i < codes.offsets[row + 1]; i++)
        if (codes.values[i] > 0) best.offer(codes.indices[i], id, codes.values[i]);
    }
    found = soFar(end);
    await store.set([[key, serializeVocabulary(found)]]);
  }
  return found;
}
