/** The method `apply-probe`. */
import { concatFloats, range, sum } from "../../../common/arrays.ts";
import { InputError } from "../../../common/errors.ts";
import { quoted } from "../../../common/text.ts";
import type { Dictionary } from "../../../dictionaries/dictionary.ts";
import { cosines } from "../../../dictionaries/directions.ts";
import { type DictionarySpec, pathOf } from "../../../dictionaries/settings.ts";
import { activationsAt, prepareAll, rowsOf } from "../../../methods/activations/stored.ts";
import { denseBags, rowsIn, sideBySide } from "../../../methods/probes/bags.ts";
import { rounded, verdictOf } from "../../../methods/probes/details.ts";
import { scoreBags, scoreRows } from "../../../methods/probes/probe.ts";
import type { AppliedText, ApplyProbeResult } from "../../../methods/probes/result.ts";
import { directionsOf, linearProbe, parseProbe } from "../../../methods/probes/saved.ts";
import type { SavedProbe } from "../../../methods/probes/settings.ts";
import { textRows } from "../../../methods/probes/table.ts";
import { isSamePlace } from "../../../models/hooks/names.ts";
import { BATCH_TOKENS, groupByTokens } from "../../../models/pass/batch.ts";
import { sizeOf } from "../../../models/source.ts";
import type { Context, Files } from "../../context.ts";
import { codesId, dictionaryInput } from "../../inputs/dictionary.ts";
import { modelInput } from "../../inputs/model.ts";
import type { Spec } from "../../spec.ts";
import { readProbe } from "./files.ts";
import { encodeBags } from "./readings.ts";
import { tableInput } from "./tables.ts";

const NEAREST = 12;
const MAX_TOKENS = 200_000;

export async function runApplyProbe(spec: Spec<"apply-probe">, context: Context): Promise<ApplyProbeResult> {
  const { files } = context;
  const probe =
    typeof spec.probe === "string" ? await readProbe(spec.probe, files) : parseProbe(spec.probe, "The probe");
  const rows =
    typeof spec.texts === "string"
      ? textRows(await tableInput(spec.texts, '"texts"', spec, files), spec)
      : spec.texts.map((text, i) => ({ text, where: `Text ${i + 1}` }));
  if (rows.length === 0 && !spec.compare)
    throw new InputError('There is nothing to do with the probe. Give "texts" to score, or a dictionary as "compare".');
  const dictionary = await dictionaryOf(probe, spec.dictionary, files);
  const notes: string[] = [];
  const nearest = spec.compare ? await nearestIn(spec.compare, probe, dictionary, notes, context) : undefined;
  const texts = rows.length > 0 ? await scoreTexts(rows, spec.model, probe, dictionary, notes, context) : [];
  return { classes: probe.classes, hook: probe.hook, texts, nearest, notes };
}

/** The one whose features the probe reads, if any. The spec names it: a path within a file is never followed. */
export async function dictionaryOf(
  { features }: SavedProbe,
  named: DictionarySpec | undefined,
  { open }: Files,
): Promise<Dictionary | undefined> {
  if (!features) return undefined;
  const needed = `The probe reads the features of ${quoted(pathOf(features.dictionary))}`;
  if (!named) throw new InputError(`${needed}. Give that as "dictionary".`);
  const input = await dictionaryInput(named, open);
  const dictionary = await input.load();
  if ((await codesId(input)) !== features.id || features.indices.some((index) => index >= dictionary.dSae))
    throw new InputError(
      `${needed}, and ${dictionary.name} is another dictionary. Give the one that it was fitted on.`,
    );
  return dictionary;
}

