import { renderReport } from "../../app/report/render.tsx";
import { InputError } from "../../common/errors.ts";
import type { Context } from "../../experiments/context.ts";
import { findLoupe } from "../../experiments/sharing/find.ts";
import { type LoupeFile, readLoupe } from "../../experiments/sharing/read.ts";
import { type Report, studyMatter } from "../../experiments/sharing/report.ts";
import { type SharedRun, titleOf } from "../../experiments/sharing/runs.ts";
import { isTool } from "../../experiments/sharing/tools.ts";
import type { Spec } from "../../experiments/spec.ts";
import { baseName } from "../../formats/paths.ts";
import { fileSource } from "../../formats/source.node.ts";
import { nodeContext } from "../context.ts";
import { readSpec } from "../read-spec.ts";
import type { TerminalTask } from "../terminal.ts";
import { withFinished, writeOut } from "./save.ts";

type Options = Partial<Pick<Report, "title" | "author" | "notes">> & { out: string; set?: string[] };

function refuseTools(specs: Spec[]): void {
  const tool = specs.find(isTool);
  if (!tool) return;
  throw new InputError(
    `A report cannot show a run of the method ${tool.method}. ` +
      "Open it as a .loupe file in the page, and export its charts there.",
  );
}

/** `paths`: spec files, or one `.loupe` file. */
export async function reportCommand(
  paths: string[],
  { out, set, ...front }: Options,
  task: TerminalTask,
): Promise<void> {
  async function write(runs: SharedRun[], origin: string, context: Context, file?: LoupeFile): Promise<void> {
    refuseTools(runs.map(({ spec }) => spec));
    const study = runs.find((run) => run.method === "study");
    const report: Report = {
      ...front,
      title: front.title?.trim() || (file?.manifest.title ?? titleOf(runs[0].spec)),
      date: Date.now(),
      runs: runs.map((run) => ({ ...run, origin })),
      study: study && (await studyMatter(study, context, file)),
    };
    await writeOut(out, new TextEncoder().encode(renderReport(report)));
  }

  if (!/\.html?$/i.test(out)) throw new InputError(`A report is a web page, but --out is ${out}. End it in .html.`);
  const found = await Promise.all(paths.map(async (path) => findLoupe(await fileSource(path))));
  const saved = found.find((each) => each);
  if (saved && (paths.length > 1 || set))
    throw new InputError(`${saved.name} holds finished runs. Name it alone, without other specs or --set.`);
  if (saved) {
    const file = await readLoupe(saved);
    const origin = `Taken from the file ${baseName(saved.name.replaceAll("\\", "/"))}, and not computed again.`;
    await write(file.runs, origin, nodeContext(process.cwd(), task), file);
  } else {
    for (const path of paths) refuseTools([(await readSpec(path, set)).spec]);
    await withFinished(paths, set, task, ({ runs }, context) => write(runs, "Computed by the loupe command.", context));
  }
  task.finish();
  console.log(`Saved ${out}. It opens in any browser, also offline.`);
}
