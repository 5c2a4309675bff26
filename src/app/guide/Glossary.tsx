import "./glossary.css";
import { groups } from "d3-array";
import type { ReactNode } from "react";
import { quoted } from "../../common/text.ts";
import { GLOSSARY } from "../ui/glossary.ts";
import { Notice } from "../ui/Notice.tsx";
import { GuideLink } from "./GuideLink.tsx";
import { LESSONS } from "./syllabus.ts";

const ENTRIES = Object.entries(GLOSSARY).sort(([a], [b]) => a.localeCompare(b, "en"));
const LETTERS = groups(ENTRIES, ([name]) => (/^\d/.test(name) ? "0–9" : name[0].toUpperCase()));

export function Glossary({ asked }: { asked?: string }): ReactNode {
  return (
    <article className="glossary">
      <header>
        <h1 tabIndex={-1}>Glossary</h1>
        <p className="lede">Anywhere in Loupe, a word with a dotted line under it explains itself and leads here.</p>
        <nav aria-label="Initials">
          {LETTERS.map(([letter, [[first]]]) => (
            <GuideLink key={letter} page="glossary" term={first}>
              {letter}
            </GuideLink>
          ))}
        </nav>
      </header>
      {asked !== undefined && !Object.hasOwn(GLOSSARY, asked) && (
        <Notice tone="info">There is no entry for {quoted(asked)}. These are all that there are.</Notice>
      )}
      <dl>
        {ENTRIES.map(([name, meaning]) => {
          const lesson = LESSONS.find(({ terms }) => terms.some((term) => term === name));
          return (
            <div key={name} tabIndex={-1} data-asked={name === asked || undefined}>
              <dt>
                <GuideLink page="glossary" term={name}>
                  {name}
                </GuideLink>
              </dt>
              <dd className="prose">
                {meaning}
                {lesson && (
                  <GuideLink page={lesson.id} className="glossary-lesson">
                    Lesson {LESSONS.indexOf(lesson) + 1}: {lesson.title}
                  </GuideLink>
                )}
              </dd>
            </div>
          );
        })}
      </dl>
    </article>
  );
}
