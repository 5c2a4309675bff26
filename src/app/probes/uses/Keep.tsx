import { type ReactNode, useState } from "react";
import { toDigits } from "../../../common/numbers.ts";
import type { SavedProbe } from "../../../methods/probes/settings.ts";
import type { Cargoes } from "../../carry/cargo.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { steerWith } from "../../steer/open.ts";
import { Button } from "../../ui/Button.tsx";
import { save } from "../../ui/save.ts";
import { placesOf } from "../charts/view.ts";
import { keepProbe } from "../files.ts";
import type { InUse } from "./probe.ts";

export function Keep({ probe, model, label, isKept }: InUse): ReactNode {
  const [kept, setKept] = useState<{ probe: SavedProbe; name: string }>();
  async function keep(): Promise<string | undefined> {
    const item = await keepProbe(probe);
    if (item) setKept({ probe, name: item.name });
    else scrollTo(0, 0);
    return item?.reference;
  }
  // Other probes lean on numbers that hardly vary, so the same length breaks the text.
  const share = probe.kind === "mean-difference" ? 1 : 0.25;
  const strength = toDigits(share * probe.reach[probe.classes.length === 2 ? 0 : label], 3);
  /** It has no name until it is in the library. */
  const direction = (dictionary = ""): Cargoes["feature"] => ({
    model,
    row: { dictionary, feature: label, mode: "add", strength },
  });
  async function pack(): Promise<Cargoes["feature"] | undefined> {
    const dictionary = await keep();
    return dictionary ? direction(dictionary) : undefined;
  }
  async function steer(): Promise<void> {
    const packed = await pack();
    if (packed) steerWith(packed.row, model);
  }
  return (
    <section className="card probe-keep" aria-label="Keep this probe">
      <p>
        <strong>
          {isKept ? "Use" : "Keep"} the probe at {placesOf(probe)}.
        </strong>{" "}
        <span role="status">
          {kept?.probe === probe
            ? `It is in the library, as “${kept.name}”.`
            : "Steering adds its direction to the model’s vectors. " +
              "A mean difference often steers better than a sharper probe."}
        </span>
      </p>
      <Button
        icon="export"
        onPress={() => save("probe.json", new Blob([JSON.stringify(probe)], { type: "application/json" }))}
      >
        Download
      </Button>
      {!isKept && (
        <Button icon="plus" onPress={keep}>
          Save in the library
        </Button>
      )}
      <UseIn kind="feature" noun="direction" cargo={direction()} pack={pack} />
      <Button icon="sliders" onPress={steer}>
        Steer with it
      </Button>
    </section>
  );
}
