// Shows the file, an example or the gallery.
import { html } from "./dom";
import { EXAMPLE_PARAMETER, gallery } from "./gallery";
import { masthead } from "./masthead";
import type { Home, Opened } from "./protocol";
import { messageOf, Server } from "./server";
import { Workbench } from "./workbench";

async function start(): Promise<void> {
  const server = new Server();
  const home = await server.ask<Home>("home", {});
  const name = home.file ?? new URLSearchParams(location.search).get(EXAMPLE_PARAMETER);
  if (name === null) {
    document.body.replaceChildren(...gallery(home));
    return;
  }
  const workbench = new Workbench(server, await server.ask<Opened>("open", { name }), home.file === null);
  document.body.replaceChildren(workbench.element);
}

start().catch((error: unknown) => {
  const problem = html("p", { role: "alert" }, messageOf(error));
  const again = html("a", { href: "./" }, "Start again");
  document.body.replaceChildren(
    masthead(),
    html("main", { class: "gallery" }, html("h1", {}, "This cannot be opened"), problem, again),
  );
});
