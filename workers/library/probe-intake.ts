/** A saved probe would pass for prompts by its own file, and for a dictionary by its folder. */
import { InputError } from "../../src/common/errors.ts";
import { baseName, isClutter } from "../../src/formats/paths.ts";
import { type ByteSource, readJson } from "../../src/formats/source.ts";
import { unzipped } from "../../src/formats/zip.ts";
import { parseProbe } from "../../src/methods/probes/saved.ts";
import type { SavedProbe } from "../../src/methods/probes/settings.ts";

/** Beside a probe's own file lie its directions, as a dictionary. */
const DIRECTIONS = ["cfg.json", "sae_weights.safetensors"];
const HEAD_BYTES = 200;

/** If these are one probe's file, its folder or a zip of that. Files that cannot be read are left to the library. */
export async function probeAmong(given: ByteSource[]): Promise<SavedProbe | undefined> {
  const isZip = given.length === 1 && /\.zip$/i.test(given[0].name);
  const files = (isZip ? await unzipped(given).catch(() => []) : given).filter(({ name }) => !isClutter(name));
  if (files.length > DIRECTIONS.length + 1) return undefined;
  for (const file of files.filter(({ name }) => /\.json$/i.test(name))) {
    const head = await file.read(0, Math.min(file.size, HEAD_BYTES)).catch(() => undefined);
    if (!/"loupe_probe"\s*:/.test(new TextDecoder().decode(head))) continue;
    const other = files.find((each) => each !== file && !DIRECTIONS.includes(baseName(each.name)));
    if (other)
      throw new InputError(`${file.name} is a probe, which opens on its own. Drop it apart from ${other.name}.`);
    return parseProbe(await readJson(file), file.name);
  }
  return undefined;
}
