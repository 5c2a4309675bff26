/** `npm run example -- [NAME...]`: computes afresh the saved runs that the page opens on, or only those named. */

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { EXAMPLE, EXAMPLE_INPUTS, EXAMPLE_SPEC, type ExampleManifest } from "../../experiments/example.ts";
import { ALIGNMENT_EXAMPLE } from "../../experiments/examples/alignment.ts";
import { ATTENTION_EXAMPLES } from "../../experiments/examples/attention.ts";
import { ATTRIBUTION_EXAMPLES } from "../../experiments/examples/attribution.ts";
import { CACHE_EXAMPLE } from "../../experiments/examples/cache.ts";
import { COMPONENTS_EXAMPLES } from "../../experiments/examples/components.ts";
import { EVALUATION_EXAMPLE } from "../../experiments/examples/evaluation.ts";
import { GEOMETRY_EXAMPLES } from "../../experiments/examples/geometry.ts";
import { GRAPH_EXAMPLES } from "../../experiments/examples/graph.ts";
import { LENS_EXAMPLES } from "../../experiments/examples/lens.ts";
import { LINE_UP_EXAMPLES } from "../../experiments/examples/line-up.ts";
import { PATCHING_EXAMPLES } from "../../experiments/examples/patching.ts";
import { PROBES_EXAMPLES } from "../../experiments/examples/probes.ts";
import { REFT_EXAMPLES } from "../../experiments/examples/reft.ts";
import { REPLACE_EXAMPLES } from "../../experiments/examples/replacement.ts";
import { STEERING_EXAMPLES } from "../../experiments/examples/steering.ts";
import { TOY_GEOMETRY_EXAMPLE } from "../../experiments/examples/toy-geometry.ts";
import { TRANSCODERS_EXAMPLE } from "../../experiments/examples/transcoders.ts";
import { TRUTH_EXAMPLES } from "../../experiments/examples/truth.ts";
import { WEIGHTS_EXAMPLE } from "../../experiments/examples/weights.ts";
import { run } from "../../experiments/run.ts";
import { resolveStudy } from "../../experiments/runners/study.ts";
import { parseSpec, type Spec } from "../../experiments/spec.ts";
import { analyser } from "../../methods/study/analyse.ts";
import { serializeMeasurements } from "../../methods/study/measurements.ts";
import { packageFolder } from "../../storage/folders.node.ts";
import { memoryStore } from "../../storage/memory.ts";
import { nodeContext } from "../context.ts";
import { terminalTask } from "../terminal.ts";
import { exampleFeatures } from "./features.ts";
import { exampleGraphNotes } from "./graph.ts";
import { exampleGuide } from "./guide.ts";
import { zipping } from "./zip.ts";

const folder = join(packageFolder(), "public");
const task = terminalTask();
const context = { ...nodeContext(folder, task), store: memoryStore() };
const runs = {
  // First, as others read them.
  transcoders: TRANSCODERS_EXAMPLE,
  ...REFT_EXAMPLES,
  ...STEERING_EXAMPLES,
  evaluation: EVALUATION_EXAMPLE,
  ...LENS_EXAMPLES,
  ...ATTENTION_EXAMPLES,
  alignment: ALIGNMENT_EXAMPLE,
  cache: CACHE_EXAMPLE,
  weights: WEIGHTS_EXAMPLE,
  ...COMPONENTS_EXAMPLES,
  ...PATCHING_EXAMPLES,
  ...ATTRIBUTION_EXAMPLES,
  ...GRAPH_EXAMPLES,
  ...REPLACE_EXAMPLES,
  "toy-geometry": TOY_GEOMETRY_EXAMPLE,
  ...PROBES_EXAMPLES,
  ...TRUTH_EXAMPLES,
  ...GEOMETRY_EXAMPLES,
};
const known = ["study", "manifest", "graph-notes", ...Object.keys(runs)];
// Another processor trains other bits, which would add their whole size to the repository.
const names = process.argv.length > 2 ? process.argv.slice(2) : known.filter((name) => name !== "transcoders");
if (names.some((name) => !known.includes(name))) throw new Error(`Choose from: ${known.join(", ")}.`);

if (names.includes("study")) await writeStudy();
for (const [name, { file, spec }] of Object.entries(runs)) {
  if (!names.includes(name)) continue;
  const result = await resultOf(parseSpec(spec, file));
  await writeFile(join(folder, file), JSON.stringify(result));
  for (const example of LINE_UP_EXAMPLES.filter(({ of }) => of === file)) {
    const lineUp = parseSpec({ method: "line-up", subspace: example.subspaceOf(result as never) }, example.file);
    await writeFile(join(folder, example.file), JSON.stringify(await run(lineUp, context)));
  }
}
if (names.includes("manifest") || names.includes("reft") || names.includes("transcoders"))
  await writeManifest(JSON.parse(await readFile(join(folder, EXAMPLE.manifest), "utf8")));
if (names.includes("graph") || names.includes("graph-notes")) {
  const saved = JSON.parse(await readFile(join(folder, GRAPH_EXAMPLES.graph.file), "utf8"));
  await writeFile(join(folder, EXAMPLE.graphNotes), JSON.stringify(await exampleGraphNotes(saved, context)));
}
context.runtime.dispose();
task.finish();
console.log(`Saved ${names.join(", ")}.`);

async function resultOf(spec: Spec): Promise<unknown> {
  if (!("out" in spec) || spec.out !== EXAMPLE.reft) return run(spec, context);
  const { result, zip } = await zipping(context, (held) => run(spec, held));
  await writeFile(join(folder, spec.out), zip);
  return result;
}

async function writeStudy(): Promise<void> {
  const study = await resolveStudy(EXAMPLE_SPEC, context);
  const measurements = await study.measure();
  await writeFile(join(folder, EXAMPLE.features), await exampleFeatures(context));
  const result = analyser(measurements)(EXAMPLE_SPEC.thresholds);
  const anchors = result.coarse.map(({ index }) => index);
  await writeFile(join(folder, EXAMPLE.guide), await exampleGuide(context, anchors));

  await writeFile(join(folder, EXAMPLE.result), JSON.stringify(result));
  await writeFile(join(folder, EXAMPLE.measurements), serializeMeasurements(measurements));

  await writeManifest({ key: study.key, run: measurements.run });
}

async function writeManifest({ key, run }: Pick<ExampleManifest, "key" | "run">): Promise<void> {
  const manifest: ExampleManifest = { version: 1, key, run, files: [] };
  for (const path of [...EXAMPLE_INPUTS, EXAMPLE.features, EXAMPLE.measurements, EXAMPLE.result]) {
    for (const file of await context.files.open(path))
      manifest.files.push({ name: file.name, size: file.size, sha256: await file.sha256() });
  }
  await writeFile(join(folder, EXAMPLE.manifest), `${JSON.stringify(manifest, null, 2)}\n`);
}
