import { hubPlace } from "./address.ts";
import type { Hub } from "./hub.ts";
import type { RemoteFile } from "./remote-file.ts";
import { webFile } from "./web.ts";

/** The file at an address, or all below a folder on the hub. */
export async function remoteFiles(address: string, hub: Hub, signal: AbortSignal): Promise<RemoteFile[]> {
  const place = hubPlace(address);
  return place ? (await import("./hub.ts")).hubFiles(place, hub, signal) : [await webFile(address, signal)];
}
