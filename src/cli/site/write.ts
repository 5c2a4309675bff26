/** Writes a site: the built page, with a title and an opening, and the offered files in pieces. */
import { createHash } from "node:crypto";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { type ByteSource, readAll } from "../../formats/source.ts";
import { DEPLOYMENT_FILE, type DeployedFile, type Deployment, PAGE_FILE } from "../../storage/deployment.ts";
import { piecePath } from "../../storage/remote/remote-file.ts";
import { isLight, PIECE_BYTES, SITE_FILE, type SiteContents, stemOf } from "../../storage/site-contents.ts";
import { noticeOf, termsFiles } from "./notice.ts";
import type { Offered } from "./offer.ts";
import { deployedFile, seal } from "./seal.ts";

export interface Site {
  title: string;
  /** The fragment that opens first. */
  opening: string;
  offers: Offered[];
  records: SiteContents["records"];
  /** Licences that were named apart from any weights. */
  terms: ByteSource[];
}

/** How much of a site's prompts and runs a visit stores for use offline. The rest is stored when it is opened. */
const MAX_KEPT_BYTES = 15e6;
const NOTICE = "NOTICE.txt";

export async function writeSite(site: Site, built: string, folder: string, task: Task): Promise<Deployment> {
  const files = new Map<string, DeployedFile>();
  async function put(path: string, content: Uint8Array | string, isKept = false): Promise<void> {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), bytes);
    files.set(path, deployedFile(path, bytes, isKept));
  }

  const page: Deployment = JSON.parse(await readFile(join(built, DEPLOYMENT_FILE), "utf8"));
  for (const { path, isKept } of page.files) await put(path, await readFile(join(built, path)), isKept);
  await writeFile(join(folder, PAGE_FILE), titled(await readFile(join(built, PAGE_FILE), "utf8"), site));
  // Or GitHub Pages, when it publishes a branch, leaves out some files and rewrites others.
  await put(".nojekyll", "");

  const items = site.offers.map(({ item }) => item);
  const total = sum(items.map(({ bytes }) => bytes));
  let [done, room] = [0, MAX_KEPT_BYTES];
  for (const { item, sources } of site.offers) {
    const isKept = isLight(item) && item.bytes <= room;
    if (isKept) room -= item.bytes;
    for (const [i, file] of item.files.entries()) {
      const hash = createHash("sha256");
      for (let at = 0; at < file.size; at += PIECE_BYTES) {
        task.progress({ stage: "Writing the site", done, total, unit: "bytes" });
        const bytes = await sources[i].read(at, Math.min(PIECE_BYTES, file.size - at));
        await put(piecePath(stemOf(item, file), at / PIECE_BYTES), bytes, isKept);
        hash.update(bytes);
        done += bytes.length;
      }
      if (hash.digest("hex") !== file.sha256)
        throw new InputError(`${file.name} changed while the site was being written. Run the command again.`);
    }
  }
  await put(SITE_FILE, JSON.stringify({ version: 1, items, records: site.records } satisfies SiteContents), true);

  const terms = termsFiles(site);
  for (const { path, source } of terms) await put(path, await readAll(source));
  const notice = (await readFile(join(built, NOTICE), "utf8")) + noticeOf(site, terms);
  await put(NOTICE, notice);
  // Whoever copies the weights alone takes their terms too.
  if (!items.every(isLight)) await put(`weights/${NOTICE}`, notice);
  return seal(folder, [...files.values()]);
}

function titled(html: string, { title, opening }: Site): string {
  const escaped = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
  return html
    .replace(/(?<=name="application-name" content=")/, () => escaped(title))
    .replace(/(?<=name="loupe-opening" content=")/, () => escaped(opening))
    .replace(/(?<=<title>)/, () => (title ? `${escaped(title)} · ` : ""));
}
