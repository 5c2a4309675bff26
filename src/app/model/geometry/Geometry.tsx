import "./geometry.css";
import type { ReactNode } from "react";
import { Segments } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { form, SUBJECTS, UNCHOSEN } from "./form.ts";
import { Language } from "./Language.tsx";
import { Saved } from "./Saved.tsx";
import { Toy } from "./Toy.tsx";

export default function Geometry(): ReactNode {
  const { subject } = form.use().draft;
  return (
    <>
      <div className="tool-switch">
        <Segments
          label="What to sample"
          value={subject}
          options={SUBJECTS}
          onChange={(chosen) => form.go({ subject: chosen, ...UNCHOSEN })}
        />
        <p>
          <Term name="SGLD" /> shakes the weights and watches the loss. How far it rises gives the{" "}
          <Term name="Learning coefficient">learning coefficient</Term>, a measure of how complex the model’s solution
          is.
        </p>
      </div>
      {subject === "toy" ? <Toy /> : subject === "saved" ? <Saved /> : <Language key={subject} subject={subject} />}
    </>
  );
}
