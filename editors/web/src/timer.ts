/** One delayed action. Setting it again replaces the one that waits. */
export class Timer {
  private handle?: ReturnType<typeof setTimeout>;

  set(milliseconds: number, action: () => void): void {
    this.clear();
    this.handle = setTimeout(action, milliseconds);
  }

  clear(): void {
    clearTimeout(this.handle);
  }
}
