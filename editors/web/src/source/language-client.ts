import { languageServerExtensions, LSPClient, type Transport } from "@codemirror/lsp-client";
import { Refusal, type Server } from "../server";
import { sanitise } from "./sanitise";

/** The status by which the server says that it no longer has this page's language server. */
const FORGOTTEN = 410;
/** The client's own 3 s is too short while an analysis has every core. */
const TIMEOUT_MS = 30_000;

interface Message {
  id?: number | string;
  method?: string;
}

/** Posts messages in order: those that come up during one request go together in the next. */
class PostTransport implements Transport {
  private readonly handlers = new Set<(message: string) => void>();
  private outbox: Message[] = [];
  private posting = false;

  constructor(
    private readonly server: Server,
    private readonly onForgotten: () => void,
  ) {}

  send(message: string): void {
    this.outbox.push(JSON.parse(message) as Message);
    if (!this.posting) void this.drain();
  }

  subscribe(handler: (message: string) => void): void {
    this.handlers.add(handler);
  }

  unsubscribe(handler: (message: string) => void): void {
    this.handlers.delete(handler);
  }

  private async drain(): Promise<void> {
    this.posting = true;
    while (this.outbox.length > 0) {
      const messages = this.outbox.splice(0);
      try {
        const answer = await this.server.ask<{ messages: object[] }>("lsp", { page: this.server.page, messages });
        for (const message of answer.messages) this.deliver(message);
      } catch (error) {
        this.giveUp([...messages, ...this.outbox.splice(0)]);
        if (error instanceof Refusal && error.status === FORGOTTEN) this.onForgotten();
      }
    }
    this.posting = false;
  }

  /** Answers lost requests with "nothing found", so that the editor does not wait for them. */
  private giveUp(messages: Message[]): void {
    for (const { id, method } of messages) {
      if (id !== undefined && method && method !== "initialize") this.deliver({ jsonrpc: "2.0", id, result: null });
    }
  }

  private deliver(message: object): void {
    for (const handler of this.handlers) handler(JSON.stringify(message));
  }
}

export function languageClient(server: Server): LSPClient {
  const client = new LSPClient({ extensions: languageServerExtensions(), sanitizeHTML: sanitise, timeout: TIMEOUT_MS });
  const transport = new PostTransport(server, reconnect);
  function reconnect(): void {
    client.disconnect();
    client.connect(transport);
  }
  // Edits made while the server could not be reached never got there.
  server.onReachable((reachable) => {
    if (reachable) reconnect();
  });
  return client.connect(transport);
}
