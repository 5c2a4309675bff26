import "./plan.css";
import type { ReactNode } from "react";
import { MODELS } from "../../storage/catalogue.ts";
import { bytes, score } from "../format.ts";
import { Button } from "../ui/Button.tsx";
import { TableHead } from "../ui/TableHead.tsx";
import { type Example, named } from "./example.ts";
import { GuideLink } from "./GuideLink.tsx";
import { COURSE, minutesBefore } from "./syllabus.ts";

/** It prints on one sheet, of A4 or US Letter. */
export function Plan({ example, waiting }: { example?: Example; waiting: ReactNode }): ReactNode {
  return (
    <article className="card plan">
      <header>
        <p className="eyebrow">Loupe · lesson plan</p>
        <h1 tabIndex={-1}>Look inside a language model</h1>
        <p className="lede">
          In {minutesBefore()} minutes, students find a concept’s features in a real model, test them against a control,
          and steer with them. Allow as long again for discussion.
        </p>
        <Button onPress={() => print()}>Print</Button>
      </header>
      <section>
        <h2>Beforehand</h2>
        <ul>
          <li>Students need a current browser and the idea of a vector. They need no account or GPU.</li>
          <li>
            Only the last of these lessons downloads the model ({bytes(MODELS["gemma-3-270m"].size)}). Have each
            computer run a study the day before, so that a whole class does not fetch it at once. The times leave that
            download out.
          </li>
          <li>The model is small and unfiltered. What it writes may be false, and now and then offensive.</li>
        </ul>
      </section>
      <section>
        <h2>In class</h2>
        <div>
          <p>Work in pairs: one predicts, the other tries it. Each lesson ends on a question with a folded answer.</p>
          <table>
            <TableHead className="eyebrow" columns={["Minute", "Lesson", "Afterwards, a student can say"]} />
            <tbody>
              {COURSE.map(({ id, title, point }, place) => (
                <tr key={id}>
                  <td className="number">
                    {minutesBefore(place)}–{minutesBefore(place + 1)}
                  </td>
                  <th scope="row">
                    <GuideLink page={id}>{title}</GuideLink>
                  </th>
                  <td>{point}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      </section>
      <section>
        <h2>To discuss</h2>
        {example ? <Questions example={example} /> : waiting}
      </section>
      <section>
        <h2>To hand in</h2>
        <p>
          Their own study as an HTML report (under <b>Share</b>), one steered text, and three sentences: what they
          measured, what their control ruled out, and what they still cannot claim. Mark the choice of control and the
          care in the claim. A well-argued NO-GO deserves as much as a GO.
        </p>
      </section>
    </article>
  );
}

function Questions({ example: { study } }: { example: Example }): ReactNode {
  const flagged = study.coarse.filter(({ firesOnControl }) => firesOnControl);
  const deciding = study.coarse.filter(({ subFeatures }) => subFeatures >= study.thresholds.subFeatures);
  const [strongest] = study.coarse;
  return (
    <ul>
      <li>
        <strong>The verdict is {study.verdict}. Have we found the parts of France?</strong> We have not:{" "}
        {flagged.length} of the {study.coarse.length} anchors fire on other countries too, and the verdict rests on one
        of them, {named(...deciding)}.
      </li>
      <li>
        <strong>
          {named(strongest)} has a selectivity of {score(strongest.selectivity)}. Does it mean “France”?
        </strong>{" "}
        It tells these prompts apart. Ask what else differs between the sets: names, dates, length, style.
      </li>
      <li>
        <strong>Steering sends the text to Paris. Is that how the model does it?</strong> Not shown. A push can cause
        something that the model, left alone, does another way. Ask how they would test it.
      </li>
    </ul>
  );
}
