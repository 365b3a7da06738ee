// The secret that changes need. It is kept for this tab, and sent only in a header.

const KEY = "secret";

// In milliseconds, between two tries at a server that does not answer.
const RETRY_TIME = 1000;

// It is `open` once the server has taken the secret. `refusal` has the server's words if it did not.
export const lock = { open: false, refusal: "" };

// Takes the start-up line's whole link too.
export function keepSecret(text) {
  sessionStorage.setItem(KEY, text.trim().split("#secret=").at(-1));
  Object.assign(lock, { open: false, refusal: "" });
  trySecret();
}

async function trySecret() {
  if (!sessionStorage.getItem(KEY) || lock.open) return;
  await send("unlock", {});
  setTimeout(trySecret, RETRY_TIME);
}

function takeFromAddress() {
  if (!location.hash.startsWith("#secret=")) return;
  keepSecret(location.hash);
  // So that a link copied from the address bar only reads.
  history.replaceState(null, "", location.pathname);
}
trySecret();
takeFromAddress();
addEventListener("hashchange", takeFromAddress);

// Gives whether it was done, and the server's words.
export async function send(action, form) {
  const secret = sessionStorage.getItem(KEY);
  const headers = { Authorization: `Bearer ${encodeURIComponent(secret)}` };
  try {
    const request = { method: "POST", headers, body: new URLSearchParams(form) };
    const response = await fetch(`do/${action}`, { ...request, signal: AbortSignal.timeout(15000) });
    const [words, isRefused] = [await response.text(), response.status === 401];
    // An answer about an earlier secret says nothing of this one.
    if (secret === sessionStorage.getItem(KEY)) {
      if (isRefused) sessionStorage.removeItem(KEY);
      if (isRefused || response.ok) lock.open = response.ok;
      if (isRefused || action === "unlock") lock.refusal = words;
    }
    return [response.ok, isRefused ? "" : words];
  } catch {
    return [false, "The server did not answer, but may have done it. Look before you try again."];
  }
}
