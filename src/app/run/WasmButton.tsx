import type { ReactNode } from "react";
import type { Fault } from "../fault.ts";
import { Button } from "../ui/Button.tsx";
import { useBackend, wantBackend } from "./backend.ts";

/** The way on from a fault of the GPU. For any other, it is nothing. */
export function WasmButton({ fault, onRetry }: { fault: Fault; onRetry(): void }): ReactNode {
  const onWasm = useBackend()?.name === "wasm";
  if (fault.name !== "BackendError" || onWasm) return null;
  return <Button onPress={() => wantBackend("wasm").then(onRetry)}>Go on with WebAssembly</Button>;
}
