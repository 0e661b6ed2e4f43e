import type { Failure, Streamed } from "./protocol";
import { messageOf, type Server } from "./server";

/** A request that was given up can reach the server after its successor, and cancel that. It is then sent again. */
const RESENDS = 2;

export interface Listener<Event> {
  /** Errors of the connection come as a `failure` too. */
  event(event: Streamed<Event>): void;
  ended?(): void;
}

/** The requests to one address. Only the newest runs, and nothing is heard of the others. */
export class Feed<Event extends { type: string }> {
  private running?: AbortController;

  constructor(
    private readonly server: Server,
    private readonly address: string,
    private readonly listener: Listener<Event>,
  ) {}

  get busy(): boolean {
    return this.running !== undefined;
  }

  send(request: object): void {
    void this.run(request, RESENDS);
  }

  cancel(): void {
    this.running?.abort();
    this.running = undefined;
  }

  private async run(request: object, resends: number): Promise<void> {
    this.cancel();
    this.running = new AbortController();
    const { signal } = this.running;
    try {
      for await (const event of this.server.stream<Streamed<Event>>(this.address, request, signal)) {
        if (signal.aborted) return;
        if (resends > 0 && event.type === "failure" && (event as Failure).cause === "cancelled") {
          void this.run(request, resends - 1);
          return;
        }
        this.listener.event(event);
      }
    } catch (error) {
      if (!signal.aborted)
        this.listener.event({ type: "failure", cause: "cancelled", text: messageOf(error), messages: [] });
    }
    if (signal.aborted) return;
    this.running = undefined;
    this.listener.ended?.();
  }
}
