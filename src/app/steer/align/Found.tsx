import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import type { AlignResult, EvaluateAlignmentResult } from "../../../methods/alignment/result.ts";
import { KIND_TITLES } from "../../../methods/alignment/settings.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { count } from "../../format.ts";
import { exportItem } from "../../library/intake.ts";
import { useItems } from "../../library/items.ts";
import { Button } from "../../ui/Button.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { LineUp } from "../line-up/LineUp.tsx";
import { takeSubspace } from "./form.ts";

type Result = EvaluateAlignmentResult | AlignResult;

/** What the subspace is, what its accuracy rests on, and the ways to take it along. */
export function Found({ result, isSaved = false }: { result: Result; isSaved?: boolean }): ReactNode {
  const { intervention, size, width, hook } = result.subspace;
  const id = "out" in result && result.out !== null ? parseReference(result.out).id : undefined;
  const item = useItems(({ items }) => items?.find((each) => each.id === id));
  return (
    <section className="card align-found" aria-label="The subspace">
      <h2>
        {count(size)} of {count(width)} dimensions
      </h2>
      <p className="frame-summary">
        {KIND_TITLES[intervention]} at <code>{hook}</code>
        {"pairs" in result && `, trained on ${counted(result.pairs.training, "pair")}`}.
      </p>
      <ul>
        {result.notes.map((note) => (
          <li key={note}>{note}</li>
        ))}
      </ul>
      {item && (
        <div className="align-buttons">
          <Button icon="export" onPress={() => exportItem(item)}>
            Save for pyvene
          </Button>
          <Button onPress={() => takeSubspace(item.reference)}>Try it on other pairs</Button>
        </div>
      )}
      {isSaved && (
        <p className="small">
          Press Run to learn it here. It then goes into your library, and can be saved for pyvene.
        </p>
      )}
    </section>
  );
}

export function FoundFeatures({ model, result, saved }: { model: string; result: Result; saved?: string }): ReactNode {
  const { hook, basis, size, intervention } = result.subspace;
  const isJoined = intervention !== "mask" && result.examples[0].basePositions.length > 1;
  if (basis && !isJoined) return <LineUp model={model} subspace={{ hook, basis }} saved={saved} />;
  const cause = size === 0 ? "is empty" : basis ? "joins the vectors of several tokens" : "is too large to list";
  return <Notice tone="info">This subspace {cause}, so it is not lined up with features.</Notice>;
}
