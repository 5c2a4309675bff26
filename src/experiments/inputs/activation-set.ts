import { unzipped } from "../../formats/zip.ts";
import { INDEX_PATH } from "../../methods/extraction/format.ts";
import { type ActivationSet, type Folder, folderOfFiles, openActivationSet } from "../../methods/extraction/read.ts";
import { HELD } from "../../methods/extraction/settings.ts";
import { hubPlace, isAddress } from "../../storage/remote/address.ts";
import type { Files } from "../context.ts";

/** `name`: a folder, its index or a zip of it, on disk, on the hub or on the web. Only the index is fetched. */
export async function activationSetInput(name: string, files: Pick<Files, "open">): Promise<ActivationSet> {
  return openActivationSet(await activationFolder(name, files));
}

export async function activationFolder(name: string, { open }: Pick<Files, "open">): Promise<Folder> {
  const root = name.endsWith(`/${INDEX_PATH}`) ? name.slice(0, -INDEX_PATH.length - 1) : name;
  if (root.startsWith(HELD))
    return { name: root.slice(root.indexOf("/") + 1), file: async (path) => (await open(`${root}/${path}`))[0] };
  if (isAddress(root) && !hubPlace(root) && !/\.zip(\?|$)/i.test(root)) {
    // A web server lists no folder, so each file is asked for by its name.
    const [, folder, query] = /^([^?#]*?)\/*(\?[^#]*)?(?:#.*)?$/s.exec(root) ?? [];
    return { name: folder, file: async (path) => (await open(`${folder}/${path}${query ?? ""}`))[0] };
  }
  const files = await open(root);
  return folderOfFiles(root, files.length === 1 ? await unzipped(files) : files);
}
