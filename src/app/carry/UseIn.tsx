import { type ReactNode, useState } from "react";
import { faultOf } from "../fault.ts";
import { Button } from "../ui/Button.tsx";
import { type Choice, MenuButton } from "../ui/MenuButton.tsx";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import type { Cargoes, Kind } from "./cargo.ts";

interface Props<K extends Kind> {
  kind: K;
  cargo: Cargoes[K];
  /** What the button calls it, if not by its kind. Empty where a `name` beside it says so. */
  noun?: string;
  /** Tells several such buttons apart. */
  name?: string;
  isQuiet?: boolean;
  /** Gives what travels, once a route has been chosen, where something must be stored first. */
  pack?(): Promise<Cargoes[K] | undefined>;
}

/** The menu of the places where something can be used. The routes, and the forms that they fill, load when it opens. */
export function UseIn<K extends Kind>({ kind, cargo, noun = kind, name, isQuiet, pack }: Props<K>): ReactNode {
  const [fault, setFault] = useState<string>();
  const [isCarrying, setCarrying] = useState(false);
  function fail(error: unknown): Choice[] {
    setFault(faultOf(error).message);
    return [];
  }
  async function choices(): Promise<Choice[]> {
    const { routesFor } = await import("./routes.ts");
    return (await routesFor(kind, cargo)).map(({ label, hint, go }) => {
      async function carry(): Promise<void> {
        setCarrying(true);
        const packed = pack ? await pack() : cargo;
        if (packed) await go(packed);
        scrollTo(0, 0);
      }
      return {
        label,
        hint,
        choose: () =>
          void carry()
            .catch(fail)
            .finally(() => setCarrying(false)),
      };
    });
  }
  const label = noun ? `Use ${noun} in…` : "Use in…";
  return (
    <>
      <MenuButton choices={() => choices().catch(fail)}>
        <Button
          look={isQuiet ? "quiet" : "plain"}
          icon="right"
          isPending={isCarrying}
          aria-label={name && `${label} (${name})`}
        >
          {label}
        </Button>
      </MenuButton>
      {fault && (
        <ModalDialog title="That could not be carried over" dismiss="Close" onDismiss={() => setFault(undefined)}>
          <p>{fault}</p>
        </ModalDialog>
      )}
    </>
  );
}
