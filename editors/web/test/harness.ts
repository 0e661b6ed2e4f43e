// Starts the server and the browser, for the tests and the benchmark.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import * as path from "node:path";
import { createInterface } from "node:readline";
import { chromium, type Browser } from "playwright-core";

/** This file runs from editors/web/out. */
export const ROOT = path.resolve(__dirname, "../../..");
const SREO = path.resolve(process.env.SREO ?? path.join(ROOT, "build/sreo"));

export interface Served {
  address: string;
  port: string;
  stop(): Promise<void>;
}

export async function serve(words: string[], port = "0"): Promise<Served> {
  const server = spawn(SREO, ["serve", ...words, "--port", port], { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(server, "exit");
  const stop = async () => {
    server.kill("SIGINT");
    await exited;
  };
  for await (const line of createInterface(server.stdout)) {
    const address = /http:\/\/\S+$/.exec(line)?.[0];
    if (address) return { address, port: new URL(address).port, stop };
  }
  await stop();
  throw new Error(`${SREO} serve printed no address`);
}

/** The value of a query by `sreo analyse`. */
export function analyse(query: string, ...words: string[]): number {
  const { stdout } = spawnSync(SREO, ["analyse", ...words, "-q", query, "--json"], { encoding: "utf8" });
  const value = (JSON.parse(stdout) as { measures: Record<string, { value: number }> }).measures[query]?.value;
  if (value === undefined) throw new Error(`no ${query} in ${stdout}`);
  return value;
}

export function launch(): Promise<Browser> {
  const candidates = (process.env.PATH ?? "").split(path.delimiter).map((folder) => path.join(folder, "chromium"));
  const executablePath = candidates.find((file) => existsSync(file));
  if (!executablePath) throw new Error("chromium is not on PATH");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}
