/** A file at any address on the web: its size and version, before it is downloaded. */
import { DownloadError, InputError } from "../../common/errors.ts";
import { baseName } from "../../formats/paths.ts";
import { sha256 } from "../../formats/source.ts";
import { explainRefusal, fetchPatiently } from "./refusals.ts";
import { isCompressed, type RemoteFile, versionOf } from "./remote-file.ts";

const TIMEOUT_MS = 30_000;
/** Servers often compress text, and another origin may hide that its size is then the compressed one. */
const TEXT = /\.(json|jsonl|ndjson|ya?ml|csv|tsv|txt|jinja)$/i;
const MAX_TEXT_BYTES = 100e6;

/** An answer of 2xx. A wrong address or no access is an InputError, and what may pass is a DownloadError. */
export async function askServer(
  name: string,
  url: string,
  init: RequestInit & { signal: AbortSignal },
): Promise<Response> {
  const { host } = new URL(url);
  // Only the wait for an answer is limited: its body may be long.
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), TIMEOUT_MS);
  const response = await fetchPatiently(url, { ...init, signal: AbortSignal.any([init.signal, patience.signal]) })
    .catch(() => {
      init.signal.throwIfAborted();
      throw new DownloadError(
        `${name} could not be found: ${host} cannot be reached, or does not let other sites read from it. ` +
          "Check your connection, or download the file yourself and open that.",
      );
    })
    .finally(() => clearTimeout(timer));
  if (response.ok) return response;
  response.body?.cancel().catch(() => {});
  const Fault = [401, 403, 404, 410].includes(response.status) ? InputError : DownloadError;
  throw new Fault(`${name} could not be had from ${host}: ${explainRefusal(response)}`);
}

export async function webFile(url: string, signal: AbortSignal): Promise<RemoteFile> {
  if (!URL.canParse(url)) throw new InputError(`${url} is not a web address. Check it.`);
  // The query may hold a signature, which is no part of a name.
  const { origin, pathname } = new URL(url);
  const name = origin + pathname;
  const isText = TEXT.test(name);
  // A range and not HEAD, which signed addresses refuse. Browsers also ask for ranges uncompressed.
  const response = await askServer(name, url, {
    signal,
    cache: "no-store",
    headers: isText ? {} : { Range: "bytes=0-" },
  });
  const { headers } = response;
  const file = { name, title: baseName(name), url };
  if (headers.get("Content-Type")?.startsWith("text/html")) {
    response.body?.cancel().catch(() => {});
    throw new InputError(
      `${name} is a web page, such as a login page or a preview, not the file itself. ` +
        "Use its download link, or download the file yourself and open that.",
    );
  }
  const size = Number(headers.get("Content-Range")?.split("/")[1] ?? headers.get("Content-Length"));
  if (isText || isCompressed(response) || !(size > 0)) {
    const bytes = await readUpTo(response, name, signal);
    return { ...file, size: bytes.length, sha256: await sha256(bytes) };
  }
  response.body?.cancel().catch(() => {});
  const version = versionOf(response);
  // Without a version, nothing shows that a stored copy is still this file. The query may be what picks the file.
  const identity = await sha256(`${url} ${size} ${version ?? Math.random()}`);
  return { ...file, size, version, unverifiable: true, sha256: identity };
}

/** To count a file whose size the server does not tell. */
async function readUpTo(response: Response, name: string, signal: AbortSignal): Promise<Uint8Array> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  const reader = response.body?.getReader();
  for (let size = 0; reader; ) {
    const step = await reader.read().catch(() => {
      signal.throwIfAborted();
      throw new DownloadError(`${name} could not be downloaded: the connection was cut. Try again.`);
    });
    if (step.done) break;
    size += step.value.length;
    if (size > MAX_TEXT_BYTES) {
      void reader.cancel();
      throw new InputError(
        `${name} is over ${MAX_TEXT_BYTES / 1e6} MB, the limit for text and for a file whose size the server does ` +
          "not tell. Download it yourself, and open that.",
      );
    }
    chunks.push(step.value);
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}
