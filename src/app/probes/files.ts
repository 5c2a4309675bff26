/** Tables and probes on their way into the library. */
import { proxy, type Remote } from "comlink";
import { create } from "zustand";
import type { ProbesEngine } from "../../../workers/views/probes.ts";
import { messageOf } from "../../common/errors.ts";
import { baseName, isClutter } from "../../formats/paths.ts";
import type { SavedProbe } from "../../methods/probes/settings.ts";
import type { LibraryItem } from "../../storage/library-item.ts";
import { partOfEngine } from "../engine.ts";
import { isProbe, PROBE_FILE, refreshItems, useItems } from "../library/items.ts";
import type { NamedBlob } from "../ui/dropped.ts";
import { fitForm, probesForm, savedForm, withTable } from "./form.ts";

const TABLE = /\.(csv|tsv|txt|md|json|jsonl|ndjson|xlsx|xls|parquet)$/i;
/** As a word of its own: not "latest" or "testimony". */
const TEST_NAME = /((?<![a-z])test|Test|(?<![A-Z])TEST)(s|ing|set|data)?(?![a-z])/;

export const hasProbes = (): boolean => !!useItems.getState().items?.some(isProbe);

/** Why the last file was not taken. */
export const useFileFault = create<string | null>(() => null);

export const askProbes = partOfEngine<Remote<ProbesEngine>>((engine) => engine.probes());

/** Undefined if it failed; the view then says why. */
async function kept(keep: () => Promise<LibraryItem>): Promise<LibraryItem | undefined> {
  useFileFault.setState(null, true);
  try {
    const item = await keep();
    await refreshItems();
    return item;
  } catch (error) {
    useFileFault.setState(messageOf(error), true);
    return undefined;
  }
}

const store = (probe: SavedProbe): Promise<LibraryItem> =>
  askProbes((engine) =>
    engine.keepProbe(
      probe,
      proxy((message: string) => useFileFault.setState(message, true)),
    ),
  );

export const keepProbe = (probe: SavedProbe): Promise<LibraryItem | undefined> => kept(() => store(probe));

/** Keeps it, and shows it among the saved ones. The view opens even if it was not kept, to say why. */
export async function openProbe(probe: SavedProbe): Promise<void> {
  savedForm.go({ probe: (await keepProbe(probe))?.reference ?? "" });
}

export async function openProbeFile(files: NamedBlob[]): Promise<void> {
  const file = files.find(({ name }) => PROBE_FILE.test(name)) ?? files[0];
  const item = await kept(async () => store(await askProbes((engine) => engine.openProbe(file))));
  if (item) savedForm.go({ probe: item.reference });
}

/** Of two tables, one with "test" in its name is the one to judge on. */
export async function addTables(files: NamedBlob[]): Promise<void> {
  const isTest = ({ name }: NamedBlob): boolean => TEST_NAME.test(baseName(name));
  if (files.length > 2 || (files.length === 2 && files.filter(isTest).length !== 1))
    return useFileFault.setState('Give one table, or two of which one has "test" in its name.', true);
  const references: string[] = [];
  for (const { name, blob } of files.toSorted((a, b) => Number(isTest(a)) - Number(isTest(b)))) {
    const item = await kept(() => askProbes((engine) => engine.keepTable(name, blob)));
    if (!item) return;
    references.push(item.reference);
  }
  const isToScore = probesForm.get().part === "saved" && references.length === 1 && hasProbes();
  if (isToScore) savedForm.go({ table: references[0], textColumn: "" });
  else fitForm.go({ ...withTable(references[0]), test: references[1] ?? "" });
}

/** Anything but tables or a probe is left to the library. */
export async function takeDrop(dropped: NamedBlob[]): Promise<boolean> {
  const files = dropped.filter(({ name }) => !isClutter(name));
  const head =
    files.length === 1
      ? await files[0].blob
          .slice(0, 200)
          .text()
          .catch(() => "")
      : "";
  const isSaved = head.includes('"loupe_probe"') || files.some(({ name }) => PROBE_FILE.test(name));
  const isTables = files.length > 0 && files.every(({ name }) => TABLE.test(name));
  if (isSaved) await openProbeFile(files);
  else if (isTables) await addTables(files);
  return isSaved || isTables;
}
