import type { ReactNode } from "react";
import { sum } from "../../../common/arrays.ts";
import { listed } from "../../../common/text.ts";
import { CLASSES, READER_TITLES } from "../../../methods/truth/names.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { count, percent, score } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { readerOf, type View } from "./view.tsx";

const ANSWERS = [...CLASSES, "abstains"];

export function Answers(view: View): ReactNode {
  const { result, on, alpha } = view;
  const { reader, scores } = readerOf(view);
  const { answers, conformal } = scores[on];
  const single = result.datasets[on].oneAgainstAll.flatMap(({ class: name, auroc }) =>
    auroc ? `${score(auroc.value)} for ${name}` : [],
  );
  return (
    <ChartFrame
      title="Answers and abstentions"
      summary={
        conformal ? (
          <>
            {READER_TITLES[reader]} answers only if its <Term name="Conformal set">conformal set</Term> holds one class.
            The sets aim to hold the right one {percent(1 - alpha)} of the time, and did for{" "}
            {percent(conformal.coverage)} of {count(conformal.rows)} statements. It abstained on{" "}
            {percent(conformal.abstained)} of those
            {conformal.accuracy !== null && `, and was right on ${percent(conformal.accuracy)} of the rest`}.
          </>
        ) : (
          "The model’s likeliest answer among the three. It never abstains."
        )
      }
      caveat={
        `${reader === "sawmil" ? `Alone, each against the rest, its three probes have an AUROC of ${listed(single)}. ` : ""}A ` +
        "reader that knows nothing still meets its aim, by abstaining."
      }
      rows={() =>
        CLASSES.map((name, k) => ({
          reader,
          class: name,
          ...Object.fromEntries(ANSWERS.map((answer, i) => [answer, answers[k][i]])),
        }))
      }
    >
      {(width) => (
        <HeatGrid
          label="Answers by class"
          width={width}
          rows={{ title: "Class", labels: [...CLASSES] }}
          columns={{ title: "Answer", labels: ANSWERS }}
          values={answers.map((row) => row.map((given) => given / sum(row)))}
          scale={{ title: "Share of the class", domain: [0, 1], format: percent }}
          text={(row, column) => count(answers[row][column])}
          cellHeight={58}
        />
      )}
    </ChartFrame>
  );
}
