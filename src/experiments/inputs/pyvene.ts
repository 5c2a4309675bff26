/** Finds a spec's folder of pyvene or pyreft, and checks that one can be saved to its `out`. */
import { InputError } from "../../common/errors.ts";
import { baseName, folderOf, isClutter, outermost } from "../../formats/paths.ts";
import { isPyveneConfig, PYVENE_CONFIG, type PyveneFolder, readPyvene } from "../../formats/pyvene.ts";
import type { ByteSource } from "../../formats/source.ts";
import { unzipped } from "../../formats/zip.ts";
import type { Files } from "../context.ts";
import { checkWritable, inFolder } from "../out/folder.ts";

/** `path`: the folder, one above it, or a zip. */
export async function pyveneInput(path: string, open: Files["open"]): Promise<PyveneFolder> {
  const opened = await open(path);
  const isLoose = opened.length === 1 && /^(config\.json|intkey_.*)$/.test(baseName(opened[0].name));
  if (isLoose) throw new InputError(`${opened[0].name} is only a part of an intervention. Give its whole folder.`);
  const files = opened.length === 1 ? await unzipped(opened) : opened;
  const all = files.filter(({ name }) => baseName(name) === PYVENE_CONFIG && !isClutter(name));
  const found: ByteSource[] = [];
  // A lone config is read whatever it holds, so that the message says what is wrong with it.
  for (const config of all) if (all.length === 1 || (await isPyveneConfig(config))) found.push(config);
  const folders = outermost(found.map(({ name }) => folderOf(name)));
  const configs = found.filter(({ name }) => folders.includes(folderOf(name)));
  if (configs.length === 1) return readPyvene(configs[0], files);
  throw new InputError(
    configs.length === 0
      ? `${path} holds no intervention. Name a folder or zip with pyvene's ${PYVENE_CONFIG} and its intkey_….bin files.`
      : `${path} holds ${configs.length} saved interventions, ` +
          `such as ${folders.slice(0, 5).join(", ")}. Name one of them.`,
  );
}

/** To call before long work. An earlier intervention of Loupe's may be replaced, but no other folder. */
export async function checkPyveneOut(out: string, files: Files): Promise<void> {
  await checkWritable(out, PYVENE_CONFIG, files);
  const [config] = await files.open(inFolder(out, PYVENE_CONFIG)).catch(() => []);
  if (!config || (await readPyvene(config, []).catch(() => undefined))?.notes !== undefined) return;
  throw new InputError(
    `${config.name} exists, and is no part of an intervention that Loupe trained. Remove it, or set another "out".`,
  );
}
