/** Takes files that were dropped, or named by an address, into the library. */
import { InputError } from "../../src/common/errors.ts";
import type { Task } from "../../src/common/task.ts";
import type { Files } from "../../src/experiments/context.ts";
import { type Examined, examine } from "../../src/experiments/intake/examine.ts";
import { sortFiles } from "../../src/experiments/intake/sort.ts";
import { findLoupes, findManifests } from "../../src/experiments/sharing/find.ts";
import { checkEntries, detailsOf, readLoupe } from "../../src/experiments/sharing/read.ts";
import { isClutter } from "../../src/formats/paths.ts";
import { type ByteSource, blobSource } from "../../src/formats/source.ts";
import { unzipped } from "../../src/formats/zip.ts";
import type { Incoming } from "../../src/storage/library.ts";
import { detailsIn, type LibraryItem } from "../../src/storage/library-item.ts";
import { storingFiles } from "../../src/storage/locks.ts";
import { HUB, isAddress } from "../../src/storage/remote/address.ts";
import { download, onDemand, type RemoteFile } from "../../src/storage/remote/download.ts";
import { remoteFiles } from "../../src/storage/remote/remote.ts";
import type { Examination, Offer, PendingDownload } from "../api.ts";
import { pendingOf } from "../session/pending.ts";
import { downloads, inTurn, library, unloadModel } from "../session/session.ts";
import { keepLoupe } from "./loupe-intake.ts";
import { probeAmong } from "./probe-intake.ts";

export async function examineOffer(offer: Offer, task: Task): Promise<Examination> {
  const probe = "files" in offer && (await probeAmong(offer.files.map(({ name, blob }) => blobSource(name, blob))));
  if (probe) return { kind: "probe", probe };
  return withExamined(offer, task, async (step) => {
    if ("pending" in step) return { kind: "download", ...step };
    if ("examined" in step) return step.examined.findings;
    if (step.loupes.length === 1) return detailsOf(await readLoupe(step.loupes[0]));
    // A class's files, handed in: all are checked before any is stored.
    for (const source of step.loupes) {
      const file = await readLoupe(source);
      await checkEntries(file, [...file.entries.keys()], task);
    }
    return { kind: "runs" };
  });
}

export function keepOffer(offer: Offer, task: Task): Promise<LibraryItem> {
  return storingFiles(() => keep(offer, task));
}

function keep(offer: Offer, task: Task): Promise<LibraryItem> {
  return withExamined({ ...offer, agreed: true }, task, async (step, remote) => {
    if ("pending" in step) throw new Error("A download that was agreed to did not happen.");
    if ("loupes" in step) return keepLoupes(step.loupes, task).finally(() => library.dropUnused([...remote.values()]));
    const sources = await step.examined.verify(task);
    const { findings } = step.examined;
    if (!("facts" in findings)) throw new Error("Files that are still unclear passed for verified.");
    const incoming = sources.map((source): Incoming => {
      const stored = remote.get(source);
      return stored ? { stored } : { source };
    });
    const item = await library.add(detailsIn(findings), incoming, task);
    if (findings.kind === "model") void inTurn(async () => unloadModel());
    // What was unpacked or rewritten is no longer needed as it came.
    await library.dropUnused([...remote.values()]);
    return item;
  });
}

async function keepLoupes([source, ...rest]: ByteSource[], task: Task): Promise<LibraryItem> {
  const item = await keepLoupe(await readLoupe(source), task);
  return rest.length > 0 ? keepLoupes(rest, task) : item;
}

type Step = { pending: PendingDownload[] } | { examined: Examined } | { loupes: ByteSource[] };

async function withExamined<Result>(
  offer: Offer,
  task: Task,
  use: (step: Step, remote: Map<ByteSource, RemoteFile>) => Promise<Result>,
): Promise<Result> {
  const remote = new Map<ByteSource, RemoteFile>();
  const open: Files["open"] = async (path) => {
    if (!("address" in offer) || !isAddress(path))
      throw new InputError(`${path} is not an address. Begin it with https:// or hf://.`);
    return (await listing(path, offer, task)).map((file) => {
      const source = onDemand(file, downloads, task);
      remote.set(source, file);
      return source;
    });
  };
  const path = "address" in offer ? offer.address : "The dropped files";
  const given = "address" in offer ? await open(path) : offer.files.map(({ name, blob }) => blobSource(name, blob));
  const files = given.filter(({ name }) => !isClutter(name));

  try {
    if (remote.size === 0) await refuseUnzipped(files);
    // An archive has to be fetched before it can be looked into.
    const isArchive =
      remote.size === 0
        ? files.some(({ name }) => /\.zip$/i.test(name))
        : files.length === 1 && /\.zip$/i.test(files[0].name);
    const byName = isArchive ? undefined : await sortFiles(path, files, open, offer.pick);
    const needed = (byName?.needed ?? files).flatMap((source) => remote.get(source) ?? []);
    const pending = await pendingOf(needed);
    if (pending.length > 0 && !offer.agreed) return await use({ pending }, remote);
    for (const file of needed) await download(file, downloads, task);
    const { loupes, others } = await findLoupes(byName && byName.kind !== "prompts" ? [] : files);
    if (loupes.length > 0 && others.length === 0) return await use({ loupes }, remote);
    const sorted = byName ?? (await sortFiles(path, await unzipped(files), async () => [], offer.pick));
    if (sorted.kind === "prompts" && loupes.length > 0)
      throw new InputError(`${loupes[0].name} is a saved run, and came with ${others[0].name}. Add it on its own.`);
    return await use({ examined: await examine(sorted, offer) }, remote);
  } catch (error) {
    // Missing answers can still be given; any other bad input leaves nothing behind.
    if (error instanceof InputError && !offer.answers) await library.dropUnused([...remote.values()]);
    throw error;
  }
}

async function refuseUnzipped(files: ByteSource[]): Promise<void> {
  const manifests = await findManifests(files.map((file) => [file.name, file])).catch(() => []);
  if (manifests.length > 0)
    throw new InputError("These are the parts of a .loupe file that was unzipped. Add that file, or a zip of them.");
}

/** An offer is examined again after each choice, and must find the same files. */
const listings = new Map<string, RemoteFile[]>();

async function listing(
  address: string,
  { hub, token, attempt }: Extract<Offer, { address: string }>,
  task: Task,
): Promise<RemoteFile[]> {
  const url = (hub || HUB).replace(/\/+$/, "");
  if (!URL.canParse(url)) throw new InputError(`${url} is not a web address. Check the hub's address.`);
  const key = JSON.stringify([address, attempt]);
  const files = listings.get(key) ?? (await remoteFiles(address, { url, token: token?.trim() }, task.signal));
  listings.set(key, files);
  return files;
}
