import "./toy.css";
import { range } from "d3-array";
import type { ReactNode } from "react";
import { CUTOFF, readOut, tally } from "../../../methods/guide/toy.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { score } from "../../format.ts";
import { Button } from "../../ui/Button.tsx";
import { Icon } from "../../ui/Icon.tsx";
import { Slider } from "../../ui/Slider.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { useControl } from "../place.ts";
import { Plane } from "./Plane.tsx";

export const NAMES = ["France", "food", "the past", "a question", "sport", "music"];
/** The first two are at right angles, and later ones come in crowded. */
const ANGLES = [90, 0, 135, 45, 180, 315];

export function Toy(): ReactNode {
  const [all, setAll] = useControl("angles", ANGLES);
  const [features, setFeatures] = useControl("features", 2);
  const [switched, setSwitched] = useControl("on", [0]);
  const [angles, on] = [all.slice(0, features), range(features).filter((feature) => switched.includes(feature))];
  const readings = readOut(angles, on);
  const { singles, pairs } = tally(angles);

  const spread = (): void =>
    setAll([...range(features).map((i) => Math.round(450 - (360 * i) / features) % 360), ...all.slice(features)]);
  const toggle = (feature: number): void =>
    setSwitched(on.includes(feature) ? on.filter((other) => other !== feature) : [...on, feature]);

  return (
    <ChartFrame
      title="A model with two numbers"
      summary={
        "Drag an arrow’s tip, or focus it and press the arrow keys. " +
        "The large dot is the vector: the sum of the features that are on."
      }
      caveat={
        "A toy, with made-up features. A reading is the dot’s shadow on an arrow (their dot product), " +
        `and counts as “on” past the tick at ${CUTOFF}.`
      }
      rows={() => readings.map((read, i) => ({ feature: NAMES[i], angle: angles[i], on: on.includes(i), ...read }))}
    >
      {(width) => (
        <div className="toy">
          <Plane
            size={Math.min(width < 640 ? width : width - 320, 460)}
            angles={angles}
            on={on}
            readings={readings}
            names={NAMES}
            onTurn={(feature, angle) => setAll(all.with(feature, angle))}
          />
          <div className="lesson-stack">
            <div className="toy-controls">
              <Slider name="Features" value={features} range={[2, NAMES.length, 1]} onChange={setFeatures}>
                Features
              </Slider>
              <Button onPress={spread}>Spread evenly</Button>
            </div>
            <table className="toy-readings">
              <TableHead className="eyebrow" columns={["Switched on", "Reading", "Read as"]} />
              <tbody>
                {readings.map(({ reading, isRight }, i) => (
                  <tr key={NAMES[i]} data-right={isRight}>
                    <th scope="row">
                      <label>
                        <input type="checkbox" checked={on.includes(i)} onChange={() => toggle(i)} /> {NAMES[i]}
                      </label>
                    </th>
                    <td className="number">{score(reading)}</td>
                    <td>
                      {reading > CUTOFF ? "on" : "off"}
                      {!isRight && ", wrongly"} {!isRight && <Icon name="warning" size={13} />}
                    </td>
                  </tr>
                ))}
              </tbody>
            </table>
            <dl className="figures" aria-live="polite">
              {Object.entries({ "Singles read rightly": singles, "Pairs read rightly": pairs }).map(([name, share]) => (
                <div key={name}>
                  <dt>{name}</dt>
                  <dd>
                    {share.right} of {share.all}
                  </dd>
                </div>
              ))}
            </dl>
          </div>
        </div>
      )}
    </ChartFrame>
  );
}
