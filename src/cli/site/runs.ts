/** A finished run on a site is a `.loupe` file. Weights inside one are offered apart, so that it opens without them. */
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import type { Context } from "../../experiments/context.ts";
import { findLoupe } from "../../experiments/sharing/find.ts";
import { finish } from "../../experiments/sharing/finish.ts";
import type { Manifest } from "../../experiments/sharing/manifest.ts";
import { checkEntries, detailsOf, type LoupeFile, readLoupe, tableDetails } from "../../experiments/sharing/read.ts";
import { namesOf } from "../../experiments/sharing/runs.ts";
import { withoutWeights, writeLoupe } from "../../experiments/sharing/write.ts";
import { damaged } from "../../formats/bad-download.ts";
import { type ByteSource, bytesSource } from "../../formats/source.ts";
import { isModelName, MODELS } from "../../storage/catalogue.ts";
import { catalogueItem, isReference, parseReference } from "../../storage/library-item.ts";
import { nodeContext } from "../context.ts";
import { readSpec } from "../read-spec.ts";
import { itemOf, type Named, type Offered, offerDictionary, offerIntervention, offerModel, offerSet } from "./offer.ts";

export interface OfferedRun extends Offered {
  /** As it was given to the command. */
  path: string;
  /** Those that came inside it. */
  weights: Offered[];
  /** The `library:` names of the model and dictionaries that would run it again. */
  needs: string[];
}

/** Of a `.loupe` file, or of a spec, which is run unless the cache holds its result. */
export async function offerRun({ path, name }: Named<"run">, context: Context): Promise<OfferedRun> {
  const [given, other] = await context.files.open(path);
  if (!given || other || (given.name !== path && given.name.startsWith(`${path.replace(/\/+$/, "")}/`)))
    throw new InputError(`${path} is a folder. Give --run a .loupe file, or a spec.`);
  const file = await readLoupe((await findLoupe(given)) ?? (await fromSpec(path, context)));
  await checkEntries(file, [...file.entries.keys()], context);
  const weights: Offered[] = [];
  for (const each of file.manifest.weights) weights.push(await offerWeights(file, each, context));

  const manifest = { ...file.manifest, title: name ?? file.manifest.title };
  const sources = [await collected(withoutWeights({ ...file, manifest }))];
  const item = await itemOf(detailsOf({ ...file, manifest }), sources, context);
  return {
    item,
    sources,
    terms: [],
    path,
    weights,
    needs: file.runs.flatMap(({ spec }) => namesOf(spec)).filter(isReference),
  };
}

async function fromSpec(path: string, task: Task): Promise<ByteSource> {
  const { spec, folder } = await readSpec(path);
  const context = nodeContext(folder, task);
  try {
    return await collected(await writeLoupe(await finish([spec], context), { labels: false }, context));
  } finally {
    context.runtime.dispose();
  }
}

async function collected(stream: ReadableStream<Uint8Array>): Promise<ByteSource> {
  return bytesSource("run.loupe", new Uint8Array(await new Response(stream).arrayBuffer()));
}

async function offerWeights(
  { source, manifest, entries }: LoupeFile,
  { kind, name, folder, answers }: Manifest["weights"][number],
  context: Context,
): Promise<Offered> {
  const inside = [...entries].filter(([path]) => path.startsWith(`${folder}/`));
  const sources = inside.map(([path, entry]) => ({ ...entry, name: path }));
  if (isModelName(name)) {
    if (manifest.entries[inside[0]?.[0]] !== MODELS[name].sha256)
      throw damaged(source, `its model is not ${MODELS[name].title}, as it says`);
    return { item: catalogueItem(name), sources: [sources[0]], terms: [] };
  }
  if (kind === "table")
    return { item: await itemOf(tableDetails(parseReference(name).label), sources, context), sources, terms: [] };
  const files = { ...context.files, open: async (path: string) => (path === folder ? sources : []) };
  const named = { path: folder, name: parseReference(name).label };
  if (kind === "model") return offerModel(named, { ...context, files });
  if (kind === "intervention") return offerIntervention(named, { ...context, files });
  return (kind === "set" ? offerSet : offerDictionary)({ ...named, ...answers }, { ...context, files });
}
