import type { ReactNode } from "react";
import { counted, listed } from "../../../common/text.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { plannedParameters } from "../../../methods/reft/count.ts";
import { parsePositions } from "../../../methods/reft/intervention.ts";
import { type Kind, type ReftSpec, reftSpec, titleOf } from "../../../methods/reft/settings.ts";
import type { ModelShape } from "../../../storage/catalogue.ts";
import { askEngine } from "../../engine.ts";
import { count } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { useAnswer } from "../../ui/use-answer.ts";

const DOES: Record<Kind, string> = {
  loreft: "sets ▢ perpendicular directions, by what it reads in the vector",
  noreft: "changes ▢ directions that need not be perpendicular, by what it reads in the vector",
  direft: "adds along ▢ perpendicular directions, by what it reads in the vector",
  consreft: "sets ▢ perpendicular directions to constants",
  nodireft: "adds along ▢ directions that need not be perpendicular, by what it reads in the vector",
  lobireft: "adds constants along ▢ perpendicular directions",
};

const shapeOf = (model: string): Promise<ModelShape | null> => askEngine((engine) => engine.modelShape(model));

/** What the form would train, in words, with the number of weights. */
export function Plan({ specs: written }: { specs: WrittenSpec<"reft">[] }): ReactNode {
  const { value: shape } = useAnswer(written[0].model, shapeOf);
  // The pairs have no bearing on it.
  const specs = written.flatMap((spec) => reftSpec.safeParse({ ...spec, train: "-", test: [] }).data ?? []);
  if (specs.length < written.length) return null;
  const [{ intervention, rank, positions }] = specs;
  const sizeOf = (spec: ReftSpec, known: ModelShape): string =>
    `${count(plannedParameters(spec, known))}${specs.length > 1 ? ` for ${titleOf(spec)}` : ""}`;
  return (
    <p className="small" data-plan>
      {intervention === "none" ? (
        <>
          <Term name="LoRA" /> changes the model’s weights, at every token.
        </>
      ) : (
        <>
          At the prompt’s {placesOf(positions)}, it {DOES[intervention].replace("▢", String(rank))}.
        </>
      )}{" "}
      {shape && (
        <>
          Parameters to train: <strong className="number">{listed(specs.map((spec) => sizeOf(spec, shape)))}</strong>.
        </>
      )}
    </p>
  );
}

function placesOf(positions: string): string {
  const ends = Object.entries(parsePositions(positions)).filter(([, tokens]) => tokens > 0);
  return listed(ends.map(([end, tokens]) => `${end} ${tokens > 1 ? counted(tokens, "token") : "token"}`));
}
