import { type ReactNode, useId } from "react";
import { counted } from "../../../common/text.ts";
import type { Role } from "../../../methods/study/result.ts";
import { Button } from "../../ui/Button.tsx";
import type { TermName } from "../../ui/glossary.ts";
import { MenuButton } from "../../ui/MenuButton.tsx";
import { Term } from "../../ui/Term.tsx";
import { edit } from "../state/editor.ts";
import { type Box, BREAK, boxOf, type Draft, linesOf, setNames } from "./draft.ts";

const WORDING: Record<Role, { title: TermName; purpose: string; sample: string }> = {
  concept: {
    title: "Concept",
    purpose: "Text about what you are looking for.",
    sample: "The dog wagged its tail.\nHer puppy barked all night.",
  },
  baseline: {
    title: "Baseline",
    purpose: "Ordinary text about other things.",
    sample: "The meeting starts at nine.\nRain fell on the roof.",
  },
  control: {
    title: "Control",
    purpose: "Near misses; optional, but wise.",
    sample: "The cat slept on the sofa.\nA horse stood in the field.",
  },
};

export function SetBox({ role, draft }: { role: Role; draft: Draft }): ReactNode {
  const id = useId();
  const { title, purpose, sample } = WORDING[role];
  const box = draft.sets[role];
  const change = (part: Partial<Box>): void => edit({ ...draft, sets: { ...draft.sets, [role]: { ...box, ...part } } });
  const choices = setNames(draft.source).map((name) => ({
    label: `Fill with “${name}”`,
    choose: () => change(boxOf(draft.source, name)),
  }));
  if (role === "control") choices.push({ label: "No control", choose: () => change({ name: "", text: "" }) });

  return (
    <div className="set-box">
      <h3>
        <Term name={title} /> <span id={id}>{purpose}</span>
      </h3>
      <div className="set-name">
        <input
          className="field"
          aria-label={`${title} name`}
          placeholder="Name this set"
          readOnly={draft.isVisual}
          value={box.name}
          onChange={(event) => change({ name: event.target.value })}
        />
        {setNames(draft.source).length > 1 && (
          <MenuButton choices={choices}>
            <Button icon="down" aria-label={`Fill the ${role} with another set`} />
          </MenuButton>
        )}
      </div>
      <textarea
        className="field"
        aria-label={`${title} prompts`}
        aria-describedby={id}
        placeholder={sample}
        rows={10}
        wrap="off"
        spellCheck={false}
        readOnly={draft.isVisual}
        value={box.text}
        onChange={(event) => change({ text: event.target.value })}
      />
      <p className="small">
        {counted(linesOf(box).length, draft.isVisual ? "image" : "prompt")}
        {box.text.includes(BREAK) && `; ${BREAK} is a line break inside one`}
      </p>
    </div>
  );
}
