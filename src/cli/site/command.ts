/** `loupe site`. Everything is read and checked before the folder is touched. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { sum } from "../../common/arrays.ts";
import { InputError, messageOf } from "../../common/errors.ts";
import { counted, listed, quoted } from "../../common/text.ts";
import type { Context } from "../../experiments/context.ts";
import { FEATURE_RECORDS, resolveMember } from "../../experiments/runners/features/member.ts";
import { fileSource } from "../../formats/source.node.ts";
import { DEFAULT_MODEL } from "../../models/settings.ts";
import { DEPLOYMENT_FILE, type Deployment } from "../../storage/deployment.ts";
import { packageFolder } from "../../storage/folders.node.ts";
import { parseReference } from "../../storage/library-item.ts";
import { memoryStore } from "../../storage/memory.ts";
import { readRecord } from "../../storage/records.ts";
import { nodeContext } from "../context.ts";
import { printable, type TerminalTask } from "../terminal.ts";
import { ownPaths, replaceSite } from "./folder.ts";
import {
  type Offered,
  offerDictionary,
  offerIntervention,
  offerModel,
  offerPrompts,
  offerSet,
  parseNamed,
} from "./offer.ts";
import { namedIn, openingOf } from "./opening.ts";
import { type OfferedRun, offerRun } from "./runs.ts";
import { type Site, writeSite } from "./write.ts";

export interface SiteOptions {
  model?: string[];
  dictionary?: string[];
  transcoders?: string[];
  intervention?: string[];
  prompts?: string[];
  run?: string[];
  terms?: string[];
  title?: string;
  view?: string;
}

const MAX_TITLE = 200;
const MAX_TERMS_BYTES = 10e6;

export async function siteCommand(out: string, options: SiteOptions, task: TerminalTask): Promise<void> {
  const built = join(packageFolder(), "dist");
  if (!existsSync(join(built, DEPLOYMENT_FILE)))
    throw new InputError(`The page has not been built: ${built} is missing. Run "npm run build".`);
  const explain = (error: unknown): never => {
    const isFileFault = error instanceof Error && "syscall" in error;
    throw isFileFault ? new InputError(`${out} cannot be written (${messageOf(error)}). Name another folder.`) : error;
  };
  const own = await ownPaths(out, built).catch(explain);
  const context = nodeContext(process.cwd(), task);
  const site = await gather(options, context).finally(() => context.runtime.dispose());
  const deployment = await replaceSite(out, own, (draft) => writeSite(site, built, draft, task)).catch(explain);
  task.finish();
  console.log(printable(summary(out, site, deployment)));
}

async function gather(options: SiteOptions, context: Context): Promise<Site> {
  const title = (options.title ?? "").replace(/\s+/g, " ").trim();
  if (title.length > MAX_TITLE) throw new InputError(`The title has over ${MAX_TITLE} characters. Shorten it.`);
  const terms = await Promise.all((options.terms ?? []).map((path) => fileSource(path)));
  const large = terms.find(({ size }) => size > MAX_TERMS_BYTES);
  if (large) throw new InputError(`${large.name} has over ${MAX_TERMS_BYTES / 1e6} MB. Give --terms a licence's text.`);

  const offers = new Map<string, Offered>();
  function add(offer: Offered): void {
    const { id, name } = offer.item;
    const first = offers.get(id)?.item.name;
    if (first) context.warn(`${quoted(name)} has the same files as ${quoted(first)}, and is offered once.`);
    else offers.set(id, offer);
  }
  // The quick ones first, so that a slip in them is not found after a model has been read.
  for (const text of options.prompts ?? []) add(await offerPrompts(parseNamed("prompts", text), context));
  for (const text of options.dictionary ?? []) add(await offerDictionary(parseNamed("dictionary", text), context));
  for (const text of options.transcoders ?? []) add(await offerSet(parseNamed("transcoders", text), context));
  for (const text of options.intervention ?? [])
    add(await offerIntervention(parseNamed("intervention", text), context));
  const runs: OfferedRun[] = [];
  for (const text of options.run ?? []) runs.push(await offerRun(parseNamed("run", text), context));
  const opening = openingOf(options.view ?? "study", runs, context);
  for (const text of options.model ?? []) add(await offerModel(parseNamed("model", text), context));
  for (const run of runs) add(run);
  for (const weights of runs.flatMap((run) => run.weights)) if (!offers.has(weights.item.id)) add(weights);

  const lacking = (names: string[]): string =>
    listed(
      [...new Set(names)].map(parseReference).flatMap(({ id = "", label }) => (offers.has(id) ? [] : quoted(label))),
    );
  if (lacking(namedIn(opening)))
    throw new InputError(
      `--view needs ${lacking(namedIn(opening))}, which the site lacks. ` +
        "Add the same files with --model, --dictionary, --transcoders, --intervention, --prompts or --run.",
    );
  for (const { item, needs } of runs.filter((run) => lacking(run.needs)))
    context.warn(
      `${quoted(item.name)} will open, but cannot be run again without ${lacking(needs)}. ` +
        "--model, --dictionary and --transcoders add those.",
    );
  return {
    title,
    opening,
    terms,
    offers: [...offers.values()],
    records: await recordsOf([...offers.values()], context),
  };
}

/** The Features view needs each dictionary's size and hook, and should not download it to learn them. */
async function recordsOf(offers: Offered[], context: Context): Promise<Site["records"]> {
  const store = memoryStore();
  for (const { item, sources } of offers) {
    if (item.kind !== "dictionary") continue;
    const hashed = sources.map((source, i) => ({ ...source, sha256: async () => item.files[i].sha256 }));
    const files = { ...context.files, open: async (path: string) => (path === item.reference ? hashed : []) };
    await resolveMember({ path: item.reference, ...item.answers }, { ...context, files, store });
  }
  const keys = await store.keys(FEATURE_RECORDS);
  return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await readRecord(store, key)])));
}

function summary(out: string, { offers }: Site, { files }: Deployment): string {
  const size = (bytes: number): string =>
    bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${Math.round(bytes / 1e6).toLocaleString("en")} MB`;
  const hasModel = offers.some(({ item }) => item.id === DEFAULT_MODEL);
  return [
    `Wrote ${counted(files.length + 2, "file")}, ${size(sum(files.map((file) => file.size)))}, to ${out}. ` +
      "Publish that folder on any static host.",
    ...offers.map(({ item }) => `  ${item.kind.padEnd(13)}${item.name} (${size(item.bytes)})`),
    hasModel
      ? "Gemma's terms go with its weights: see NOTICE.txt there."
      : "Visitors who run the example are asked to download its model from huggingface.co. " +
        `--model ${DEFAULT_MODEL} puts it on the site.`,
  ].join("\n");
}
