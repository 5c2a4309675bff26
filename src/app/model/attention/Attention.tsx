import "./attention.css";
import type { ReactNode } from "react";
import { Segments } from "../../ui/Choice.tsx";
import { Circuits } from "./Circuits.tsx";
import { form } from "./form.ts";
import { Patterns } from "./Patterns.tsx";
import { Tokens } from "./Tokens.tsx";

const TABS = [
  ["patterns", "Patterns"],
  ["circuits", "Circuits"],
  ["tokens", "Token to token"],
] as const;

const PARTS = {
  patterns: { Part: Patterns, about: "Where each head looks, on one prompt." },
  circuits: { Part: Circuits, about: "What each head’s weights can do." },
  tokens: { Part: Tokens, about: "Which tokens a head’s weights look for, and which they predict." },
};

export default function Attention({ model }: { model: string }): ReactNode {
  const { tab } = form.use().draft;
  const { Part, about } = PARTS[tab];
  return (
    <>
      <div className="tool-switch">
        <Segments label="What to look at" value={tab} options={TABS} onChange={(chosen) => form.go({ tab: chosen })} />
        <p>{about}</p>
      </div>
      <Part model={model} />
    </>
  );
}
