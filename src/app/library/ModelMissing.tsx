import type { ReactNode } from "react";
import { Notice } from "../ui/Notice.tsx";

/** It stands below a choice of model. */
export function ModelMissing({ name }: { name: string }): ReactNode {
  return (
    <Notice tone="caution">
      It was trained on <bdi>{name}</bdi>, and no model here has that name. Drop that model on the page, or choose it
      above if it has another.
    </Notice>
  );
}
