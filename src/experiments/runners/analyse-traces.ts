import { InputError } from "../../common/errors.ts";
import { narrowed } from "../../methods/geometry/again.ts";
import { resultOf } from "../../methods/geometry/analyse.ts";
import type { GeometryResult } from "../../methods/geometry/result.ts";
import { importTraces } from "../../methods/geometry/trace-file.ts";
import type { Context } from "../context.ts";
import type { Spec } from "../spec.ts";

export async function runAnalyseTraces(spec: Spec<"analyse-traces">, context: Context): Promise<GeometryResult> {
  const files = await context.files.open(spec.traces);
  if (files.length !== 1) throw new InputError(`${spec.traces} is a folder. Name the file of traces in it.`);
  return resultOf(narrowed(await importTraces(files[0]), spec));
}
