/** Finds a spec's trained interventions, and checks that one can be saved to its `out`. */
import { InputError } from "../../common/errors.ts";
import { PYVENE_CONFIG } from "../../formats/pyvene.ts";
import { unzipped } from "../../formats/zip.ts";
import { interventionFiles, readIntervention, type SavedIntervention } from "../../methods/reft/files.ts";
import { isOurPeft, PEFT_CONFIG, PEFT_WEIGHTS } from "../../methods/reft/peft.ts";
import type { InterventionSpec, ReftSpec } from "../../methods/reft/settings.ts";
import type { Context, Files } from "../context.ts";
import { checkWritable, inFolder } from "../out/folder.ts";
import { contentId, type Input } from "./input.ts";
import { checkPyveneOut } from "./pyvene.ts";

export async function interventionInput(
  named: InterventionSpec,
  { files, warn }: Pick<Context, "files" | "warn">,
): Promise<Input<SavedIntervention>> {
  const { path, strength, ...answers } = typeof named === "string" ? { path: named } : named;
  const opened = await files.open(path);
  const own = await interventionFiles(path, opened.length === 1 ? await unzipped(opened) : opened);
  return {
    id: await contentId(own),
    async load() {
      const saved = await readIntervention(path, own, answers);
      if (!saved.statesPositions && !("positions" in answers))
        warn(
          `${saved.name} does not say which tokens it edits, so it edits the prompt's last. ` +
            'For others, give its "positions".',
        );
      return { ...saved, strength };
    },
  };
}

/** To call before long work. An earlier run's files may be replaced, but none may stay and be taken for this one's. */
export async function checkInterventionOut(out: string, { intervention, lora }: ReftSpec, files: Files): Promise<void> {
  if (intervention === "none") await checkWritable(out, PEFT_CONFIG, files);
  else await checkPyveneOut(out, files);
  const [[config], [peftConfig], [peftWeights]] = await Promise.all(
    [PYVENE_CONFIG, PEFT_CONFIG, PEFT_WEIGHTS].map((name) => files.open(inFolder(out, name)).catch(() => [])),
  );
  const isReplaced = lora && peftWeights && (await isOurPeft(peftWeights));
  const inTheWay =
    (intervention === "none" ? config : undefined) ?? (isReplaced ? undefined : (peftConfig ?? peftWeights));
  if (inTheWay)
    throw new InputError(
      `${inTheWay.name} exists, and belongs to something else than this run would save. ` +
        'Empty that folder, or set another "out".',
    );
}
