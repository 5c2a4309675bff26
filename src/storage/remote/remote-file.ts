/** One HTTP request for a file of known size, with every way that it can fail put into words. */
import { DownloadError } from "../../common/errors.ts";
import type { StoredFile } from "../parts.ts";
import { explainRefusal, fetchPatiently } from "./refusals.ts";

export interface RemoteFile extends StoredFile {
  /** What people call it: "Gemma 3 270M". */
  title: string;
  url: string;
  /** Its `sha256` only names it. */
  unverifiable?: boolean;
  /** The ETag or date that the server gave for it. Parts of two versions must not be joined. */
  version?: string;
  /** For the hub alone. `fetch` drops it on a redirect to another origin. */
  token?: string;
  /** The server has it in numbered pieces of this size, a multiple of PART_BYTES. `url` then lacks their ending. */
  pieceBytes?: number;
}

/** Hosts serve `.bin` as it is, where some refuse an ending that they do not know. */
export function piecePath(stem: string, index: number): string {
  return `${stem}.${index}.bin`;
}

/** What the server has as one file around `offset`, and where in `file` that starts. */
export function pieceAt(file: RemoteFile, offset: number): { piece: RemoteFile; start: number } {
  if (!file.pieceBytes) return { piece: file, start: 0 };
  const index = Math.floor(offset / file.pieceBytes);
  const start = index * file.pieceBytes;
  const size = Math.min(file.pieceBytes, file.size - start);
  return { piece: { ...file, url: piecePath(file.url, index), size }, start };
}

export function authorization(token?: string): Record<string, string> {
  return token ? { Authorization: `Bearer ${token}` } : {};
}

export function versionOf({ headers }: Response): string | undefined {
  return headers.get("ETag")?.replace(/^W\/|-(gzip|br)(?="$)/g, "") ?? headers.get("Last-Modified") ?? undefined;
}

export interface Chunk {
  offset: number;
  bytes: Uint8Array;
}

/** How long a server may send nothing. */
const STALL_SECONDS = 30;

export function failure(file: RemoteFile, causeAndWayOut: string): DownloadError {
  const host = URL.canParse(file.url) ? new URL(file.url).host : "this site";
  return new DownloadError(
    `${file.title}${file.title === file.name ? "" : ` (${file.name})`} could not be downloaded from ${host}: ` +
      `${causeAndWayOut}`,
  );
}

/** The bytes from `start` up to `end`, in order; or the whole file, from a server that cannot send a range. */
export async function* fetchChunks(
  file: RemoteFile,
  start: number,
  end: number,
  signal: AbortSignal,
): AsyncGenerator<Chunk> {
  const connection = new AbortController();
  const init: RequestInit = {
    signal: AbortSignal.any([signal, connection.signal]),
    cache: "no-store",
    headers: authorization(file.token),
  };

  async function waitFor<T>(answer: Promise<T>, fault: string): Promise<T> {
    const timer = setTimeout(() => connection.abort(), STALL_SECONDS * 1000);
    try {
      return await answer;
    } catch {
      signal.throwIfAborted();
      const cause = connection.signal.aborted ? `nothing arrived for ${STALL_SECONDS} seconds` : fault;
      throw failure(file, `${cause}. Check your connection and try again; what has arrived is kept.`);
    } finally {
      clearTimeout(timer);
    }
  }

  const unreachable = "the server cannot be reached, or you are offline";
  try {
    let response: Response | undefined;
    if (end - start < file.size) {
      const headers = { ...init.headers, Range: `bytes=${start}-${end - 1}` };
      response = await waitFor(fetchPatiently(file.url, { ...init, headers }), unreachable);
      if (isUselessRange(response, start)) {
        response.body?.cancel().catch(() => {});
        response = undefined;
      }
    }
    response ??= await waitFor(fetchPatiently(file.url, init), unreachable);
    checkAnswer(file, response);

    let offset = response.status === 206 ? start : 0;
    const reader = response.body?.getReader();
    while (reader) {
      const { done, value } = await waitFor(reader.read(), "the connection was cut");
      if (done) break;
      if (offset + value.length > file.size) throw otherFile(file, "a larger file");
      yield { offset, bytes: value };
      offset += value.length;
    }
    if (offset < end) {
      throw failure(
        file,
        `it ended after ${bytes(offset)} of ${bytes(file.size)}. ` +
          "Try again; if that repeats, the server's copy is cut short.",
      );
    }
  } finally {
    connection.abort();
  }
}

/** A range of a compressed answer counts the compressed bytes, and may lie past their end (RFC 9110, 14.1.2). */
function isUselessRange(response: Response, start: number): boolean {
  if (response.status !== 206) return response.status === 416;
  // Another origin may hide this header; the file's hash is checked in any case.
  const range = response.headers.get("Content-Range");
  return isCompressed(response) || (range !== null && !range.startsWith(`bytes ${start}-`));
}

export function isCompressed(response: Response): boolean {
  return (response.headers.get("Content-Encoding") ?? "identity") !== "identity";
}

function checkAnswer(file: RemoteFile, response: Response): void {
  if (!response.ok) throw failure(file, explainRefusal(response));
  if (file.version && (versionOf(response) ?? file.version) !== file.version) {
    throw failure(file, "it changed on the server meanwhile. Try again, to get the new version.");
  }
  if (response.headers.get("Content-Type")?.startsWith("text/html")) {
    throw failure(
      file,
      "the server sent a web page in its place. " +
        "Sign in to this network if it asks you to, or ask the site's owner to add the file.",
    );
  }
  // Content-Length counts compressed bytes, and another origin may hide that they are.
  if (isCompressed(response) || response.type === "cors") return;
  const { headers, status } = response;
  const size = Number(status === 206 ? headers.get("Content-Range")?.split("/")[1] : headers.get("Content-Length"));
  if (size > 0 && size !== file.size) throw otherFile(file, `a file of ${bytes(size)}`);
}

function otherFile(file: RemoteFile, found: string): DownloadError {
  return failure(file, `the server has ${found}, not one of ${bytes(file.size)}. Ask the site's owner to replace it.`);
}

function bytes(count: number): string {
  return `${count.toLocaleString("en")} bytes`;
}
