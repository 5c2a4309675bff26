import "./contents.css";
import type { ReactNode } from "react";
import { Icon } from "../ui/Icon.tsx";
import { GuideLink } from "./GuideLink.tsx";
import { COURSE, LESSONS, minutesBefore } from "./syllabus.ts";

export function Contents(): ReactNode {
  return (
    <div className="contents">
      <header>
        <p className="eyebrow">The Guide · {minutesBefore()} minutes</p>
        <h1 tabIndex={-1}>Look inside a language model</h1>
        <p className="lede">
          A model that writes about France must hold France somewhere among its numbers. These lessons show how to look
          for it, how to check what you have found, and how to use it to change what the model writes.
        </p>
        <p className="prose">
          You need no mathematics beyond adding arrows. The charts are Loupe’s own, drawn from a saved run of a real
          model, so there is no model to download until lesson {COURSE.length}. Nothing that you try before then changes
          your own work. The lessons after it go further, into the Model and Probes views, and to edits that are
          learned.
        </p>
        <GuideLink page={LESSONS[0].id} className="button primary">
          Begin <Icon name="right" />
        </GuideLink>
      </header>
      <ol className="card">
        {LESSONS.map(({ id, title, question, minutes }, place) => (
          <li key={id}>
            {place === COURSE.length && <h2 className="eyebrow">Going further</h2>}
            <GuideLink page={id}>
              <span className="number">{place + 1}</span> <strong>{title}</strong> <span>{question}</span>{" "}
              <span className="small number">{minutes} min</span>
            </GuideLink>
          </li>
        ))}
      </ol>
    </div>
  );
}
