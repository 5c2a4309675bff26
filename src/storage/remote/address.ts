/** What a name that is no path on disk points to: a place on the Hugging Face hub, or any file on the web. */
import { InputError } from "../../common/errors.ts";

export const HUB = "https://huggingface.co";

const REPO = "((?:datasets/|spaces/)?[\\w.-]+/[\\w.-]+)";
/** The hub's own branches have slashes in their names. */
const REVISION = "(refs/pr/\\d+|refs/convert/[\\w.-]+|[^/]+)";
const HUB_PATH = new RegExp(`^hf://(?:models/)?${REPO}(?:@${REVISION})?(?:/(.*?))?/*$`, "i");
const HUB_PAGE = new RegExp(`^/${REPO}(?:/(?:blob|tree|resolve|raw)/${REVISION}(?:/(.*?))?)?/*$`);
/** The hub's other pages, and a data set or a Space without its owner. */
const NO_REPO = /^(models|buckets|kernels|papers|collections|docs|(datasets|spaces)(?!\/.*\/))\//;

export interface HubPlace {
  /** "owner/name", "datasets/owner/name" or "spaces/owner/name". */
  repo: string;
  revision: string;
  /** Within the repository; empty for all of it. */
  path: string;
}

export function isAddress(name: string): boolean {
  return /^(hf|https?):\/\//i.test(name);
}

/** From `hf://owner/name[@revision]/path`, or from the address of a page or file on the hub; else undefined. */
export function hubPlace(address: string): HubPlace | undefined {
  const isPath = /^hf:\/\//i.test(address);
  if (!isPath && !/^https:\/\/(www\.)?(huggingface\.co|hf\.co)\//i.test(address)) return undefined;
  const match = isPath ? HUB_PATH.exec(address) : HUB_PAGE.exec(new URL(address).pathname);
  const [, repo, revision = "main", path = ""] = match ?? [];
  try {
    if (repo && !NO_REPO.test(repo))
      return { repo, revision: decodeURIComponent(revision), path: isPath ? path : decodeURIComponent(path) };
  } catch {
    // A broken escape.
  }
  throw new InputError(`${address} names no model, data set or space on the hub. Write it as hf://owner/name/path.`);
}

export function hubPath({ repo, revision, path }: HubPlace): string {
  return `hf://${repo}${revision === "main" ? "" : `@${encodeURIComponent(revision)}`}${path && `/${path}`}`;
}
