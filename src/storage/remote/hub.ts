/** The files at a place on the hub, with their sizes and hashes. Nothing of them is downloaded. */
import { type ListFileEntry, listFiles } from "@huggingface/hub";
import { DownloadError, InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import { baseName, folderOf } from "../../formats/paths.ts";
import { sha256 } from "../../formats/source.ts";
import { type HubPlace, hubPath } from "./address.ts";
import { authorization, type RemoteFile } from "./remote-file.ts";
import { askServer } from "./web.ts";

const MAX_FILES = 20_000;
const MAX_PAGES = 500;

export interface Hub {
  url: string;
  token?: string;
}

export async function hubFiles(place: HubPlace, hub: Hub, signal: AbortSignal): Promise<RemoteFile[]> {
  if (!/^https?:\/\//i.test(hub.url) || !URL.canParse(hub.url))
    throw new InputError(`The hub's address, ${quoted(hub.url)}, is not a web address. Begin it with https://.`);
  if (/[^!-~]/.test(hub.token ?? ""))
    throw new InputError("The access token holds a space or another character that no token has. Copy it again.");
  // Only folders can be listed, so it takes the parent's list to tell which this is.
  const self =
    place.path === ""
      ? undefined
      : (await list(place, folderOf(place.path), false, hub, signal)).find(({ path }) => path === place.path);
  if (place.path !== "" && !self) throw new InputError(`${hubPath(place)} is not on the hub. Check the path.`);
  const entries = self?.type === "file" ? [self] : await list(place, place.path, true, hub, signal);
  const files = entries
    .filter(({ type }) => type === "file")
    .map(async ({ path, size, oid, lfs }): Promise<RemoteFile> => {
      // A gated repository hides its hashes behind asterisks from those without access.
      const hash = lfs && /^[\da-f]{64}$/.test(lfs.oid) ? lfs.oid : undefined;
      const url =
        `${hub.url}/${place.repo}/resolve/` +
        `${[place.revision, ...path.split("/")].map(encodeURIComponent).join("/")}`;
      return {
        name: hubPath({ ...place, path }),
        title: baseName(path),
        url,
        size: lfs?.size ?? size,
        token: hub.token,
        sha256: hash ?? (await sha256(`${url} ${oid} ${size}`)),
        unverifiable: !hash,
      };
    });
  return Promise.all(files);
}

async function list(
  place: HubPlace,
  path: string,
  recursive: boolean,
  hub: Hub,
  signal: AbortSignal,
): Promise<ListFileEntry[]> {
  const name = hubPath(place);
  let pages = 0;
  const fetch: typeof globalThis.fetch = (input) => {
    if (++pages > MAX_PAGES) throw new RangeError("The list has no end.");
    // The next page's address comes from the server.
    const isHub = new URL(String(input)).origin === new URL(hub.url).origin;
    return askServer(name, String(input), { signal, headers: authorization(isHub ? hub.token : undefined) });
  };
  const entries: ListFileEntry[] = [];
  try {
    for await (const entry of listFiles({
      repo: place.repo,
      revision: place.revision,
      path,
      recursive,
      hubUrl: hub.url,
      fetch,
    })) {
      if (typeof entry.path !== "string" || (entry.type === "file" && !Number.isSafeInteger(entry.size)))
        throw new TypeError("Not a file or a folder.");
      if (entries.push(entry) > MAX_FILES)
        throw new InputError(
          `${name} holds over ${MAX_FILES.toLocaleString("en")} files, the limit. Name a folder within it.`,
        );
    }
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof InputError || error instanceof DownloadError) throw error;
    throw new DownloadError(
      `${name} could not be listed: the answer was cut off, or not the hub's. ` +
        "Sign in to this network if it asks you to, and try again.",
    );
  }
  return entries;
}
