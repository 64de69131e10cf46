// Requests to the server.

export const newName = () => Math.random().toString(36).slice(2);

// Lets the server tell this tab's requests from another's, when it drops those that were overtaken.
export const tab = newName();

// A value of null or undefined is left out of the query.
export async function request(path, query = {}, options = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(given)}`, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("The viewer does not answer. Start spikerecon view again on this port, and the page will go on.");
  }
  if (response.ok) return response;
  // A proxy's own refusal is a page, and not our message.
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.error ?? `The proxy answered ${response.status}. Check that spikerecon view runs, and reload this page.`);
}

export const ask = async (...parts) => (await request(...parts)).json();

// Runs `work` one call at a time. However many calls come meanwhile, it runs once more for them all.
export function latestOnly(work) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await work();
      }
    } finally {
      running = false;
    }
  };
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
