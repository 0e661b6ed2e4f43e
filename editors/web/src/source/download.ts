import { html } from "../dom";

/** Long enough for a browser that first asks where the file should go. */
const LINK_LIFE_MS = 300_000;

export function download(name: string, text: string): void {
  // For text/plain, some browsers add .txt to the name.
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  html("a", { href, download: name.split("/").at(-1) }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINK_LIFE_MS);
}
