import { type ReactNode, useEffect, useState } from "react";
import { create } from "zustand";
import { refreshItems, useItems } from "../library/items.ts";
import { currentAddress } from "../shell/address.ts";
import { Button } from "../ui/Button.tsx";
import { MenuButton } from "../ui/MenuButton.tsx";
import { localNames, MAX_LINK_LENGTH, showsImportedGraph } from "./reach.ts";

export type Way = "link" | "file" | "report" | "python" | "activations";

/** Which dialog is open. */
export const useWay = create<Way | null>(() => null);

export function setWay(way: Way | null): void {
  useWay.setState(way, true);
}

export function ShareMenu(): ReactNode {
  const [copied, setCopied] = useState(false);

  useEffect(() => {
    if (!copied) return;
    const timer = setTimeout(() => setCopied(false), 2000);
    return () => clearTimeout(timer);
  }, [copied]);

  /** The dialog takes over where there is something to say first, or no clipboard. */
  async function copy(): Promise<void> {
    const link = currentAddress();
    const { items } = useItems.getState();
    if (!items && localNames(link, items).length > 0) await refreshItems();
    if (link.length > MAX_LINK_LENGTH || localNames(link, useItems.getState().items).length > 0) return setWay("link");
    if (showsImportedGraph(link)) return setWay("link");
    try {
      await navigator.clipboard.writeText(link);
      setCopied(true);
    } catch {
      setWay("link");
    }
  }

  const choices = [
    { label: "Copy link", hint: "This view and its set-up, without your results", choose: copy },
    { label: "Loupe file…", hint: "Results too; opens here with no model", choose: () => setWay("file") },
    { label: "HTML report…", hint: "The study on one page, to hand in or print", choose: () => setWay("report") },
    { label: "Python snippet…", hint: "The same study with SAELens", choose: () => setWay("python") },
    { label: "Activations…", hint: "As safetensors or .npy", choose: () => setWay("activations") },
  ];
  return (
    <MenuButton choices={choices}>
      <Button look="quiet" icon={copied ? "check" : "share"}>
        <span aria-live="polite">{copied ? "Copied" : "Share"}</span>
      </Button>
    </MenuButton>
  );
}
