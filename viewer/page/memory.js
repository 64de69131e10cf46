// What this tab knows across a reload, beside its address. A browser may forbid storing it.

const copies = new Map();

export function remember(key, value) {
  copies.set(key, value);
  try {
    sessionStorage.setItem(key, JSON.stringify(value));
  } catch {
    // The copy lasts until the page is left.
  }
}

export function recall(key, otherwise) {
  try {
    return copies.get(key) ?? JSON.parse(sessionStorage.getItem(key)) ?? otherwise;
  } catch {
    return otherwise;
  }
}
