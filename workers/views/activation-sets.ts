/** Opening and making activation data sets, for the page. Probing one is an ordinary run. */
import { makeZip } from "client-zip";
import { type Task, UNWATCHED } from "../../src/common/task.ts";
import { activationFolder, activationSetInput } from "../../src/experiments/inputs/activation-set.ts";
import { runExtract } from "../../src/experiments/runners/extraction.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { baseName } from "../../src/formats/paths.ts";
import { NESTED } from "../../src/formats/prompts/table.ts";
import { blobSink, type Create } from "../../src/formats/sink.ts";
import { type ByteSource, blobSource } from "../../src/formats/source.ts";
import { INDEX_PATH } from "../../src/methods/extraction/format.ts";
import { type ActivationSet, type Folder, openActivationSet } from "../../src/methods/extraction/read.ts";
import type { ActivationSetFacts } from "../../src/methods/extraction/result.ts";
import { HELD } from "../../src/methods/extraction/settings.ts";
import { MAX_CLASSES } from "../../src/methods/probes/settings.ts";
import { HUB } from "../../src/storage/remote/address.ts";
import { onDemand, type RemoteFile } from "../../src/storage/remote/download.ts";
import { remoteFiles } from "../../src/storage/remote/remote.ts";
import type { Report, Warn } from "../api.ts";
import { held } from "../session/held.ts";
import { asTask, computing, contextOf, downloads } from "../session/session.ts";
import type { Dropped } from "./dictionaries.ts";

/** `freeBytes`: the largest file that may be fetched to open it. */
export type SetOffer = { files: Dropped } | { address: string; hub: string; token: string; freeBytes: number };

export interface OpenedSet {
  /** What a spec calls it. */
  name: string;
  facts: ActivationSetFacts;
  /** Whether probing it downloads its shards. */
  isRemote: boolean;
}

const MAX_SAVED_BYTES = 1e9;

export const activationSetsEngine = {
  describe: async (name: string): Promise<ActivationSetFacts> =>
    factsOf(await activationSetInput(name, contextOf(UNWATCHED).files)),

  /** A task on the channel "activation-set". It reads the index alone, or says how large a file that would take. */
  open: (offer: SetOffer, report: Report, warn: Warn): Promise<OpenedSet | { bytes: number }> =>
    asTask("activation-set", report, warn, (task) =>
      "files" in offer ? holdFiles(offer.files, task) : holdAddress(offer, task),
    ),

  /** A task on the channel "extract". The new set is open afterwards. */
  extract: (spec: Spec<"extract">, report: Report, warn: Warn): Promise<{ zip: Blob; opened: OpenedSet }> =>
    asTask("extract", report, warn, (task) =>
      computing(task, async (context) => {
        const files: Dropped = [];
        const create: Create = async (name) => blobSink((blob) => files.push({ name, blob }));
        await runExtract(spec, { ...context, files: { ...context.files, create } }, MAX_SAVED_BYTES);
        const zip = await new Response(makeZip(files.map(({ name, blob }) => ({ name, input: blob })))).blob();
        return { zip, opened: await holdFiles(files, task) };
      }),
    ),
};

export type ActivationSetsEngine = typeof activationSetsEngine;

async function holdFiles(files: Dropped, task: Task): Promise<OpenedSet> {
  const [title] = files[0].name.split("/");
  const folder = await activationFolder(title, {
    open: async () => files.map(({ name, blob }) => blobSource(name, blob)),
  });
  return { ...(await hold(title, async () => folder, task)), isRemote: false };
}

async function holdAddress(
  { address, hub, token, freeBytes }: Extract<SetOffer, { address: string }>,
  task: Task,
): Promise<OpenedSet | { bytes: number }> {
  const place = { url: (hub || HUB).replace(/\/+$/, ""), token: token.trim() };
  const listings = new Map<string, RemoteFile[]>();
  let refused: RemoteFile | undefined;
  const folderFor = (asking: Task): Promise<Folder> =>
    activationFolder(address, {
      async open(path) {
        const files = listings.get(path) ?? (await remoteFiles(path, place, asking.signal));
        listings.set(path, files);
        return files.map((file): ByteSource => {
          const source = onDemand(file, downloads, asking);
          if (asking !== task || file.size <= freeBytes) return source;
          const read = (): Promise<never> => {
            refused = file;
            return Promise.reject(new RangeError(`Nobody has agreed to ${file.name}.`));
          };
          return { ...source, read };
        });
      },
    });
  try {
    const title = baseName(
      address
        .replace(/[?#].*/s, "")
        .replace(`/${INDEX_PATH}`, "")
        .replace(/\/+$/, ""),
    );
    return { ...(await hold(title, folderFor, task)), isRemote: true };
  } catch (error) {
    if (refused) return { bytes: refused.size };
    throw error;
  }
}

/** Its name holds its index's hash, so a stored result is found again when the same set is opened. */
async function hold(
  title: string,
  folderFor: (task: Task) => Promise<Folder>,
  task: Task,
): Promise<Omit<OpenedSet, "isRemote">> {
  const folder = await folderFor(task);
  const facts = factsOf(await openActivationSet(folder));
  const name = `${HELD}${(await (await folder.file(INDEX_PATH))?.sha256())?.slice(0, 16)}/${title}`;
  held.set(name, folderFor);
  return { name, facts };
}

function factsOf(set: ActivationSet): ActivationSetFacts {
  const { model, layers, width, perToken, pooling, topK, table } = set;
  const labelColumns = table.columns.filter((column, place) => {
    const cells = new Set(table.rows.map((row) => row.cells[place]));
    return (
      !["text", "num_tokens"].includes(column) &&
      !column.startsWith("perplexity_") &&
      !cells.has(NESTED) &&
      cells.size > 1 &&
      cells.size <= MAX_CLASSES
    );
  });
  return {
    model,
    layers,
    width,
    perToken,
    pooling,
    topK,
    labelColumns,
    prompts: table.rows.length,
    hasPerplexities: set.perplexities !== undefined,
    layerBytes: { pooled: set.layerBytes(), all: set.layerBytes(true) },
  };
}
