import { type ReactNode, useState } from "react";
import { listed } from "../../common/text.ts";
import { parseReference } from "../../storage/library-item.ts";
import { count } from "../format.ts";
import { useItems } from "../library/items.ts";
import { currentAddress } from "../shell/address.ts";
import { Button } from "../ui/Button.tsx";
import { CopyButton } from "../ui/CopyButton.tsx";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import { Notice } from "../ui/Notice.tsx";
import { localNames, MAX_LINK_LENGTH, showsImportedGraph } from "./reach.ts";

/** For a link that would let its reader down, or that could not be put on the clipboard. */
export function LinkStep({ onFile, onClose }: { onFile?(): void; onClose(): void }): ReactNode {
  const [link] = useState(currentAddress);
  const names = localNames(
    link,
    useItems((state) => state.items),
  ).map((name) => `“${parseReference(name).label}”`);
  const isLong = link.length > MAX_LINK_LENGTH;
  const isOfGraph = showsImportedGraph(link);
  const isWeak = isLong || isOfGraph || names.length > 0;
  const actions = (
    <>
      <CopyButton text={link}>{isWeak ? "Copy it anyway" : "Copy"}</CopyButton>
      {isWeak && !isOfGraph && onFile && (
        <Button look="primary" onPress={onFile}>
          Save a Loupe file…
        </Button>
      )}
    </>
  );
  return (
    <ModalDialog
      wide
      title={isWeak ? "A file will travel better" : "Copy this link"}
      dismiss="Done"
      onDismiss={onClose}
      action={actions}
    >
      {names.length > 0 && (
        <Notice tone="caution">
          This link names <bdi>{listed(names)}</bdi> in this browser’s library. It works only for someone who has added
          the same.
        </Notice>
      )}
      {isLong && (
        <Notice tone="caution">
          This link has {count(link.length)} characters, and mail and chat programs often cut one so long.
        </Notice>
      )}
      <p>
        {isOfGraph
          ? "This link shows an imported graph, and works only for someone who has imported the same file. " +
            "Export JSON saves the graph with your pins, groups and labels."
          : isWeak
            ? "A Loupe file holds the prompts and the results, and opens for anyone." +
              `${onFile ? "" : " Press Run, and then you can save one."}`
            : "This browser keeps the page away from the clipboard, so copy the link from here."}
      </p>
      <input className="field" aria-label="Link" readOnly value={link} onFocus={(event) => event.target.select()} />
    </ModalDialog>
  );
}
