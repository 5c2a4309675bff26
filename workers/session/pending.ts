/** What a spec would have to download before it can run. */
import { sum } from "../../src/common/arrays.ts";
import { UNWATCHED } from "../../src/common/task.ts";
import { pathOf } from "../../src/dictionaries/settings.ts";
import { EXAMPLE } from "../../src/experiments/example.ts";
import { resolveStudy } from "../../src/experiments/runners/study.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { isModelName } from "../../src/storage/catalogue.ts";
import { isReference } from "../../src/storage/library-item.ts";
import { type RemoteFile, remainingBytes } from "../../src/storage/remote/download.ts";
import type { PendingDownload } from "../api.ts";
import { remoteFilesOf } from "./offers.ts";
import { contextOf, downloads, offers } from "./session.ts";
import { isElsewhere, modelFile, siteFiles } from "./site.ts";

export async function pendingDownloads(spec: Spec<"study" | "fit">): Promise<PendingDownload[]> {
  if (spec.method === "study" && (await (await resolveStudy(spec, contextOf(UNWATCHED))).stored())) return [];
  const dictionaries =
    spec.method === "fit" ? [spec.dictionary] : [spec.coarse ?? EXAMPLE.coarse, spec.fine ?? EXAMPLE.fine];
  return pendingFor([spec.model, ...dictionaries.map(pathOf)]);
}

/** Of models and dictionaries, by name. */
export async function pendingFor(names: string[]): Promise<PendingDownload[]> {
  const pending: PendingDownload[] = [];
  for (const name of new Set(names)) pending.push(...(await pendingOf(await remoteFiles(name))));
  return pending;
}

async function remoteFiles(name: string): Promise<RemoteFile[]> {
  if (name === "example") return siteFiles(EXAMPLE.transcoders);
  if (!isReference(name)) return isModelName(name) ? [await modelFile(name)] : siteFiles(name);
  const offered = await offers.find(name);
  return offered ? remoteFilesOf(offered) : [];
}

/** The files as one download, or as none if they are all stored. */
export async function pendingOf(files: RemoteFile[]): Promise<PendingDownload[]> {
  const bytes = sum(await Promise.all(files.map((file) => remainingBytes(file, downloads))));
  if (bytes === 0) return [];
  const largest = files.reduce((a, b) => (b.size > a.size ? b : a));
  return [{ title: largest.title, bytes, host: isElsewhere(largest) ? new URL(largest.url).host : undefined }];
}
