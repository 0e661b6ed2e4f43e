// Writes index.html, page.js and page.css to the folder named on the command line.
import { appendFile, copyFile, readdir, readFile } from "node:fs/promises";
import * as path from "node:path";
import process from "node:process";
import { build } from "esbuild";

/** The licences of the packages that went into the bundle, as a comment. Packages with the same text share it. */
async function licences(inputs) {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const packagesByText = new Map();
  for (const folder of [...folders].sort()) {
    const file = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
    if (!file) throw new Error(`${folder} has no licence file`);
    const text = (await readFile(path.join(folder, file), "utf8")).trim();
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), folder.split("node_modules/").at(-1)]);
  }
  const notices = [...packagesByText].map(([text, packages]) => `== ${packages.join(", ")}\n\n${text}`);
  return `/*! This file includes the following packages.\n\n${notices.join("\n\n").replaceAll("*/", "* /")}\n*/\n`;
}

// npm runs this in the package's folder, and INIT_CWD is where npm itself was started.
const folder = process.argv[2] ? path.resolve(process.env.INIT_CWD ?? ".", process.argv[2]) : "out/page";
const { metafile } = await build({
  entryPoints: [
    { in: "src/main.ts", out: "page" },
    { in: "src/style/page.css", out: "page" },
  ],
  outdir: folder,
  bundle: true,
  minify: true,
  metafile: true,
  target: "es2022",
  logLevel: "warning",
});
await appendFile(path.join(folder, "page.js"), await licences(Object.keys(metafile.inputs)));
await copyFile("src/index.html", path.join(folder, "index.html"));
