const FORBIDDEN = 403;

/** The server answered with an error status. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly body: { error?: string },
  ) {
    super(body.error ?? `The server answered with status ${status}.`);
  }
}

class Unreachable extends Error {
  constructor() {
    super("The server cannot be reached.");
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The page's requests, and whether they get through. */
export class Server {
  /** The server keeps each page's work apart by this name. */
  readonly page = crypto.randomUUID();
  private reachable = true;
  private readonly watchers: ((reachable: boolean) => void)[] = [];

  onReachable(watcher: (reachable: boolean) => void): void {
    this.watchers.push(watcher);
  }

  async ask<Answer>(address: string, request: object): Promise<Answer> {
    const response = await this.post(address, request);
    return (await this.overNetwork(response.json())) as Answer;
  }

  async *stream<Event>(address: string, request: object, signal: AbortSignal): AsyncGenerator<Event> {
    const { body } = await this.post(address, { page: this.page, ...request }, signal);
    if (!body) return;
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (;;) {
      const chunk = await this.overNetwork(reader.read(), signal);
      if (chunk.done) return;
      const lines = (unfinished + chunk.value).split("\n");
      unfinished = lines.pop() ?? "";
      for (const line of lines) if (line.trim()) yield JSON.parse(line) as Event;
    }
  }

  private async post(address: string, request: object, signal?: AbortSignal): Promise<Response> {
    const headers = { "Content-Type": "application/json" };
    const sent = fetch(`api/${address}`, { method: "POST", headers, body: JSON.stringify(request), signal });
    const response = await this.overNetwork(sent, signal);
    // A server that was started again has another token, so for this page it is still gone.
    this.setReachable(response.status !== FORBIDDEN);

    if (!response.ok) throw new Refusal(response.status, (await response.json().catch(() => ({}))) as object);
    return response;
  }

  private async overNetwork<Result>(transfer: Promise<Result>, signal?: AbortSignal): Promise<Result> {
    try {
      return await transfer;
    } catch (error) {
      if (signal?.aborted) throw error;
      this.setReachable(false);
      throw new Unreachable();
    }
  }

  private setReachable(reachable: boolean): void {
    if (reachable === this.reachable) return;
    this.reachable = reachable;
    for (const watcher of this.watchers) watcher(reachable);
  }
}
