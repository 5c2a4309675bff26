/** A preview of a prompt file that does not make its columns plain, to pick them from. */
import { maxIndex, sum } from "d3-array";
import { type ReactNode, useState } from "react";
import type { Offer } from "../../../workers/api.ts";
import type { Preview } from "../../formats/prompts/prompts.ts";
import { Button } from "../ui/Button.tsx";
import { Checkbox } from "../ui/Checkbox.tsx";
import { Field } from "../ui/Field.tsx";
import { keep } from "./intake.ts";
import { StepDialog } from "./StepDialog.tsx";

const ROLES = { text: ["Text", "Choose…"], set: ["Set", "All one set"], topic: ["Topic", "None"] } as const;
type Role = keyof typeof ROLES;
/** A column's place for each role; −1 for none. */
type Places = Record<Role, number>;

/** Where no header names the texts, they are likely the wordiest column. It is only offered, to be confirmed. */
function wordiest({ columns, rows }: Preview): number {
  const words = columns.map((_, place) => sum(rows, (cells) => cells[place]?.match(/\p{L}+/gu)?.length ?? 0));
  return words.some(Boolean) ? maxIndex(words) : -1;
}

/** A column that is filled in every row, and repeats a word. */
function repeating({ columns, rows }: Preview, taken: number[]): number {
  return columns.findIndex((_, place) => {
    const cells = rows.map((row) => row[place] ?? "");
    return !taken.includes(place) && cells.every((cell) => /\p{L}/u.test(cell)) && new Set(cells).size < cells.length;
  });
}

const guessed = (preview: Preview): Places => {
  const { columns, guess } = preview;
  const place = (role: Role): number => (guess[role] === undefined ? -1 : columns.indexOf(guess[role]));
  const [text, topic] = [place("text") < 0 ? wordiest(preview) : place("text"), place("topic")];
  return { text, topic, set: place("set") < 0 ? repeating(preview, [text, topic]) : place("set") };
};

export function TableStep({ offer, name, previews }: { offer: Offer; name: string; previews: Preview[] }): ReactNode {
  const [preview, setPreview] = useState(previews[0]);
  const [places, setPlaces] = useState(() => guessed(preview));
  const [hasHeader, setHasHeader] = useState(true);
  const { sheet, columns, rows, rowsIfBare, mayLackHeader } = preview;
  const titles = columns.map((column, i) => (hasHeader && column) || `Column ${i + 1}`);
  const named = (role: Role): string | number | undefined =>
    places[role] < 0 ? undefined : hasHeader ? columns[places[role]] : places[role] + 1;
  const text = named("text");
  const roleAt = (i: number): Role | undefined => (Object.keys(ROLES) as Role[]).find((role) => places[role] === i);

  const add = (
    <Button
      look="primary"
      isDisabled={!text}
      onPress={() =>
        text && keep({ ...offer, table: { sheet, columns: { text, set: named("set"), topic: named("topic") } } })
      }
    >
      Add prompts
    </Button>
  );
  return (
    <StepDialog title={`Which columns of ${name}?`} action={add}>
      <div className="field-row">
        {previews.length > 1 && (
          <Field label="Sheet">
            <select
              className="field"
              value={previews.indexOf(preview)}
              onChange={({ target }) => {
                setPreview(previews[Number(target.value)]);
                setPlaces(guessed(previews[Number(target.value)]));
              }}
            >
              {previews.map((other, i) => (
                <option key={other.sheet} value={i}>
                  {other.sheet}
                </option>
              ))}
            </select>
          </Field>
        )}
        {(Object.keys(ROLES) as Role[]).map((role) => (
          <Field key={role} label={ROLES[role][0]}>
            <select
              className="field"
              value={places[role]}
              onChange={({ target }) => setPlaces({ ...places, [role]: Number(target.value) })}
            >
              <option value={-1}>{ROLES[role][1]}</option>
              {[...titles.entries()].map(([place, title]) => (
                <option key={place} value={place}>
                  {title}
                </option>
              ))}
            </select>
          </Field>
        ))}
      </div>
      {mayLackHeader && (
        <Checkbox value={hasHeader} onChange={setHasHeader}>
          The first row is a header
        </Checkbox>
      )}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it. */}
      <section className="preview" aria-label="First rows" tabIndex={0}>
        <table>
          <thead>
            <tr>
              {[...titles.entries()].map(([place, title]) => (
                <th key={place} data-role={roleAt(place)}>
                  {title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {[...(hasHeader ? rows : rowsIfBare).entries()].map(([row, cells]) => (
              <tr key={row}>
                {[...cells.entries()].map(([place, cell]) => (
                  <td key={place} data-role={roleAt(place)}>
                    {cell}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
    </StepDialog>
  );
}