async function nearestIn(
  named: DictionarySpec,
  probe: SavedProbe,
  own: Dictionary | undefined,
  notes: string[],
  context: Context,
): Promise<ApplyProbeResult["nearest"]> {
  const other = await (await dictionaryInput(named, context.files.open)).load();
  const directions = await directionsOf(probe, own);
  const [width, hook] = [directions.length / probe.bias.length, own?.hookOut ?? probe.hook];
  if (other.dOut !== width)
    throw new InputError(
      `${other.name} has vectors of width ${other.dOut}, but the probe has ${width}. ` +
        `Choose a dictionary for ${probe.model}.`,
    );
  if (other.hookOut && !isSamePlace(other.hookOut, hook))
    notes.push(
      `${other.name} is for ${other.hookOut}, but the probe is for ${hook}. A direction may mean something else there.`,
    );
  const all = await cosines(await context.runtime.backend(), directions, other, context);
  return probe.bias.map((_, k) => {
    const row = all.subarray(k * other.dSae, (k + 1) * other.dSae);
    const order = range(other.dSae).sort((a, b) => Math.abs(row[b]) - Math.abs(row[a]));
    return order.slice(0, NEAREST).map((feature) => ({ feature, cosine: rounded(row[feature]) }));
  });
}

async function scoreTexts(
  rows: { text: string; where: string }[],
  model: string,
  probe: SavedProbe,
  dictionary: Dictionary | undefined,
  notes: string[],
  context: Context,
): Promise<AppliedText[]> {
  const source = await (await modelInput(model, context)).load();
  const sites = [...(probe.before ?? []), probe];
  const checkWidth = (site: (typeof sites)[number], width: number): void => {
    if (width === site.width) return;
    throw new InputError(
      `The probe reads vectors of width ${site.width}, but ${source.title} has width ${width} at ${site.hook}. ` +
        `Choose ${probe.model}, on which it was fitted.`,
    );
  };
  for (const site of sites) checkWidth(site, source.hook(site.hook).width ?? site.width);
  if (source.id !== probe.modelId)
    notes.push(
      `The probe was fitted on ${probe.model}. Unless ${source.title} has the same weights, its scores mean nothing.`,
    );
  const items = await prepareAll(
    source,
    rows.map(({ text, where }) => ({ text, what: where })),
    context,
  );
  const total = sum(items.map(sizeOf));
  if (total > MAX_TOKENS)
    throw new InputError(
      `The texts have over ${MAX_TOKENS.toLocaleString("en")} tokens, the limit. Score them in parts.`,
    );

  const [parts, tokens]: [Float32Array[][], string[][]] = [sites.map(() => []), []];
  let done = 0;
  for (const group of groupByTokens(items, sizeOf, BATCH_TOKENS)) {
    context.progress({ stage: "Running the model", done, total, unit: "tokens" });
    context.signal.throwIfAborted();
    // A lone text is most often one that is being typed, and is not worth storing.
    const all = await activationsAt(
      source,
      sites.map(({ hook }) => source.hook(hook).name),
      group,
      { store: context.store, keep: items.length > 1 },
      context,
    );
    for (const [i, read] of all[0].entries()) {
      const content = await source.content(group[i], read.values.length / read.width);
      if (content.rows.length === 0)
        throw new InputError(`${rows[tokens.length].where} has no token to score. Type some.`);
      for (const [k, site] of sites.entries()) {
        checkWidth(site, all[k][i].width);
        parts[k].push(concatFloats(rowsOf(all[k][i], content.rows)));
      }
      tokens.push(content.pieces.flatMap(({ text, tokens: count }) => [...Array<string>(count - 1).fill(""), text]));
    }
    done += sum(group.map(sizeOf));
  }
  const vectors = sideBySide(sites.map(({ width }, k) => denseBags(parts[k], width)));
  const bags = dictionary ? await encodeBags(await context.runtime.backend(), dictionary, vectors, context) : vectors;
  const linear = linearProbe(probe, bags.rows.cols);
  const [ofTokens, { scores, logProbabilities }] = [
    scoreRows(linear, bags.rows),
    scoreBags(linear, bags, probe.pooling),
  ];
  return rows.map(({ text }, i) => ({
    text,
    tokens: tokens[i],
    tokenScores: rowsIn(bags, i).map((row) => ofTokens[row].map(rounded)),
    scores: scores[i].map(rounded),
    ...verdictOf(logProbabilities[i], probe),
  }));
}
