import type { ReactNode } from "react";
import type { Target } from "../../../methods/attention/detector.ts";
import type { Head } from "../../../methods/attention/rankings.ts";
import { headName } from "../../../methods/attention/result.ts";
import { Button } from "../../ui/Button.tsx";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { form } from "./form.ts";
import { writePairs } from "./lists.ts";

const PATTERNS = [
  ["induction", "Induction"],
  ["previous", "Previous token"],
  ["duplicate", "Duplicate token"],
  ["custom", "Your own pattern"],
] as const;
const MEASURES = [
  ["mul", "Share on it (mul)"],
  ["abs", "Closeness (abs)"],
] as const;

/** The head detector's fields. `pattern` is that of the head on show. */
export function Detector({ target, pattern, head }: { target: Target; pattern: Target; head: Head }): ReactNode {
  const { draft } = form.use();
  return (
    <div className="tool-fields">
      <Choice
        label="Look for"
        value={draft.pattern}
        options={PATTERNS}
        onChange={(chosen) =>
          form.edit({
            pattern: chosen,
            pairs: draft.pairs || (chosen === "custom" ? writePairs(target) : ""),
            head: undefined,
            query: undefined,
          })
        }
      />
      <Choice label="Measure" options={MEASURES} {...form.bind(draft, "measure")} />
      <TextField label="Only these heads" placeholder="All, or L5H1, L11" {...form.bind(draft, "only")} />
      <div className="wide attention-flags">
        <Checkbox {...form.bind(draft, "excludeBos")}>Leave out the first token (BOS)</Checkbox>
        <Checkbox {...form.bind(draft, "excludeCurrentToken")}>Leave out the current token</Checkbox>
      </div>
      <Button onPress={() => form.go({ pattern: "custom", pairs: writePairs(pattern), measure: "abs", head })}>
        Find heads like {headName(...head)}
      </Button>
      {draft.pattern === "custom" && (
        <div className="attention-pairs">
          <TextField
            label="Pairs of query>key, by position"
            placeholder="12>3, 13>4=0.5"
            {...form.bind(draft, "pairs")}
          />
        </div>
      )}
    </div>
  );
}
