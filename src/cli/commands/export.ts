import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type * as z from "zod";
import { InputError, messageOf } from "../../common/errors.ts";
import { type ExportedFile, exportDictionary } from "../../dictionaries/export.ts";
import { setSchema } from "../../dictionaries/sets/settings.ts";
import { exportSet } from "../../dictionaries/sets/write.ts";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { dictionaryInput } from "../../experiments/inputs/dictionary.ts";
import { setInput, warnOfAssumptions } from "../../experiments/inputs/set.ts";
import { writeWhole } from "../../storage/write-whole.node.ts";
import { nodeContext } from "../context.ts";
import type { TerminalTask } from "../terminal.ts";

/** `named` is a path, or the JSON object by which a spec would name the dictionary. */
export async function exportCommand(named: string, out: string, task: TerminalTask): Promise<void> {
  const input = await dictionaryInput(
    parseNamed(named, dictionarySchema, "a dictionary"),
    nodeContext(process.cwd(), task).files.open,
  );
  const dictionary = await input.load();
  for (const assumption of dictionary.assumptions) task.warn(`${dictionary.name}: ${assumption}`);
  const { format, isCopy, files } = exportDictionary(dictionary);
  await writeFolder(files, out);
  task.finish();
  console.log(`Saved in ${format}'s format to ${out}${isCopy ? ", as SAELens cannot express it exactly" : ""}.`);
}

export async function exportSetCommand(named: string, out: string, task: TerminalTask): Promise<void> {
  const input = await setInput(parseNamed(named, setSchema, "a set"), nodeContext(process.cwd(), task).files);
  const set = await input.load();
  const { files, caveats } = exportSet(set);
  warnOfAssumptions(set, task);
  for (const caveat of caveats) task.warn(caveat);
  await writeFolder(files, out);
  task.finish();
  console.log(`Saved in circuit-tracer's format to ${out}.`);
}

async function writeFolder(files: ExportedFile[], out: string): Promise<void> {
  try {
    if (existsSync(out) && readdirSync(out).length > 0) throw new InputError(`${out} is not empty. Name a new folder.`);
    for (const { name, chunks } of files) await writeWhole(join(out, name), chunks);
  } catch (error) {
    const isFileFault = error instanceof Error && "syscall" in error;
    throw isFileFault ? new InputError(`${out} cannot be written (${messageOf(error)}). Name another folder.`) : error;
  }
}

function parseNamed<Named>(named: string, schema: z.ZodType<Named>, what: string): Named {
  try {
    return schema.parse(named.startsWith("{") ? JSON.parse(named) : named);
  } catch {
    throw new InputError(
      `${named} does not name ${what}. ` +
        'Give a path, or JSON such as {"path": "folder", "hook": "blocks.0.mlp.hook_in"}.',
    );
  }
}
