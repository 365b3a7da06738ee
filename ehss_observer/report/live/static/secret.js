// The secret that changes need. It is kept for this tab, and sent only in a header.

const KEY = "secret";

// Takes the start-up line's whole link too.
export const keepSecret = (text) => sessionStorage.setItem(KEY, text.trim().split("#secret=").at(-1));
export const hasSecret = () => Boolean(sessionStorage.getItem(KEY));

function takeFromAddress() {
  if (!location.hash.startsWith("#secret=")) return;
  keepSecret(location.hash);
  // So that a link copied from the address bar only reads.
  history.replaceState(null, "", location.pathname);
}
takeFromAddress();
addEventListener("hashchange", takeFromAddress);

// Gives whether it was done, and the server's words.
export async function send(action, form) {
  const headers = { Authorization: `Bearer ${encodeURIComponent(sessionStorage.getItem(KEY))}` };
  try {
    const request = { method: "POST", headers, body: new URLSearchParams(form) };
    const response = await fetch(`do/${action}`, { ...request, signal: AbortSignal.timeout(15000) });
    if (response.status === 401) sessionStorage.removeItem(KEY);
    return [response.ok, await response.text()];
  } catch {
    return [false, "The server did not answer, but may have done it. Look before you try again."];
  }
}
