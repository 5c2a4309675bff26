import "./lesson.css";
import "./figures/figures.css";
import type { ReactNode } from "react";
import { Icon } from "../ui/Icon.tsx";
import type { Example, Page } from "./example.ts";
import { GuideLink } from "./GuideLink.tsx";
import { Alignment } from "./lessons/Alignment.tsx";
import { Autoencoders } from "./lessons/Autoencoders.tsx";
import { Complexity } from "./lessons/Complexity.tsx";
import { Control } from "./lessons/Control.tsx";
import { Graphs } from "./lessons/Graphs.tsx";
import { Inside } from "./lessons/Inside.tsx";
import { Labels } from "./lessons/Labels.tsx";
import { Probes } from "./lessons/Probes.tsx";
import { Reft } from "./lessons/Reft.tsx";
import { Resolutions } from "./lessons/Resolutions.tsx";
import { Selectivity } from "./lessons/Selectivity.tsx";
import { Steering } from "./lessons/Steering.tsx";
import { Stream } from "./lessons/Stream.tsx";
import { Superposition } from "./lessons/Superposition.tsx";
import { Yours } from "./lessons/Yours.tsx";
import { LESSONS, type LessonId } from "./syllabus.ts";

const BODIES: Record<LessonId, Page> = {
  stream: Stream,
  superposition: Superposition,
  autoencoders: Autoencoders,
  selectivity: Selectivity,
  resolutions: Resolutions,
  control: Control,
  steering: Steering,
  labels: Labels,
  probes: Probes,
  reft: Reft,
  complexity: Complexity,
  yours: Yours,
  alignment: Alignment,
  inside: Inside,
  graphs: Graphs,
};

interface Props {
  id: LessonId;
  example?: Example;
  /** Stands in for the lesson until the example has come. */
  waiting: ReactNode;
}

export function Lesson({ id, example, waiting }: Props): ReactNode {
  const place = LESSONS.findIndex((lesson) => lesson.id === id);
  const { title, question, minutes } = LESSONS[place];
  const next = LESSONS.at(place + 1);
  const Body = BODIES[id];
  return (
    <article className="lesson">
      <header>
        <p className="eyebrow">
          Lesson {place + 1} of {LESSONS.length} · {minutes} minutes
        </p>
        <h1 tabIndex={-1}>{title}</h1>
        <p className="lede">{question}</p>
      </header>
      {example ? <Body example={example} /> : <div className="lesson-figures">{waiting}</div>}
      <GuideLink page={next?.id ?? "contents"} className="lesson-next">
        <span className="eyebrow">{next ? "Next" : "The end"}</span> <strong>{next?.title ?? "All lessons"}</strong>{" "}
        <Icon name="right" size={18} />
      </GuideLink>
    </article>
  );
}
