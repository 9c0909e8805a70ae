// The bearer token. It lives in this tab's session storage, so a reload keeps it.

const KEY = "batchplan.token";
const listeners = new Set();

export const token = {
  get: () => sessionStorage.getItem(KEY) ?? "",
  set(value) {
    sessionStorage.setItem(KEY, value);
    listeners.forEach((listener) => listener());
  },
  subscribe(listener) {
    listeners.add(listener);
    return () => listeners.delete(listener);
  },
};
