import "../run/side-form.css";
import "./dictionaries.css";
import { type ReactNode, useEffect } from "react";
import { refreshItems } from "../library/items.ts";
import { PartsView } from "../shell/parts.tsx";
import { Term } from "../ui/Term.tsx";
import { Compare } from "./compare/Compare.tsx";
import { go, useDraft } from "./draft.ts";
import { Sets } from "./sets/Sets.tsx";
import { Toy } from "./toy/Toy.tsx";
import { Train } from "./train/Train.tsx";
import { Unfinished } from "./Unfinished.tsx";

const PARTS = [
  ["compare", "Compare"],
  ["toy", "Toy"],
  ["train", "Train on your text"],
  ["sets", "Train transcoders"],
] as const;

export default function DictionariesView(): ReactNode {
  const { draft, fault } = useDraft();
  useEffect(() => void refreshItems(), []);
  const Part = { compare: Compare, toy: Toy, train: Train, sets: Sets }[draft.part];
  return (
    <PartsView
      title="Dictionaries"
      question={
        <>
          A <Term name="Dictionary">dictionary</Term> rebuilds a model’s vectors from a few{" "}
          <Term name="Feature">features</Term> at a time. Compare some, or train your own.
        </>
      }
      parts={PARTS}
      current={draft.part}
      onChoose={(part) => go({ part })}
      fault={fault}
      className="dictionaries"
    >
      <Unfinished />
      <Part draft={draft} />
    </PartsView>
  );
}
