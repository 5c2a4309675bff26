/** What the Guide's lessons show of the model and the coarse dictionary, so that they open with neither. */
import { toDigits } from "../../common/numbers.ts";
import type { Context } from "../../experiments/context.ts";
import { EXAMPLE, EXAMPLE_SPEC, EXAMPLE_TEXT } from "../../experiments/example.ts";
import { modelInput } from "../../experiments/inputs/model.ts";
import { Features } from "../../experiments/runners/features/features.ts";
import { rebuildText } from "../../methods/guide/rebuild.ts";
import type { GuideData } from "../../methods/guide/result.ts";
import { followStream } from "../../methods/guide/stream.ts";

const PROMPTS = ["The capital of France is", "The capital of Japan is"];

export async function exampleGuide(context: Context, anchors: number[]): Promise<string> {
  const { model, prompts, seed } = EXAMPLE_SPEC;
  const spec = {
    method: "features" as const,
    model,
    dictionary: EXAMPLE.coarse,
    related: [],
    prompts,
    seed,
    map: false,
  };
  const features = await Features.open(spec, context, "compute");
  const [index, logits] = [await features.index(), await features.logits(anchors)];
  const source = await (await modelInput(model, context)).load();
  const encoder = { source, dictionary: await features.own.load(), backend: await context.runtime.backend() };
  const sentence = await rebuildText(encoder, EXAMPLE_TEXT, context.signal);
  const active = sentence.flatMap((token) => token.features.map((feature) => feature.index));

  const data: GuideData = {
    version: 1,
    streams: [
      await followStream(source, PROMPTS[0], context.signal),
      await followStream(source, PROMPTS[1], context.signal),
    ],
    sentence,
    peaks: Object.fromEntries(active.map((feature) => [feature, index.listed(feature).tokens])),
    anchors: anchors.map((anchor, i) => ({ index: anchor, activity: index.activity(anchor), logits: logits[i] })),
  };
  return JSON.stringify(data, (_, value) =>
    typeof value === "number" && !Number.isInteger(value) ? toDigits(value, 4) : value,
  );
}
