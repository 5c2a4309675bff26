import "./origin.css";
import type { ReactNode } from "react";
import type { Finished } from "../../../workers/api.ts";

/** `verb`: the label of the button that runs it. */
export function Origin({
  origin,
  outdated,
  verb,
}: {
  origin: Finished["origin"] | "unfinished";
  outdated: boolean;
  verb: string;
}): ReactNode {
  const [title, text] = outdated
    ? [origin === "file" ? "From a file, with another set-up" : "Earlier set-up", `Press ${verb} for the one above.`]
    : {
        saved: ["Saved run", `Press ${verb} to compute it in this browser.`],
        file: ["From a file", `Press ${verb} to compute it in this browser.`],
        stored: ["Your stored run", "Nothing was computed again."],
        unfinished: ["So far", "These texts are not finished."],
        computed: ["Your run", "Computed in this browser."],
      }[origin];
  return (
    <p className="run-origin small" role="status" data-outdated={outdated}>
      <strong>{title}</strong> {text}
    </p>
  );
}
