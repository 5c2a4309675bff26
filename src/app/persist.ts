let hasAsked = false;

/**
 * Asks the browser not to evict what Loupe stores. Firefox puts the question to the person, so it is asked only when
 * they choose to store something, and nothing waits for the answer. A worker cannot ask, nor can an insecure page.
 */
export function askToPersist(): void {
  if (hasAsked) return;
  hasAsked = true;
  navigator.storage?.persist?.().catch(() => {});
}
