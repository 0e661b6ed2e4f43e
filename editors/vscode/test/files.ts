import { readFileSync } from "node:fs";
import * as path from "node:path";

/** Reads a file named relative to package.json. */
export function read(file: string): string {
  return readFileSync(path.join(__dirname, "../..", file), "utf8");
}

export const manifest = JSON.parse(read("package.json")) as {
  contributes: {
    commands: { command: string }[];
    grammars: [{ path: string; scopeName: string }];
    languages: [{ configuration: string }];
    snippets: [{ path: string }];
  };
};
