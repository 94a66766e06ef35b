// Talking to the server. Whatever goes wrong becomes a refusal in plain words.

export class Refusal extends Error {}

/**
 * @param {string} path
 * @param {BodyInit} [body] which makes it a POST
 */
async function answered(path, body) {
  const response = await fetch(path, body === undefined ? {} : { method: "POST", body }).catch(
    () => {
      throw new Refusal("subcover is no longer running. Your work is saved: start it again.");
    },
  );
  if (response.ok) return response;
  const failure = { text: "subcover failed. Your work is safe. Please report this." };
  throw new Refusal((await response.json().catch(() => failure)).text);
}

/**
 * @param {string} path
 * @param {BodyInit} [body]
 */
export async function fetched(path, body) {
  return (await answered(path, body)).json();
}

/** @param {string} path */
export async function download(path) {
  const response = await answered(path);
  const name = response.headers.get("Content-Disposition")?.split("''")[1] ?? "plan";
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
