/** From a set's files to its Lorsas or its MOLTs. */
import { InputError } from "../../common/errors.ts";
import { assumedHooks } from "../hooks.ts";
import { openSaved } from "../libraries/index.ts";
import { forkAssumptions } from "../libraries/llama-scope.ts";
import type { Saved } from "../libraries/saved.ts";
import type { Lorsa, LorsaSet } from "../lorsa/lorsa.ts";
import { readLorsa } from "../lorsa/read.ts";
import { runLorsa } from "../lorsa/run.ts";
import { readMolts } from "../molt/read.ts";
import { runMolt } from "../molt/run.ts";
import type { SetFiles } from "../sets/find.ts";
import type { StandIn, StandInSet } from "../sets/set.ts";
import type { Answers } from "../settings.ts";
import { type Sibling, siblingKind, TITLES } from "./sibling.ts";

export async function loadLorsas(files: SetFiles, answers: Answers): Promise<LorsaSet> {
  const lorsas = await layersOf(files, answers, "lorsa", async (saved) => [await readLorsa(saved)]);
  const layers = lorsas.map((lorsa): Lorsa & StandIn => ({
    ...lorsa,
    run: (backend, x, lengths) => runLorsa(backend, lorsa, x, lengths),
  }));
  return { kind: "lorsa", name: files.name, layers };
}

export async function loadMolts(files: SetFiles, answers: Answers): Promise<StandInSet> {
  const molts = await layersOf(files, answers, "molt", readMolts);
  const layers = molts.map((molt): StandIn => ({ ...molt, run: (backend, x) => runMolt(backend, molt, x) }));
  return { kind: "molt", name: files.name, layers };
}

/** A file holds one layer, or else all. */
async function layersOf<Layer extends Sibling>(
  files: SetFiles,
  { hook, hookOut, ...others }: Answers,
  kind: StandInSet["kind"],
  read: (saved: Saved, layer: number) => Promise<Layer[]>,
): Promise<(Layer & Pick<StandIn, "dIn" | "dOut" | "assumptions">)[]> {
  const title = TITLES[kind];
  const [needless] = Object.entries(others).filter(([, answer]) => answer !== undefined);
  if (needless) throw new InputError(`The files of a ${title} say its activation rule. Leave "${needless[0]}" out.`);
  const found: Layer[] = [];
  for (const each of files.layers) {
    const saved = await openSaved(each);
    if (siblingKind(saved) !== kind)
      throw new InputError(`${each.name} is no ${title}. Name a folder that holds a ${title} for each layer.`);
    found.push(...(await read(saved, found.length)));
  }
  if (files.layout === "whole" && found.length === 1)
    throw new InputError(
      `${files.name} holds a single layer, but a set has one for each. Name the folder of them all.`,
    );

  return found.map((sibling, layer) => {
    const { name, dModel, modelName } = sibling;
    if (!sibling.hookOut.startsWith(`blocks.${layer}.`))
      throw new InputError(`${name} is named as layer ${layer}, but writes at ${sibling.hookOut}. Check its name.`);
    if (dModel !== found[0].dModel || (modelName && found[0].modelName && modelName !== found[0].modelName)) {
      throw new InputError(
        `${name} was not made for the same model as the other layers of ${files.name}. ` +
          "Use the files that were saved together.",
      );
    }
    const inBlock = (site: string): string => `blocks.${layer}.${site.replace(/^blocks\.\d+\./, "")}`;
    const hooks = { hook: hook ? inBlock(hook) : sibling.hook, hookOut: hookOut ? inBlock(hookOut) : sibling.hookOut };
    const assumptions = [
      ...(hook || sibling.provenance ? [] : forkAssumptions(sibling.hook)),
      ...(sibling.areHooksAssumed ? assumedHooks(sibling, [!hook && "hook", !hookOut && "hookOut"]) : []),
    ];
    return { ...sibling, ...hooks, assumptions, dIn: dModel, dOut: dModel };
  });
}
