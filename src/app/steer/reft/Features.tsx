/** The features in the subspace of one of an intervention's edits. */
import { type ReactNode, useState } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { REFT_EXAMPLE, REFT_LINE_UP } from "../../../experiments/examples/reft.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { useItems } from "../../library/items.ts";
import { EXAMPLE_INTERVENTION } from "../../library/SourceSelects.tsx";
import type { Outcome } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { LineUp } from "../line-up/LineUp.tsx";

export function FeaturesOfRun({ run: { spec, result } }: { run: Outcome<"reft"> }): ReactNode {
  const [chosen, choose] = useState("0");
  const { edits, out } = result;
  const edit = edits[Number(chosen)] ?? edits[0];
  const options = edits.map(({ layer, positions }, i) => [String(i), `Layer ${layer}, ${positions}`] as const);
  return (
    edit && (
      <LineUp model={spec.model} subspace={edit} saved={out === EXAMPLE.reft ? REFT_LINE_UP : undefined}>
        {edits.length > 1 && <Choice label="Edit" value={chosen} options={options} onChange={choose} />}
      </LineUp>
    )
  );
}

/** `paths`: interventions by name. The last comes first, as the one that was just added. */
export function FeaturesOfFiles({ model, paths }: { model: string; paths: string[] }): ReactNode {
  const items = useItems((state) => state.items);
  const [chosen, choose] = useState("");
  const edits = [...new Set(paths)].reverse().flatMap((path) => {
    const item = items?.find(({ id }) => id === parseReference(path).id);
    const layers = path === EXAMPLE.reft ? [REFT_EXAMPLE.layer] : (item?.edits?.layers ?? []);
    const name = item?.name ?? EXAMPLE_INTERVENTION;
    return layers.map((layer, part) => ({
      path,
      part,
      key: `${part} ${path}`,
      title: layers.length > 1 ? `${name}: edit ${part + 1}, layer ${layer}` : name,
    }));
  });
  const edit = edits.find(({ key }) => key === chosen) ?? edits.at(0);
  const options = edits.map(({ key, title }) => [key, title] as const);
  return (
    edit && (
      <LineUp
        model={model}
        subspace={edit.path}
        part={edit.part}
        saved={edit.path === EXAMPLE.reft ? REFT_LINE_UP : undefined}
      >
        <Choice label="Subspace of" value={edit.key} options={options} onChange={choose} />
      </LineUp>
    )
  );
}
