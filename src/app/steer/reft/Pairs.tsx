import type { ReactNode } from "react";
import { counted, quoted } from "../../../common/text.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { Button } from "../../ui/Button.tsx";
import { pickFiles } from "../../ui/dropped.ts";
import { Notice } from "../../ui/Notice.tsx";
import { Term } from "../../ui/Term.tsx";
import { takePairs, usePairsFault } from "./dropped.ts";
import { type Draft, type PairRow, reftForm } from "./form.ts";
import { PairTable } from "./PairTable.tsx";

const { edit } = reftForm;

/** What it is trained on, and what it is tried on. */
export function Pairs({ draft: { pairs, file, heldOut, prefers, chat } }: { draft: Draft }): ReactNode {
  const fault = usePairsFault();
  const joined = chat ? [] : [...(file ? [] : pairs), ...heldOut].filter((row) => runsOn(row.text, row.response));
  const opener = (field: "pairs" | "heldOut"): ReactNode => (
    <Button icon="file" onPress={() => pickFiles("files", (files) => takePairs(files, field))}>
      Open a file…
    </Button>
  );
  return (
    <section className="card uneven-pair reft-data" aria-label="Pairs">
      <fieldset>
        <legend>
          <h2>Training pairs</h2>
        </legend>
        <p className="small">
          A response is joined to its prompt as it is. You can drop a table with the columns text and response.
        </p>
        {file ? (
          <Notice tone="info" actions={<Button onPress={() => edit({ file: undefined })}>Edit pairs here</Button>}>
            Those of <bdi>{parseReference(file).label}</bdi>, which is in your library. They are too many to edit here.
          </Notice>
        ) : (
          <PairTable noun="pair" rows={pairs} prefers={prefers} onChange={(rows) => edit({ pairs: rows })}>
            {opener("pairs")}
          </PairTable>
        )}
      </fieldset>
      <fieldset>
        <legend>
          <h2>
            <Term name="Held-out prompts" />
          </h2>
        </legend>
        <p className="small">They are answered before and after training. One with a response is scored too.</p>
        <PairTable
          noun="held-out prompt"
          rows={heldOut}
          prefers={prefers}
          placeholder="None"
          onChange={(rows) => edit({ heldOut: rows })}
        >
          {opener("heldOut")}
        </PairTable>
      </fieldset>
      {fault && (
        <Notice tone="fault" title="These pairs could not be read" onDismiss={() => usePairsFault.setState(null, true)}>
          {fault}
        </Notice>
      )}
      {joined.length > 0 && (
        <Notice
          tone="caution"
          actions={
            <Button onPress={() => edit({ pairs: pairs.map(spaced), heldOut: heldOut.map(spaced) })}>Add spaces</Button>
          }
        >
          In {counted(joined.length, "pair")}, no space parts the response from its prompt:{" "}
          <bdi>{quoted(joined[0].text.slice(-24) + joined[0].response)}</bdi>.
        </Notice>
      )}
    </section>
  );
}

/** Scripts that put no spaces between words have no upper and lower case either. */
function runsOn(text: string, response = ""): boolean {
  return /[\p{Lu}\p{Ll}\d.,:;?!]$/u.test(text) && /^[\p{Lu}\p{Ll}]/u.test(response);
}

function spaced({ text, response, rejected }: PairRow): PairRow {
  const parted = (next?: string): string | undefined => (runsOn(text, next) ? ` ${next}` : next);
  return { text, response: parted(response), rejected: parted(rejected) };
}
