function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${String(character.charCodeAt(0))};`);
}

/** The preview's HTML. The SVG goes in as an image, where its labels can neither run scripts nor load anything. */
export function page(title: string, svg: Buffer | undefined, error?: string): string {
  const stale = error === undefined ? "" : ' class="stale"';
  const picture =
    svg && `<img${stale} alt="${escape(title)}" src="data:image/svg+xml;base64,${svg.toString("base64")}">`;
  const problem = error === undefined ? undefined : `<pre role="alert">${escape(error)}</pre>`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>${escape(title)}</title>
<style>
  /* Graphviz draws in black, whatever the theme. */
  img { background: white; box-sizing: border-box; margin-top: 1em; max-width: 100%; padding: 1em; }
  .stale { opacity: 0.4; }
  pre { color: var(--vscode-errorForeground); font-family: var(--vscode-editor-font-family); white-space: pre-wrap; }
</style>
</head>
<body>${problem ?? ""}${picture ?? (problem ? "" : "<p>Drawing…</p>")}</body>
</html>`;
}
