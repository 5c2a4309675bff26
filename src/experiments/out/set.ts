import { parse } from "yaml";
import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import { CONFIG_FILE } from "../../dictionaries/export.ts";
import { type ByteSource, readText } from "../../formats/source.ts";
import type { Context } from "../context.ts";
import { checkIsPath, checkWritable } from "./folder.ts";

/** What settles the names of a set's files. */
const kindSchema = z.object({ architecture: z.string(), layers: z.int(), layer: z.int().optional() });
type Kind = z.infer<typeof kindSchema>;
const trainedSchema = z.object({ loupe: z.object({ provenance: kindSchema }) });

/** To call before long work. The folder may hold only a set of the same kind that Loupe trained. */
export async function checkSetOut(out: string, kind: Kind, { files }: Pick<Context, "files">): Promise<void> {
  checkIsPath(out);
  const refuse = (fault: string): InputError => new InputError(`${fault}. Remove it, or set another "out".`);
  const found = await files.open(out).catch(() => []);
  const configs = found.filter(({ name }) => /(^|[\\/])config\.(yaml|json)$/.test(name));
  for (const file of configs.length > 0 ? configs : found.filter(({ name }) => name.endsWith(".safetensors"))) {
    const earlier = await kindIn(file).catch(() => undefined);
    if (!earlier) throw refuse(`${file.name} exists, and is no part of a set that Loupe trained`);
    const layers = earlier.layer === undefined ? counted(earlier.layers, "layer") : `layer ${earlier.layer} alone`;
    // A Lorsa or a MOLT has a folder of its own, so those that were trained one by one add up to a set.
    const isBeside =
      ["lorsa", "molt"].includes(kind.architecture) && earlier.layer !== undefined && kind.layer !== undefined;
    const isSame = earlier.layers === kind.layers && earlier.layer === kind.layer;
    if (earlier.architecture !== kind.architecture || !(isSame || isBeside))
      throw refuse(`${out} holds another kind of set: ${earlier.architecture}, ${layers}`);
  }
  await checkWritable(out, CONFIG_FILE, files);
}

/** JSON is YAML too. */
async function kindIn(config: ByteSource): Promise<Kind> {
  return trainedSchema.parse(parse(await readText(config, "a config", 2 ** 20))).loupe.provenance;
}
