import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import * as path from "node:path";

export class MissingBinary extends Error {
  constructor(binary: string) {
    super(`Cannot run "${binary}". Install sreo on your PATH, or set sreo.path to the binary.`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The command for the `sreo.path` setting. A bare name is left for the search of PATH. */
export function resolveBinary(setting: string, workspace: string | undefined): string {
  const binary = setting.trim() || "sreo";
  if (/^~[/\\]/.test(binary)) return path.join(homedir(), binary.slice(2));
  if (workspace === undefined || path.basename(binary) === binary) return binary;
  return path.resolve(workspace, binary);
}

/** Runs the binary with no shell, and fails with what it wrote to standard error. */
export function run(binary: string, args: string[], signal?: AbortSignal, timeout = 60_000): Promise<void> {
  return new Promise((resolve, reject) => {
    execFile(binary, args, { signal, timeout }, (error, _stdout, stderr) => {
      if (!error) resolve();
      else if (error.code === "ENOENT" || error.code === "EACCES") reject(new MissingBinary(binary));
      else if (error.killed) reject(new Error(`sreo did not finish within ${String(timeout / 1000)} s.`));
      else reject(new Error(stderr.trim() || error.message));
    });
  });
}

/** The circuit as SVG. With no model, sreo chooses the file's main deployment. */
export async function draw(binary: string, file: string, model?: string, signal?: AbortSignal): Promise<Buffer> {
  // sreo would read it as an option.
  if (model?.startsWith("-")) throw new Error(`"${model}" is not a model.`);
  const folder = await mkdtemp(path.join(tmpdir(), "sreo-"));
  try {
    const output = path.join(folder, "circuit.svg");
    await run(binary, ["draw", file, ...(model ? [model] : []), "-o", output], signal);
    return await readFile(output);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
