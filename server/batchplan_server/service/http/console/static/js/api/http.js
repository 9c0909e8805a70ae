// JSON calls and server-sent events over the HTTP gateway.

import { createParser } from "../../vendor/eventsource-parser/parse.js";
import { token } from "./token.js";

const NOT_YET = /is (re)?starting|solver is not running/;

/** A call that failed. `status` is a gRPC code's name; `faults` are those of bad input. */
class ApiError extends Error {
  constructor({ status, message, details = [] }) {
    super(message);
    this.status = status;
    this.faults = details.flatMap((detail) => detail.field_violations ?? []);
    this.isStarting = status === "UNAVAILABLE" && NOT_YET.test(message);
  }
}

export const unreachable = () =>
  new ApiError({ status: "UNAVAILABLE", message: "The server cannot be reached." });

/** Fields for an address, without those that are empty. */
export const queryString = (fields) =>
  new URLSearchParams(Object.entries(fields).filter(([, value]) => value)).toString();

async function errorOf(response) {
  const body = await response.json().catch(() => null);
  if (body?.error) return new ApiError(body.error);
  // A proxy answered, not the server.
  const status = response.status >= 500 ? "UNAVAILABLE" : "UNKNOWN";
  return new ApiError({ status, message: `The request failed with status ${response.status}.` });
}

/** Whatever goes wrong on the wire, the reader needs to hear only one thing. */
const overNetwork = (promise) => promise.catch(() => Promise.reject(unreachable()));

async function send(method, path, { body, signal }) {
  const headers = { "Content-Type": "application/json" };
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  const options = { method, headers, signal, body: JSON.stringify(body), cache: "no-store" };
  const response = await overNetwork(fetch(`v1/${path}`, options));
  if (response.ok) return response;
  const error = await errorOf(response);
  // A token that was good has been withdrawn: back to the sign-in.
  if (error.status === "UNAUTHENTICATED" && path !== "caller") token.set("");
  throw error;
}

export async function call(method, path, options = {}) {
  const response = await send(method, path, options);
  return overNetwork(response.json());
}

/** Yields a stream's messages. It uses fetch because EventSource cannot send a token. */
export async function* stream(path, signal) {
  const response = await send("GET", path, { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const events = [];
  const parser = createParser({ onEvent: (event) => events.push(event) });
  for (;;) {
    const { done, value } = await overNetwork(reader.read());
    if (done) return;
    parser.feed(value);
    for (const { event, data } of events.splice(0)) {
      if (event === "error") throw new ApiError(JSON.parse(data).error);
      yield JSON.parse(data);
    }
  }
}
