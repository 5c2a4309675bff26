/** The files that a spec may name in the page: its own site's, the catalogue's models, and the library's. */
import { InputError } from "../../src/common/errors.ts";
import { lazy } from "../../src/common/lazy.ts";
import { type Task, UNWATCHED } from "../../src/common/task.ts";
import { quoted } from "../../src/common/text.ts";
import type { Files } from "../../src/experiments/context.ts";
import { EXAMPLE, type ExampleManifest } from "../../src/experiments/example.ts";
import { EXAMPLE_SET } from "../../src/experiments/examples/truth.ts";
import type { ByteSource } from "../../src/formats/source.ts";
import { HELD } from "../../src/methods/extraction/settings.ts";
import { MODELS, type ModelName } from "../../src/storage/catalogue.ts";
import { isWeights } from "../../src/storage/deployment.ts";
import type { Library } from "../../src/storage/library.ts";
import { catalogueItem, isReference } from "../../src/storage/library-item.ts";
import { download, onDemand, type RemoteFile, remainingBytes } from "../../src/storage/remote/download.ts";
import type { FileStore } from "../../src/storage/store.ts";
import { type Offers, remoteFilesOf, siteContents } from "./offers.ts";
import { ROOT, siteJson, siteUrl } from "./root.ts";

const TITLES = new Map([
  [EXAMPLE.coarse, "the coarse SAE"],
  [EXAMPLE.fine, "the fine SAE"],
  [EXAMPLE.transcoders, "the example’s transcoders"],
  [EXAMPLE.smallModel, "the example’s small model"],
]);

export const manifest = lazy(() => siteJson<ExampleManifest>(EXAMPLE.manifest));

/** Only what the manifest lists, so a link cannot make the page fetch anything else. */
export async function siteFiles(path: string): Promise<RemoteFile[]> {
  const files = (await manifest()).files.filter(({ name }) => name === path || name.startsWith(`${path}/`));
  if (files.length === 0)
    throw new InputError(`This site has no file ${quoted(path)}. Drop it on this page to add it.`);
  const titleOf = (name: string): string => [...TITLES].find(([folder]) => name.startsWith(`${folder}/`))?.[1] ?? name;
  return files.map((file) => ({ ...file, title: titleOf(file.name), url: siteUrl(file.name) }));
}

const modelFiles = new Map<ModelName, RemoteFile>();

/** From this site if it has the model, else from the hub. A clear answer is kept: a run goes where the page said it would. */
export async function modelFile(name: ModelName): Promise<RemoteFile> {
  // A model that is stored already needs no site.
  const offered = (await siteContents().catch(() => undefined))?.items.find(({ id }) => id === name);
  const known = offered ? remoteFilesOf(offered)[0] : modelFiles.get(name);
  if (known) return known;
  const { file, title, size, sha256, hub } = MODELS[name];
  const here = new URL(`models/${file}`, ROOT).href;
  const answer = await fetch(here, { method: "HEAD" }).catch(() => undefined);
  // For a missing file, S3 answers 403, and some hosts send their front page.
  const isMissing =
    [403, 404, 410].includes(answer?.status ?? 0) ||
    (answer?.ok && answer.headers.get("Content-Type")?.startsWith("text/html"));
  const found = { name: file, title, size, sha256, url: isMissing ? hub : here };
  if (isMissing || answer?.ok) modelFiles.set(name, found);
  return found;
}

export function isElsewhere({ url }: RemoteFile): boolean {
  return new URL(url).origin !== ROOT.origin;
}

/** No name leads to another host: what is on the hub comes in through the library, once a person has agreed. */
export function filesOfSite(store: FileStore, library: Library, offers: Offers, task: Task): Files {
  async function open(path: string): Promise<ByteSource[]> {
    if (path.startsWith(HELD) || path === EXAMPLE_SET.folder) return (await import("./held.ts")).openHeld(path, task);
    if (!isReference(path)) return (await siteFiles(path)).map(sourceOf);
    const offered = await offers.find(path);
    return offered ? offers.sourcesOf(offered, task) : library.open(path);
  }

  function sourceOf(file: RemoteFile): ByteSource {
    const source = onDemand(file, store, task);
    if (task.signal !== UNWATCHED.signal || !isWeights(file.name)) return source;
    // Nobody has agreed to work that nobody watches, such as opening a link.
    const read: ByteSource["read"] = async (offset, length) => {
      if ((await remainingBytes(file, store)) === 0) return source.read(offset, length);
      throw new InputError(`This needs ${file.title}, which has not been downloaded yet. Run a study with it first.`);
    };
    return { ...source, read };
  }

  async function model(name: ModelName): Promise<ByteSource> {
    const file = await modelFile(name);
    const source = await download(file, store, task);
    const fromSite = file.pieceBytes ? "downloaded" : undefined;
    if (!(await library.get(name))) await library.note({ ...catalogueItem(name), fromSite, added: Date.now() });
    return source;
  }
  return { open, example: open, model };
}
