// Requests to the server.

// Lets the server tell this tab's requests from another's, when it drops those that were overtaken.
export const tab = Math.random().toString(36).slice(2);

export async function request(path, query = {}, options = {}) {
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(query)}`, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("The viewer does not answer. Start spikerecon view again, and reload this page.");
  }
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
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
