/** The three methods that steer with features and vectors. */
import { pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE } from "../../experiments/example.ts";
import { STEERING_EXAMPLES } from "../../experiments/examples/steering.ts";
import type { Results } from "../../experiments/run.ts";
import type { Spec } from "../../experiments/spec.ts";
import type { SteeringMethod, SteeringResult } from "../../methods/steering/result.ts";
import { askEngine, watchEngine } from "../engine.ts";
import { Experiment } from "../run/experiment.ts";
import { RULES } from "./rules.ts";

export const BATCHES_KEPT = "Finished batches are stored, so another run goes on from there.";

function weights(spec: Spec<SteeringMethod>): string[] {
  const dictionaries =
    spec.method === "sweep-steering"
      ? spec.steer.map(({ dictionary }) => dictionary)
      : [spec.coarse ?? EXAMPLE.coarse, spec.fine ?? EXAMPLE.fine];
  return [spec.model, ...dictionaries.map(pathOf)];
}

function steering<M extends SteeringMethod>(method: M): Experiment<M> {
  return new Experiment(method, {
    examples: Object.values(STEERING_EXAMPLES),
    weights,
    rules: RULES,
    // A sweep answers the same form as a single strength does.
    byButton: "multiples",
    compute: (spec, report, warn, show) =>
      watchEngine(
        show as (sofar: SteeringResult) => void,
        (engine, watch) => engine.steer(spec, report, warn, watch) as Promise<Results[M]>,
      ),
    stored: (spec) => askEngine((engine) => engine.storedSteering(spec) as Promise<Results[M] | null>),
  });
}

export const sweeping = steering("sweep-steering");
export const comparing = steering("compare-steering");
export const testingAnchors = steering("test-anchors");
