/** What it means when a server says no, and when to ask again. The hub's headers are read as huggingface_hub does. */

/** A passing fault of a busy server or of its gateway. */
const PASSING = [408, 429, 500, 502, 503, 504];
/** Before each further attempt, where the server names no time. */
const PAUSE_SECONDS = [0.5, 1.5];
/** A person is told of a longer wait. */
const MAX_PAUSE_SECONDS = 5;

const TOKEN = "an access token (HF_TOKEN in the command)";

/** As `fetch`, but it asks again after a passing fault. */
export async function fetchPatiently(url: string, init: RequestInit): Promise<Response> {
  for (const usual of PAUSE_SECONDS) {
    const response = await fetch(url, init);
    // The hub's quotas last five minutes.
    const pause = statedWait(response) ?? (response.status === 429 ? Number.POSITIVE_INFINITY : usual);
    if (!PASSING.includes(response.status) || pause > MAX_PAUSE_SECONDS) return response;
    response.body?.cancel().catch(() => {});
    await new Promise((resolve) => {
      setTimeout(resolve, pause * 1000);
      init.signal?.addEventListener("abort", resolve);
    });
  }
  return fetch(url, init);
}

/** In seconds. The hub sends `RateLimit: "api";r=0;t=143`, where r counts the requests that are left. */
function statedWait({ headers }: Response): number | undefined {
  const quota = /;\s*r\s*=\s*0\s*;\s*t\s*=\s*(\d+)/.exec(headers.get("RateLimit") ?? "");
  const seconds = (quota ?? /^(\d+)$/.exec(headers.get("Retry-After") ?? ""))?.[1];
  return seconds === undefined ? undefined : Number(seconds);
}

/** The cause and the way out. */
export function explainRefusal(response: Response): string {
  const { status, headers } = response;
  const [code, detail] = [headers.get("X-Error-Code"), headers.get("X-Error-Message")];
  if (code === "RevisionNotFound")
    return `the repository has no such branch, tag or commit (HTTP ${status}). Check the address.`;
  if (code === "EgressLimitReached")
    return `the account's allowance for downloads is used up (HTTP ${status}). See its billing page on the hub.`;
  if (code === "GatedRepo" && status === 403)
    return (
      "the repository is gated (HTTP 403). Accept its terms on the hub: " +
      "the token's account must have been let in, and the token must be allowed to read gated repositories."
    );
  if (detail === "Invalid credentials in Authorization header")
    return (
      `the hub does not accept the access token (HTTP ${status}), which may have expired. ` +
      "Make a new one, or give none for a public repository."
    );
  if (status === 401 || status === 403)
    return (
      `the server refused access (HTTP ${status}). Check the address. ` +
      `If it is a gated or private repository, accept its terms on the hub and give ${TOKEN}.`
    );
  if (status === 404 || status === 410)
    return `the server does not have it (HTTP ${status}). Check the address, or get the file from elsewhere.`;
  if (status === 429) {
    const seconds = statedWait(response) ?? 0;
    const wait = seconds > 1 ? `${seconds} seconds` : "a few minutes";
    return (
      `the server has had too many requests (HTTP 429). Wait ${wait} and try again. ` +
      `On the hub, all who share a network share one limit, unless they give ${TOKEN}.`
    );
  }
  if (status >= 500) return `the server has a fault (HTTP ${status}). Try again later; what has arrived is kept.`;
  return `the server answered HTTP ${status}. Try again, or get the file from elsewhere.`;
}
